"""The greedy policy for the factored ALP's weights: the move with the largest Q.

In each cluster, most moves are of one class. So Q is a constant of the state, plus for each cluster
that sets a move apart, one entry of a table: what its class *gains* there over the usual one. A
step is therefore linear in the objects.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, count

import numpy as np
from scipy import sparse

from foalp_cli.instance.dbn.arrays import Evaluator, Indices, Numbers, Truths, members
from foalp_cli.instance.dbn.episodes import ArrayPolicy
from foalp_cli.instance.dbn.graph import Moves
from foalp_cli.instance.dbn.network import Network, Scope
from foalp_cli.instance.task.circuit import ALWAYS
from foalp_cli.model.episodes import END
from foalp_cli.planner.check.ceiling import Term
from foalp_cli.planner.factored.clusters import CostNetwork
from foalp_cli.planner.factored.scopes import values_of
from foalp_cli.planner.factored.tables import table_of

_TIE = 1e-12  # of the largest coefficient: closer than that, the earlier move is taken


class Gains:
    """As linear functions of the weights."""

    def __init__(self, network: Network, costs: CostNetwork) -> None:
        numbers = defaultdict[Term, int](count().__next__)
        discount, basis = network.dynamics.discount, costs.regressions.values()
        in_q = [(discount, numbers[term], at) for at, its in enumerate(basis) for term in its]
        in_q += [(value, numbers[term], len(basis)) for term, value in costs.rewards.items()]
        self._coefficients = _matrix(in_q, len(numbers), len(basis) + 1)
        """Of each term of Q, by the weights and then by 1."""
        on_moves = {term[0]: numbers.pop(term) for term in list(numbers) if term[1] == ALWAYS}
        self._on_moves = list(on_moves.values()), members(on_moves, len(network.moves))
        ends = sum(1 << at for at, move in enumerate(network.moves) if move.name == END)
        self._blocks: list[tuple[list[int], Numbers]] = []
        lookups: list[tuple[Moves, Scope]] = []
        for cluster in costs.clusters:
            # Made again, since all the tables together take much memory.
            (scope, classes, terms), table = cluster, table_of(network, cluster)
            own = [at for at, term in enumerate(terms) if term in numbers]
            gains = table.entries[own] - table.entries[own, :1]
            apart = [at for at, it in enumerate(classes) if it & ~ends and gains[:, at].any()]
            self._blocks.append(([numbers.pop(terms[at]) for at in own], gains[:, apart]))
            lookups += ((classes[at], scope) for at in apart)
        places = defaultdict[int, int](count().__next__)
        strides = [
            (
                (1 if condition in network.numbers else value) * values_of(scope[at:]),
                number,
                places[condition],
            )
            for number, (_, scope) in enumerate(lookups)
            for at, variable in enumerate(scope, 1)
            for value, condition in enumerate(variable, 1)
        ]
        self._variables = Evaluator(network, list(places))
        self._strides = _matrix(strides, len(lookups), len(places)).astype(np.int32)
        firsts = accumulate((values_of(scope) for _, scope in lookups), initial=0)
        self._firsts = np.array(list(firsts)[:-1], np.int32)[:, None]
        self._classes = members((moves for moves, _ in lookups), len(network.moves)).T.tocsr()

    def greedy(self, weights: Numbers) -> ArrayPolicy:
        coefficients = self._coefficients @ np.append(weights, 1)
        tables = (np.tensordot(coefficients[terms], it, 1).ravel() for terms, it in self._blocks)
        gains = np.concatenate([np.zeros(0), *tables])
        fixed = (coefficients[self._on_moves[0]] @ self._on_moves[1])[:, None]
        tie = _TIE * np.abs(coefficients).max(initial=0)

        def best(atoms: Truths, applies: Truths) -> Indices:
            entries = self._strides @ self._variables(atoms).astype(np.int32) + self._firsts
            q = np.where(applies, self._classes @ gains[entries] + fixed, -np.inf)
            return np.asarray(np.argmax(q >= q.max(axis=0) - tie, axis=0))

        return best


def _matrix(entries: Sequence[tuple[float, int, int]], rows: int, columns: int) -> sparse.csr_array:
    """From values, each with its row and its column."""
    values, *where = np.array(entries, float).reshape(-1, 3).T
    return sparse.csr_array((values, np.array(where, np.intp)), (rows, columns))
