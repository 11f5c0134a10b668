"""Dead ends: states from which no policy can reach the goal. They rule out a ratio."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.logic.simplify import conjoin
from foalp_cli.logic.structure import Structure
from foalp_cli.logic.syntax import negate
from foalp_cli.logic.tables import Tables
from foalp_cli.model.case import for_some
from foalp_cli.model.episodes import END, non_goal_states
from foalp_cli.synthesis.context import SolverContext
from foalp_cli.system.errors import FalseClaimError, InputError

_MOST_STARTS, _MOST_STATES = 12, 400  # for one look: witnesses are small, and so is what they reach


class DeadEndFinder:
    def __init__(self, context: SolverContext) -> None:
        self._context, self._dynamics = context, Dynamics(context.domain)
        self._seen: set[Tables] = set()

    def near(self, witnesses: Sequence[Structure]) -> Structure | None:
        """One that the smallest of these states lead to, or else one where no action applies."""
        layout = self._dynamics.layout
        states = map(layout.tables, [*witnesses, *self._without_a_move])
        fresh = sorted(dict.fromkeys(s for s in states if s not in self._seen), key=_size)
        for state in fresh[:_MOST_STARTS]:
            self._seen.add(state)
            # A witness may break an axiom that was set aside.
            is_state = next(self._dynamics.axioms.broken(state), None) is None
            with suppress(InputError, FalseClaimError):
                if is_state and (found := self._reached_from(state)):
                    return layout.structure(found)
        return None

    @cached_property
    def _without_a_move(self) -> list[Structure]:
        actions = (action for action in self._context.operators if action.name != END)
        none = {negate(conjoin(for_some(it.parameters, it.precondition))) for it in actions}
        found = self._context.reasoner.smallest_witness(
            non_goal_states(self._context.domain) | none
        )
        return [found.state] if found else []

    def _reached_from(self, start: Tables) -> Tables | None:
        dynamics, queue, before = self._dynamics, [start], {start: list[Tables]()}
        arrives = []
        for number, state in enumerate(queue):
            self._context.deadline.check()
            if dynamics.is_goal(state) or number >= _MOST_STATES:
                arrives.append(state)  # or may do so, for all that is known
                continue
            for after in (t for _, _, outcomes in dynamics.expand(state) for _, t in outcomes):
                queue += [after] * (after not in before)
                before.setdefault(after, []).append(state)
        for state in arrives:
            arrives += before.pop(state, ())
        hopeless = (s for s in before if next(dynamics.axioms.broken(s), None) is None)
        return min(hopeless, key=_size, default=None)


def _size(state: Tables) -> int:
    return sum(map(len, state))
