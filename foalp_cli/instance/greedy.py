"""The greedy policy: the move with the largest Q, for the lifted V.

Q is what standing still would earn, plus the move's advantage (see `model.backup`), so only the
advantages are compared. Where an action has few moves, each is evaluated. Where it has many, they
are not listed: the partitions of its advantage are taken best first, until a query finds objects
for one. With sums, the advantage is that of `model.per_object.gains`, so no joint outcome of the
events is ever listed.
"""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import islice
from random import Random

from foalp_cli.formats.solution.certificate import ProgressRules
from foalp_cli.instance.dynamics import Dynamics, GroundAction, Move
from foalp_cli.instance.evaluation import compile_cases
from foalp_cli.instance.lifted_values import weighted_terms
from foalp_cli.instance.ratio_greedy import Progress
from foalp_cli.instance.sums import ObjectSum, compile_terms
from foalp_cli.logic.cube import Cube
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.simplify import conjoin
from foalp_cli.logic.syntax import And, Atom, Exists, Formula, Not, disjuncts
from foalp_cli.logic.tables import Row, Tables
from foalp_cli.model.backup import Backups
from foalp_cli.model.costs import without_free_moves
from foalp_cli.model.domain import NamedCase
from foalp_cli.model.linear import Weights
from foalp_cli.model.network import Network, propositions, upper_bound
from foalp_cli.model.per_object.gains import Gain, gain_of
from foalp_cli.prover.fomax.branch_and_bound import BranchAndBound
from foalp_cli.system.deadline import NEVER
from foalp_cli.system.errors import FalseClaimError

MOST_LISTED = 200  # moves: up to here, evaluating each is quicker than the search
_MOST_PARTITIONS = 100  # that are tried in vain: their number can grow exponentially


class Greedy:
    def __init__(
        self,
        dynamics: Dynamics,
        basis: Sequence[NamedCase],
        weights: Weights,
        ratio: Fraction | None = None,
        rules: ProgressRules = (),
    ) -> None:
        if dynamics.domain.is_undiscounted:
            dynamics = Dynamics(without_free_moves(dynamics.domain))
        self._dynamics, self._weights, self._ratio = dynamics, weights, ratio
        self._rules = rules
        self._basis = [function for function in basis if weights[function.name]]
        self.value = compile_terms(dynamics.queries, weighted_terms(self._basis, weights))
        """V"""

    def __call__(self, state: Tables, random: Random) -> Move:
        return self.move(state)

    def move(self, state: Tables) -> Move:
        return self._best(state)[1]

    def best(self, state: Tables) -> tuple[Move, float]:
        """The move, and its Q."""
        (advantage, move), dynamics = self._best(state), self._dynamics
        return move, dynamics.reward(state) + dynamics.discount * self.value(state) + advantage

    def _best(self, state: Tables) -> tuple[Fraction, Move]:
        best: tuple[Fraction, Move] | None = None
        for advantage in self._advantages:
            best = advantage.best(state, best[0] if best else None) or best
        if best is None:
            raise FalseClaimError("no action makes progress in this state, so the ratio is false")
        return best

    @cached_property
    def _advantages(self) -> list["_Advantage | _AdvantageWithSums | Progress"]:
        queries, actions = self._dynamics.queries, list(self._dynamics.actions.values())
        backups = Backups(self._dynamics.domain, [it.operator for it in actions], self._basis)

        def advantage(action: GroundAction) -> "_Advantage | _AdvantageWithSums | Progress":
            gain = gain_of(backups, action.operator, self._weights)
            if any(gain.each.values()):
                return _AdvantageWithSums(action, gain, queries)
            if self._ratio is None or action.operator.summed_costs:
                return _Advantage(action, gain.own, queries)
            slow = propositions(backups.closed_advantage(action.operator))
            rules = [rule for name, rule in self._rules if name == action.operator.name]
            return Progress(action, gain.own, slow, self._ratio, queries, rules)

        return list(map(advantage, actions))


class _AdvantageWithSums:
    def __init__(self, action: GroundAction, gain: Gain, queries: Queries) -> None:
        self._action, self._own = action, _Advantage(action, gain.own, queries)
        self._is_sum_fixed = gain.is_sum_fixed
        inputs = () if self._is_sum_fixed else action.operator.parameters
        self._sums = [ObjectSum(queries, term, inputs, y) for y, term in gain.each.items() if term]

    def best(self, state: Tables, above: Fraction | None) -> tuple[Fraction, Move] | None:
        if self._is_sum_fixed:
            fixed = sum(it(state) for it in self._sums)
            best = self._own.best(state, None if above is None else above - fixed)
            return best and (best[0] + fixed, best[1])
        return _first_best(self._action, self._at, state, self._action.arguments(state), above)

    def _at(self, state: Tables, *objects: str) -> Fraction:
        return sum([it(state, *objects) for it in self._sums], self._own.at(state, *objects))


class _Advantage:
    def __init__(self, action: GroundAction, network: Network[Fraction], queries: Queries) -> None:
        self._action, self._network, self._queries = action, network, queries
        self._most = upper_bound(network)
        self.at = compile_cases(
            queries, network, action.operator.parameters, lambda values: sum(values, Fraction(0))
        )

    def best(self, state: Tables, above: Fraction | None) -> tuple[Fraction, Move] | None:
        """The action's best move, if its advantage is more than `above`."""
        if above is not None and self._most <= above:
            return None
        listed = list(islice(self._action.arguments(state), MOST_LISTED + 1))
        if len(listed) > MOST_LISTED:
            first = self.at(state, *listed[0])
            listed[1:] = self._better_than(state, first if above is None else max(first, above))
        return _first_best(self._action, self.at, state, listed, above)

    def _better_than(self, state: Tables, above: Fraction) -> Iterable[Row]:
        """FOMAX in a single state, with a query in place of the prover. Or else all the moves."""
        operator = self._action.operator
        closed = [formula for formula in propositions(self._network) if not formula.free]
        known = {f if self._queries.test(f)(state) else Not(f) for f in closed}
        search = BranchAndBound(self._network, operator.precondition | known, NEVER)
        impossible: list[Cube] = []
        while optimum := search.run(impossible, above)[0]:
            if len(impossible) == _MOST_PARTITIONS:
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


def _first_best(
    action: GroundAction,
    advantage_at: Callable[..., Fraction],
    state: Tables,
    rows: Iterable[Row],
    above: Fraction | None,
) -> tuple[Fraction, Move] | None:
    best = None
    for arguments in rows:
        advantage = advantage_at(state, *arguments)
        if above is None or advantage > above:
            above, best = advantage, (advantage, Move(action.operator.name, arguments))
    return best


def _asks_for_objects(literal: Formula) -> bool:
    return any(isinstance(case, Exists | Atom | And) for case in disjuncts(literal))
