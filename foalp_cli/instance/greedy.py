"""The greedy policy: the move with the largest Q, for the lifted V.

Q is what standing still would earn, plus the move's advantage (see `model.backup`), so only the
advantages are compared. With sums, that is the one of `model.per_object.gains`, so no joint outcome
of the events is ever listed. An action's first moves are evaluated. If it has many more, then

    with a ratio    each rule of the certificate names one. Some rule applies in every state but the
                    goal's, and its move makes progress, which is all that the ratio asks.
    without one     the partitions of the advantage are taken best first, until one has a move.
"""

from collections.abc import Iterable, Iterator, Sequence, Sized
from fractions import Fraction
from functools import cache, cached_property
from itertools import islice
from random import Random

from foalp_cli.instance import tuning
from foalp_cli.instance.dynamics import Dynamics, GroundAction, Move
from foalp_cli.instance.evaluation import ObjectSum, compile_cases, compile_terms
from foalp_cli.instance.lifted_values import LiftedValues, weighted_terms
from foalp_cli.logic.cube import Cube
from foalp_cli.logic.queries import Answers, Queries
from foalp_cli.logic.simplify import conjoin
from foalp_cli.logic.syntax import And, Atom, Exists, Formula, Not, disjuncts
from foalp_cli.logic.tables import Row, Tables
from foalp_cli.model.backup import Backups
from foalp_cli.model.case import propositions, upper_bound
from foalp_cli.model.costs import without_free_moves
from foalp_cli.model.per_object.gains import gain_of
from foalp_cli.prover.fomax.branch_and_bound import BranchAndBound
from foalp_cli.system.deadline import NEVER
from foalp_cli.system.errors import FalseClaimError

_BELOW_ZERO = -Fraction(1, 10**100)  # so that an advantage of 0 is above it


class Greedy:
    def __init__(self, dynamics: Dynamics, lifted: LiftedValues) -> None:
        if lifted.ratio:
            dynamics = Dynamics(without_free_moves(dynamics.domain))
        self._dynamics, self._lifted = dynamics, lifted
        self.value = compile_terms(dynamics.queries, weighted_terms(lifted.basis, lifted.weights))
        """V"""

    def __call__(self, state: Tables, random: Random | None = None) -> Move:
        return self._best(state)[1]

    def best(self, state: Tables, random: Random | None = None) -> tuple[Move, float]:
        """The move, and its Q."""
        advantage, move = self._best(state)
        return move, self._standing_still(state) + advantage

    def q(self, state: Tables, move: Move) -> float:
        advantage = self._advantages[list(self._dynamics.actions).index(move.name)]
        return self._standing_still(state) + advantage.of(state, move.arguments)

    def _standing_still(self, state: Tables) -> float:
        return self._dynamics.reward(state) + self._dynamics.discount * self.value(state)

    def _best(self, state: Tables) -> tuple[Fraction, Move]:
        best: tuple[Fraction, Move] | None = None
        for advantage in self._advantages:
            best = advantage.best(state, best[0] if best else None) or best
        if best is None:
            raise FalseClaimError("no action makes progress in this state, so the ratio is false")
        return best

    @cached_property
    def _advantages(self) -> list["_Advantage"]:
        dynamics, actions = self._dynamics, self._dynamics.actions.values()
        backups = Backups(dynamics.domain, [it.operator for it in actions], self._lifted.basis)
        return [_Advantage(it, backups, self._lifted, dynamics.queries) for it in actions]


