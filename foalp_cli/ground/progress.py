"""The greedy move under a proved ratio ρ, at the price of a few of the moves.

The best advantage is at least 0, and none is above (ρ − 1)·cost. What a move does to its own
objects is quick to test, and mostly shows that it cannot be the best. What it does to a closed
function may take a pass over all objects, and is tested last.
"""

from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from functools import cache
from itertools import count

from foalp_cli.fomax.branch_and_bound import BranchAndBound
from foalp_cli.ground.dynamics import GroundAction, Move
from foalp_cli.ground.evaluation import compile_cases
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.syntax import Formula, Not
from foalp_cli.logic.tables import Row, Tables
from foalp_cli.model.network import Network, propositions, upper_bound
from foalp_cli.system.deadline import NEVER

_BELOW_ZERO = -Fraction(1, 10**100)  # so that an advantage of 0 is above it
_MOST_TESTED = 12  # moves, by the slow formulas: past that, a query is quicker


class Progress:
    def __init__(
        self,
        action: GroundAction,
        advantage: Network[Fraction],
        slow: Collection[Formula],
        ratio: Fraction,
        queries: Queries,
        search: Callable[[Tables, Fraction], list[Row]],
    ) -> None:
        """`search` finds the best move above an advantage without listing them, if there is one."""
        self._search = search
        self._action, self._advantage, parameters = action, advantage, action.operator.parameters
        self._ceiling = (ratio - 1) * upper_bound(action.operator.costs)
        tested = sorted(propositions(advantage))
        closed = [formula for formula in tested if not formula.free]
        quick = [formula for formula in tested if formula.free and formula not in slow]
        self._known = [*closed, *quick]
        self._closed, self._quick = queries.truths(closed), queries.truths(quick, parameters)
        self._at = compile_cases(queries, advantage, parameters, lambda it: sum(it, Fraction(0)))
        self._most = cache(self._maximum)

    def best(self, state: Tables, above: Fraction | None) -> tuple[Fraction, Move] | None:
        """The action's best move, if it makes progress and its advantage is more than `above`."""
        closed, best, hopeless = self._closed(state), None, set[tuple[bool, ...]]()
        above, tests = _BELOW_ZERO if above is None else max(above, _BELOW_ZERO), count(1)
        for row in self._action.arguments(state) if self._most(closed) > above else ():
            if (quick := self._quick(state, *row)) in hopeless:
                continue
            if self._most(closed + quick) <= above:
                hopeless.add(quick)
                continue
            is_last = next(tests) > _MOST_TESTED
            for found in self._search(state, above) if is_last else [row]:
                if (advantage := self._at(state, *found)) > above:
                    above, best = advantage, (advantage, Move(self._action.operator.name, found))
            if is_last or self._most(closed) <= above:
                break
        return best

    def _maximum(self, truths: Sequence[bool]) -> Fraction:
        """Where the first formulas have these truth values."""
        known = {f if holds else Not(f) for f, holds in zip(self._known, truths, strict=False)}
        given = self._action.operator.precondition | known
        optimum, _ = BranchAndBound(self._advantage, given, NEVER).run(())
        return min(optimum.value, self._ceiling) if optimum else _BELOW_ZERO
