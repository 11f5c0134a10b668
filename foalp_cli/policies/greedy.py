"""The greedy policy: the move with the largest Q, for the lifted V.

Q is what standing still would earn, plus the move's advantage (see `model.backup`), so only the
advantages are compared. Where an action has few moves, each is evaluated. Where it has many, they
are not listed: the partitions of its advantage are taken best first, until a query finds objects
for one.
"""

from fractions import Fraction
from functools import cached_property
from itertools import islice
from random import Random

from foalp_cli.fomax.branch_and_bound import BranchAndBound
from foalp_cli.ground.dynamics import Dynamics, GroundAction, Move
from foalp_cli.ground.evaluation import compile_cases, compile_sum
from foalp_cli.logic.cube import Cube
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.simplify import conjoin
from foalp_cli.logic.syntax import And, Atom, Exists, Formula, Not, disjuncts
from foalp_cli.logic.tables import Row, Tables
from foalp_cli.model.backup import Backups
from foalp_cli.model.linear import Weights
from foalp_cli.model.network import Network, propositions, upper_bound
from foalp_cli.proof.bellman_error import BellmanError
from foalp_cli.system.deadline import NEVER

MOST_LISTED = 200  # moves: up to here, evaluating each is quicker than the search


class Greedy:
    def __init__(self, dynamics: Dynamics, weights: Weights) -> None:
        basis = [function for function in dynamics.domain.basis if weights[function.name]]
        actions = list(dynamics.actions.values())
        backups = Backups(dynamics.domain, [action.operator for action in actions], basis)
        self.value = compile_sum(
            dynamics.queries, [case.scaled(weights[name]) for name, case in backups.basis.items()]
        )
        """V"""
        self._dynamics, self._bellman = dynamics, BellmanError(backups, weights)

    def __call__(self, state: Tables, random: Random) -> Move:
        best: tuple[Fraction, Move] | None = None
        for advantage in self._advantages:
            best = advantage.best(state, best[0] if best else None) or best
        assert best is not None
        return best[1]

    @cached_property
    def _advantages(self) -> list["_Advantage"]:
        return [
            _Advantage(action, self._bellman.advantage(action.operator), self._dynamics.queries)
            for action in self._dynamics.actions.values()
        ]


class _Advantage:
    def __init__(self, action: GroundAction, network: Network[Fraction], queries: Queries) -> None:
        self._action, self._network, self._queries = action, network, queries
        self._most = upper_bound(network)
        self._at = compile_cases(
            queries, network, action.operator.parameters, lambda values: sum(values, Fraction(0))
        )

    def best(self, state: Tables, above: Fraction | None) -> tuple[Fraction, Move] | None:
        """The action's best move, if its advantage is more than `above`."""
        if above is not None and self._most <= above:
            return None
        listed = list(islice(self._action.arguments(state), MOST_LISTED + 1))
        if len(listed) > MOST_LISTED:
            listed[1:] = self._better_than(state, self._at(state, *listed[0]), above)
        best = None
        for arguments in listed:
            advantage = self._at(state, *arguments)
            if above is None or advantage > above:
                above, best = advantage, (advantage, Move(self._action.operator.name, arguments))
        return best

    def _better_than(self, state: Tables, advantage: Fraction, above: Fraction | None) -> list[Row]:
        """FOMAX in a single state, with a query in place of the prover."""
        operator = self._action.operator
        closed = [formula for formula in propositions(self._network) if not formula.free]
        known = {f if self._queries.test(f)(state) else Not(f) for f in closed}
        search = BranchAndBound(self._network, operator.precondition | known, NEVER)
        impossible: list[Cube] = []
        above = advantage if above is None else max(advantage, above)
        while optimum := search.run(impossible, above)[0]:
            cube = frozenset(literal for literal in optimum.partition if literal.free)
            # A literal that no objects satisfy is quick to find, and rules out many partitions.
            alone = (frozenset([literal]) for literal in sorted(cube) if _asks_for_objects(literal))
            empty = next((single for single in alone if not self._first(state, single)), None)
            if empty is None and (found := self._first(state, cube)):
                return found
            impossible.append(empty or cube)
        return []

    def _first(self, state: Tables, cube: Cube) -> list[Row]:
        answers = self._queries.answers(conjoin(cube), (), self._action.operator.parameters)
        return list(islice(answers(state), 1))


def _asks_for_objects(literal: Formula) -> bool:
    return any(isinstance(case, Exists | Atom | And) for case in disjuncts(literal))
