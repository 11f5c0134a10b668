"""A network's conditions in many trials at once. An array has a column for each trial."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from foalp_cli.instance.dbn.graph import DRAW, MOVE, STATE, Among, Below, Moves
from foalp_cli.instance.dbn.network import Network
from foalp_cli.instance.task.batch import bits
from foalp_cli.instance.task.circuit import ALWAYS

Truths: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]


class Evaluator:
    """Of some conditions. Their gates are evaluated by layers, on eight trials to a byte."""

    def __init__(self, network: Network, conditions: Sequence[int]) -> None:
        graph, atoms = network.graph, list(network.atoms.values())
        cone = graph.cone(conditions, STATE | MOVE | DRAW)
        nodes = {literal: graph.nodes[literal >> 1] for literal in cone}
        among = {it: node.moves for it, node in nodes.items() if isinstance(node, Among)}
        below = {it: node for it, node in nodes.items() if isinstance(node, Below)}
        self._among = members(among.values(), len(network.moves)).astype(bool).tocsc()
        self._draws = np.array([node.draw for node in below.values()], np.intp)
        self._thresholds = np.array([float(node.threshold) for node in below.values()])[:, None]
        depths, layers = defaultdict[int, int](int), defaultdict[tuple[int, int], list[int]](list)
        for gate in filter(graph.inputs, cone):
            depths[gate] = 1 + max(depths[part & ~1] for part in graph.inputs(gate))
            layers[depths[gate], len(graph.inputs(gate))].append(gate)
        ordered = [layers[key] for key in sorted(layers)]
        order = [ALWAYS, *atoms, *among, *below, *(gate for layer in ordered for gate in layer)]
        places = {node + sign: 2 * at + sign for at, node in enumerate(order) for sign in (0, 1)}
        self._layers = [
            np.array([[places[part] for part in graph.inputs(gate)] for gate in layer]).T
            for layer in ordered
        ]
        self._size, self._wanted = len(places), np.array([places[it] for it in conditions], np.intp)

    def __call__(
        self, atoms: Truths, moves: Indices | None = None, numbers: Numbers | None = None
    ) -> Truths:
        """A row for each condition. Those on the state need no moves, and no numbers of draws."""
        leaves = [np.ones((1, trials := atoms.shape[1]), bool), atoms]
        if moves is not None and numbers is not None:
            leaves += [self._among[:, moves].toarray(), numbers[self._draws] < self._thresholds]
        packed = np.packbits(np.concatenate(leaves), axis=1)
        truths, end = np.empty((self._size, packed.shape[1]), np.uint8), 0
        for inputs in (None, *self._layers):
            # With rows so short, `take` is several times as quick as an index.
            packed = packed if inputs is None else np.bitwise_and.reduce(truths.take(inputs, 0))
            first, end = end, end + 2 * len(packed)
            truths[first:end:2], truths[first + 1 : end : 2] = packed, ~packed
        return np.unpackbits(truths.take(self._wanted, 0), axis=1, count=trials).view(np.bool_)


def columns_of(network: Network, states: Iterable[set[int] | None]) -> Truths:
    """From the true atoms of states that the network covers."""
    states = list(states)
    atoms = np.zeros((len(network.atoms), len(states)), bool)
    for column, true in enumerate(states):
        assert true is not None
        atoms[[atom // 2 - 1 for atom in true], column] = True
    return atoms


def members(sets: Iterable[Moves], moves: int) -> sparse.csr_array:
    """A row for each set, and a column for each move."""
    return incidence([np.flatnonzero(bits(it, moves)) for it in sets], moves)


def incidence(rows: Sequence[Sequence[int] | Indices], columns: int) -> sparse.csr_array:
    """With a 1 in each of the columns that a row lists."""
    ends = list(accumulate(map(len, rows), initial=0))
    listed = np.concatenate([np.zeros(0, int), *(np.asarray(row, int) for row in rows)])
    return sparse.csr_array((np.ones(len(listed)), listed, ends), shape=(len(rows), columns))
