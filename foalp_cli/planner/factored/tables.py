"""The numbers of a cluster: the probability of each of its conditions, for each of its values."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from foalp_cli.instance.dbn.arrays import Numbers, Truths
from foalp_cli.instance.dbn.graph import Below, Graph
from foalp_cli.instance.dbn.network import Network, Scope
from foalp_cli.instance.task.circuit import ALWAYS
from foalp_cli.planner.factored.clusters import Cluster
from foalp_cli.planner.factored.scopes import values_of


class Table(NamedTuple):
    entries: Numbers
    """By term, class of moves, and values. The last variable's value changes fastest."""
    is_possible: Truths
    """By class and values: whether the values leave it open that some move of the class applies."""


def table_of(network: Network, cluster: Cluster) -> Table:
    scope, classes, terms = cluster
    known = _truths_of(network, scope)
    over = cache(lambda draws: _probabilities(network.graph, draws, known))
    odds = {it: over(network.draws_in(it))(it) for it in {case for _, case in terms}}
    entries = np.zeros((len(terms), len(classes), values_of(scope)))
    for its, (moves, case) in zip(entries, terms, strict=True):
        its[[at for at, members in enumerate(classes) if members & moves]] = odds[case]
    is_possible = np.ones(entries.shape[1:], bool)
    for case, probability in odds.items():
        for required, holds in ((case, probability == 1), (case ^ 1, probability == 0)):
            if requiring := network.requiring.get(required):
                is_possible[[not members & ~requiring for members in classes]] &= holds
    return Table(entries, is_possible)


def _truths_of(network: Network, scope: Scope) -> dict[int, Truths]:
    """Columns, with a row for each of the values."""
    rows = np.arange(values_of(scope))[:, None]
    known, stride = {ALWAYS: rows >= 0}, len(rows)
    for variable in scope:
        stride //= len(variable) + 1
        value = rows // stride % (len(variable) + 1)
        holds = np.greater_equal if variable[0] in network.numbers else np.equal
        known |= {condition: holds(value, place) for place, condition in enumerate(variable, 1)}
    return known


def _probabilities(
    graph: Graph, draws: Sequence[int], given: Mapping[int, Truths]
) -> Callable[[int], Numbers]:
    """Of conditions that read just these leaves of draws. Each way they can fall is a column."""
    leaves: dict[int, dict[Fraction, int]] = defaultdict(dict)
    for leaf in draws:
        if isinstance(node := graph.nodes[leaf >> 1], Below):
            leaves[node.draw][node.threshold] = leaf
    known, chances = dict(given), np.ones(1)
    columns = np.arange(values_of(leaves.values()))
    for its in leaves.values():
        interval, ordered = columns // len(chances) % (len(its) + 1), sorted(its)
        known |= {its[threshold]: interval <= place for place, threshold in enumerate(ordered)}
        lengths = [high - low for low, high in pairwise([0.0, *map(float, ordered), 1.0])]
        chances = np.outer(lengths, chances).ravel()
    everywhere = np.ones((len(given[ALWAYS]), len(chances)), bool)
    return lambda condition: (_truth(graph, known, condition) & everywhere) @ chances


def _truth(graph: Graph, known: dict[int, Truths], literal: int) -> Truths:
    """What it works out is added to what is `known`."""
    if literal & 1:
        return ~_truth(graph, known, literal ^ 1)
    if literal not in known:
        inputs = (_truth(graph, known, part) for part in graph.inputs(literal))
        known[literal] = reduce(np.logical_and, inputs)
    return known[literal]
