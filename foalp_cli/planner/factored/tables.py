"""The numbers of a cluster: the probability of each of its conditions, for each of its values."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from functools import cache, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from foalp_cli.instance.dbn.arrays import Numbers
from foalp_cli.instance.dbn.graph import DRAW, Below, Graph
from foalp_cli.instance.dbn.network import Network, Scope
from foalp_cli.instance.task.circuit import ALWAYS
from foalp_cli.planner.factored.clusters import Cluster
from foalp_cli.planner.factored.scopes import values_of


class Table(NamedTuple):
    entries: Numbers
    """By term, class of moves, and values. The last variable's value changes fastest."""
    is_possible: NDArray[np.bool_]
    """By class and values: whether the values leave it open that some move of the class applies."""


def table_of(network: Network, cluster: Cluster) -> Table:
    scope, classes, terms = cluster
    known = _truths_of(network, scope)
    odds = {case: _probability(network.graph, case, known) for case in {it for _, it in terms}}
    entries = np.zeros((len(terms), len(classes), values_of(scope)))
    for its, (moves, case) in zip(entries, terms, strict=True):
        its[[at for at, members in enumerate(classes) if members & moves]] = odds[case]
    is_possible = np.ones(entries.shape[1:], bool)
    for case, probability in odds.items():
        for required, holds in ((case, probability == 1), (case ^ 1, probability == 0)):
            if requiring := network.requiring.get(required):
                is_possible[[not members & ~requiring for members in classes]] &= holds
    return Table(entries, is_possible)


def _truths_of(network: Network, scope: Scope) -> dict[int, NDArray[np.bool_]]:
    """Columns, with a row for each of the values."""
    rows = np.arange(values_of(scope))[:, None]
    known, stride = {ALWAYS: rows >= 0}, len(rows)
    for variable in scope:
        stride //= len(variable) + 1
        value = rows // stride % (len(variable) + 1)
        holds = np.greater_equal if variable[0] in network.numbers else np.equal
        known |= {condition: holds(value, place) for place, condition in enumerate(variable, 1)}
    return known


def _probability(graph: Graph, condition: int, given: Mapping[int, NDArray[np.bool_]]) -> Numbers:
    """There is a column for each way in which the draws can fall between its thresholds."""
    leaves: dict[int, dict[Fraction, int]] = defaultdict(dict)
    for leaf in graph.leaves([condition], DRAW):
        if isinstance(node := graph.nodes[leaf >> 1], Below):
            leaves[node.draw][node.threshold] = leaf
    known, chances = dict(given), np.ones(1)
    columns = np.arange(values_of(leaves.values()))
    for its in leaves.values():
        interval, ordered = columns // len(chances) % (len(its) + 1), sorted(its)
        known |= {its[threshold]: interval <= place for place, threshold in enumerate(ordered)}
        lengths = [high - low for low, high in pairwise([0.0, *map(float, ordered), 1.0])]
        chances = np.outer(lengths, chances).ravel()

    @cache
    def truth(literal: int) -> NDArray[np.bool_]:
        if literal & 1:
            return ~truth(literal ^ 1)
        if literal in known:
            return known[literal]
        return reduce(np.logical_and, map(truth, graph.inputs(literal)))

    return np.asarray(
        np.broadcast_to(truth(condition), (len(given[ALWAYS]), len(chances))) @ chances
    )
