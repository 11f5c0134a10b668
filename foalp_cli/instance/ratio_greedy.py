"""The greedy move under a proved ratio ρ, at the price of a few of the moves.

The best advantage is at least 0, and none is above (ρ − 1)·cost. What a move does to its own
objects is quick to test, and mostly shows that it cannot be the best. What it does to a closed
function may take a pass over all objects, and is tested last.

In a large state, only the first of an action's moves are compared. The rules of the certificate
then name one more each. Some rule applies in every state but the goal's, and its move makes
progress, which is all that the ratio asks of a policy.
"""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import islice

from foalp_cli.instance.dynamics import GroundAction, Move
from foalp_cli.instance.evaluation import compile_cases
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.simplify import conjoin
from foalp_cli.logic.syntax import Formula, Not
from foalp_cli.logic.tables import Row, Tables
from foalp_cli.model.network import Network, propositions, upper_bound
from foalp_cli.prover.fomax.branch_and_bound import BranchAndBound
from foalp_cli.system.deadline import NEVER

_BELOW_ZERO = -Fraction(1, 10**100)  # so that an advantage of 0 is above it
_FACTS_TO_READ = 20_000  # by the slow formulas of one action, if each move's test read all
_LEAST_TESTED = 12  # moves, however large the state
_LISTED_FOR_A_TEST = 20  # moves: the quick formulas are about so much quicker


class Progress:
    def __init__(
        self,
        action: GroundAction,
        advantage: Network[Fraction],
        slow: Collection[Formula],
        ratio: Fraction,
        queries: Queries,
        rules: Sequence[Formula],
    ) -> None:
        """The action makes progress wherever one of `rules` holds."""
        self._action, self._advantage, parameters = action, advantage, action.operator.parameters
        self._ceiling = (ratio - 1) * upper_bound(action.operator.costs)
        tested = sorted(propositions(advantage))
        closed = [formula for formula in tested if not formula.free]
        quick = [formula for formula in tested if formula.free and formula not in slow]
        self._known = [*closed, *quick]
        self._closed, self._quick = queries.truths(closed), queries.truths(quick, parameters)
        self._at = compile_cases(queries, advantage, parameters, lambda it: sum(it, Fraction(0)))
        self._most = cache(self._maximum)
        conditions = (conjoin([*action.operator.precondition, rule]) for rule in rules)
        self._rules = [queries.answers(condition, (), parameters) for condition in conditions]

    def best(self, state: Tables, above: Fraction | None) -> tuple[Fraction, Move] | None:
        """The action's best move, if it makes progress and its advantage is more than `above`."""
        closed, best, hopeless = self._closed(state), None, set[tuple[bool, ...]]()
        above = _BELOW_ZERO if above is None else max(above, _BELOW_ZERO)
        tests_left = max(_FACTS_TO_READ // (1 + sum(map(len, state))), _LEAST_TESTED)
        most_listed = _LISTED_FOR_A_TEST * tests_left

        def candidates() -> Iterator[Row]:
            for listed, row in enumerate(self._action.arguments(state)):
                if tests_left <= 0 or listed == most_listed:
                    yield from (row for rule in self._rules for row in islice(rule(state), 1))
                    return
                yield row

        for row in candidates() if self._most(closed) > above else ():
            if (quick := self._quick(state, *row)) in hopeless:
                continue
            if self._most(closed + quick) <= above:
                hopeless.add(quick)
                continue
            tests_left -= 1
            if (advantage := self._at(state, *row)) > above:
                above, best = advantage, (advantage, Move(self._action.operator.name, row))
                if self._most(closed) <= above:
                    break
        return best

    def _maximum(self, truths: Sequence[bool]) -> Fraction:
        """Where the first formulas have these truth values."""
        known = {f if holds else Not(f) for f, holds in zip(self._known, truths, strict=False)}
        given = self._action.operator.precondition | known
        optimum, _ = BranchAndBound(self._advantage, given, NEVER).run(())
        return min(optimum.value, self._ceiling) if optimum else _BELOW_ZERO
