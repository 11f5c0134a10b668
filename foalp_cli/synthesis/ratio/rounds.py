"""The least proved ratio: for the declared basis, and then for each batch that is generated.

A *dead end* is a state from which no policy can reach the goal. One rules out a ratio.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import chain

from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.logic.simplify import conjoin
from foalp_cli.logic.structure import Structure
from foalp_cli.logic.syntax import negate
from foalp_cli.logic.tables import Tables
from foalp_cli.model.case import for_some
from foalp_cli.model.costs import has_lookups
from foalp_cli.model.domain import Domain, NamedCase
from foalp_cli.model.episodes import END, non_goal_states
from foalp_cli.model.linear import Weights
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.basis.cost_to_go import CostToGoGenerator
from foalp_cli.synthesis.basis.rounds import GrowingBasis
from foalp_cli.synthesis.context import SolverContext
from foalp_cli.synthesis.ratio.weights import ProvedRatio, RatioSearch
from foalp_cli.system.errors import FalseClaimError, InputError, OutOfTimeError


class DeadEndFinder:
    def __init__(self, context: SolverContext) -> None:
        self._context, self._dynamics = context, Dynamics(context.domain)
        self._seen: set[Tables] = set()

    def near(self, witnesses: Sequence[Structure]) -> Structure | None:
        """One that the smallest of these states lead to, or else one where no action applies."""
        layout = self._dynamics.layout
        states = map(layout.tables, [*witnesses, *self._without_a_move])
        fresh = sorted(dict.fromkeys(s for s in states if s not in self._seen), key=_size)
        for state in fresh[: tuning.MOST_STARTS]:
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
        stuck = non_goal_states(self._context.domain) | none
        found = self._context.reasoner.smallest_witness(stuck)
        return [found.state] if found else []

    def _reached_from(self, start: Tables) -> Tables | None:
        dynamics, queue, before = self._dynamics, [start], {start: list[Tables]()}
        arrives = []
        for number, state in enumerate(queue):
            self._context.deadline.check()
            if dynamics.is_goal(state) or number >= tuning.MOST_STATES:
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


class Attempt(GrowingBasis):
    """What has come of the rounds so far."""

    patience = tuning.PATIENCE_FOR_A_RATIO

    def __init__(self, context: SolverContext) -> None:
        self._context, self._domain, self.search = context, context.domain, RatioSearch(context)
        self._batches: Iterator[list[NamedCase]] = iter(())
        self._is_worth_a_proof = self.timed_out = False
        self.best: ProvedRatio | None = None
        self.dead_end: Structure | None = None
        self.rounds_done = 0

    @property
    def ratio(self) -> Fraction | None:
        return self.best.ratio if self.best else None

    def run(self) -> None:
        context, self._is_worth_a_proof = self._context, True
        self._dead_ends = DeadEndFinder(context)
        context.report.stage("Looking for a ratio")
        sizes = context.reasoner.search_roomier_models()
        self.adopt(context.domain)
        if most := context.settings.rounds_for_a_ratio(context.domain):
            generator = CostToGoGenerator(context.domain, context.model_finder(sizes))
            self._batches, self._namer = generator.batches(), generator.namer
            for number in chain([0], self.rounds(context.domain, self._namer, most)):
                size = len((self.best.domain if self.best else self._domain).basis)
                self.rounds_done = number
                if not self.dead_end:
                    context.report.grown_ratio(number, size, self.ratio)

    def is_done(self) -> bool:
        if self.best:
            return self.best.ratio <= max(1, self._context.settings.target_bound)
        return bool(self.dead_end) or len(self._domain.basis) > tuning.MOST_FUNCTIONS

    def extended(self, number: int) -> Domain | None:
        if (batch := next(self._batches, None)) is None:
            return None
        self._context.report.stage(f"Looking for a ratio in round {number}")
        self._is_worth_a_proof = bool(batch)
        self._domain = self._namer.domain([*self._domain.basis, *batch])
        return self._domain

    def trial(self, domain: Domain) -> Weights | None:
        found = self.search.propose(domain, self.ratio) if self._is_worth_a_proof else None
        # A proof gives the prover longer on what is undecided.
        self._is_worth_a_proof &= bool(found) or self.search.is_undecided
        return found.weights if found else None

    def adopt(self, domain: Domain) -> bool:
        """Patience runs out only once there is a ratio."""
        better = self.search.prove(domain, self.ratio) if self._is_worth_a_proof else None
        self.best = better or self.best
        if self.best is None:
            self.dead_end = self._dead_ends.near([*self.search.stalled, *self.search.witnesses])
        return better is self.best


def find_ratio(context: SolverContext) -> Attempt:
    attempt = Attempt(context)
    try:
        if not has_lookups(context.domain):
            attempt.run()
    except OutOfTimeError:
        if attempt.best is None and not attempt.search.stalled:
            raise
        attempt.timed_out = True
    return attempt