class _Advantage:
    """Of one action."""

    def __init__(
        self, action: GroundAction, backups: Backups, lifted: LiftedValues, queries: Queries
    ) -> None:
        operator, inputs = action.operator, action.operator.parameters
        gain = gain_of(backups, operator, lifted.weights)
        self._action, self._network, self._queries = action, gain.own, queries
        self._own = compile_cases(queries, gain.own, inputs, lambda it: sum(it, Fraction(0)))
        read = () if gain.is_sum_fixed else inputs
        sums = [ObjectSum(queries, term, read, y) for y, term in gain.each.items() if term]
        self._common, self._sums = (sums, []) if gain.is_sum_fixed else ([], sums)
        """The sums that are the same for all its moves, and the others."""
        self._ceiling, self._most = upper_bound(gain.own), cache(self._maximum)
        self._rules: list[Answers] | None = None
        closed, quick = list[Formula](), list[Formula]()
        if lifted.ratio and not (sums or operator.summed_costs):
            self._ceiling = (lifted.ratio - 1) * upper_bound(operator.costs)
            own = (rule for name, rule in lifted.rules if name == operator.name)
            conditions = (conjoin([*operator.precondition, rule]) for rule in own)
            self._rules = [queries.answers(condition, (), inputs) for condition in conditions]
            # What a move does to a closed function may take a pass over all objects.
            tested, slow = propositions(gain.own), propositions(backups.closed_advantage(operator))
            closed = sorted(formula for formula in tested if not formula.free)
            quick = sorted(formula for formula in tested - slow if formula.free)
        self._known = [*closed, *quick]
        self._closed, self._quick = queries.truths(closed), queries.truths(quick, inputs)

    def of(self, state: Tables, row: Row) -> Fraction:
        sums = [*(it(state) for it in self._common), *(it(state, *row) for it in self._sums)]
        return sum(sums, self._own(state, *row))

    def best(self, state: Tables, above: Fraction | None) -> tuple[Fraction, Move] | None:
        """The action's best move, if its advantage is more than `above`."""
        common = sum([it(state) for it in self._common]) if self._common else 0
        least = above - common if common and above is not None else above
        ceiling, best = self._ceiling, None
        if has_rules := self._rules is not None:
            least = _BELOW_ZERO if least is None else max(least, _BELOW_ZERO)
            ceiling, hopeless = self._most(closed := self._closed(state)), set[tuple[bool, ...]]()
        if least is not None and not self._sums and ceiling <= least:
            return None
        evaluated: list[Row] = []
        for row in self._candidates(state, least, evaluated):
            if has_rules and least is not None:
                quick = self._quick(state, *row)
                if quick in hopeless or self._most(closed + quick) <= least:
                    hopeless.add(quick)
                    continue
            evaluated.append(row)
            advantage = self._own(state, *row)
            for it in self._sums:
                advantage += it(state, *row)
            if least is None or advantage > least:
                least, best = advantage, row
                if has_rules and ceiling <= least:
                    break
        if best is None or least is None:
            return None
        return least + common if common else least, Move(self._action.operator.name, best)

    def _candidates(self, state: Tables, above: Fraction | None, evaluated: Sized) -> Iterable[Row]:
        rows = self._action.arguments(state)
        if self._rules is not None:
            return self._first_and_by_rules(state, rows, self._rules, evaluated)
        if self._sums:
            return rows
        if len(listed := list(islice(rows, tuning.MOST_LISTED + 1))) > tuning.MOST_LISTED:
            first = self._own(state, *listed[0])
            listed[1:] = self._better_than(state, first if above is None else max(first, above))
        return listed

    def _first_and_by_rules(
        self, state: Tables, rows: Iterable[Row], rules: Sequence[Answers], evaluated: Sized
    ) -> Iterator[Row]:
        most = tuning.FACTS_TO_READ // (1 + sum(map(len, state)))
        most = most if most >= tuning.LEAST_TESTED else 0
        for listed, row in enumerate(rows):
            if len(evaluated) >= most or listed == tuning.LISTED_FOR_A_TEST * most:
                yield from (row for rule in rules for row in islice(rule(state), 1))
                return
            yield row

    def _maximum(self, truths: Sequence[bool]) -> Fraction:
        """Where the first of the known formulas have these truth values."""
        known = {f if holds else Not(f) for f, holds in zip(self._known, truths, strict=False)}
        given = self._action.operator.precondition | known
        optimum, _ = BranchAndBound(self._network, given, NEVER).run(())
        return min(optimum.value, self._ceiling) if optimum else _BELOW_ZERO

    def _better_than(self, state: Tables, above: Fraction) -> Iterable[Row]:
        """FOMAX in a single state, with a query in place of the prover. Or else all the moves."""
        operator = self._action.operator
        closed = [formula for formula in propositions(self._network) if not formula.free]
        known = {f if self._queries.test(f)(state) else Not(f) for f in closed}
        search = BranchAndBound(self._network, operator.precondition | known, NEVER)
        impossible: list[Cube] = []
        while optimum := search.run(impossible, above)[0]:
            if len(impossible) == tuning.MOST_PARTITIONS:
                return self._action.arguments(state)
            cube = frozenset(literal for literal in optimum.partition if literal.free)
            # A literal that no objects satisfy is quick to find, and rules out many partitions.
            alone = (frozenset([literal]) for literal in sorted(cube) if _asks_for_objects(literal))
            empty = next((single for single in alone if not self._first(state, single)), None)
            if empty is None and (found := self._first(state, cube)):
                return found
            impossible.append(empty or cube)
        return []

    def _first(self, state: Tables, cube: Cube) -> list[Row]:
        operator = self._action.operator
        # The precondition keeps the query from trying every tuple of objects.
        condition = conjoin(cube | operator.precondition)
        answers = self._queries.answers(condition, (), operator.parameters)
        return list(islice(answers(state), 1))


def _asks_for_objects(literal: Formula) -> bool:
    return any(isinstance(case, Exists | Atom | And) for case in disjuncts(literal))
