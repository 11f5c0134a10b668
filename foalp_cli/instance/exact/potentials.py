"""Bounds on an expected cost that hold in spite of rounding. No cost is below 0.

    x(s) > cost + T·x   on a policy's edges   ⟹   it ends with probability 1, and costs at most x
    y(s) ≤ cost + T·y   on every edge         ⟹   no policy that ends costs less than y

Each is solved for with the costs moved by a margin, and its inequality is then checked with room
for rounding. A probability is such a cost too: −1 at the goal, and 0 on the way.

A loop of free edges leaves no room for a margin. So y takes one value on each *end component*, a
set of states among which free edges lead for ever. There the inequality holds exactly.

Nor does a loop that is left too rarely for rounding to show, as by forty slips in a row. So for a
probability, y also takes one value on each loop of states whose probabilities are nearly the same.
"""

import sys
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from foalp_cli.instance.exact import shortest_paths
from foalp_cli.instance.exact.shortest_paths import Graph, Indices, Mask, Vector

_MARGINS = (8, 8e3, 8e6)  # times the rounding: the larger ones are for an ill-conditioned system
_NEARLY = 8e3  # times the rounding: leaving such a loop then loses far more than the first margin


class _Merged(NamedTuple):
    """A quotient graph, solved with no margin."""

    labels: Indices
    graph: Graph
    edges: Mask
    """Those that may leave their state."""
    ends: Vector
    values: Vector
    policy: Indices


class Potentials(NamedTuple):
    graph: Graph
    operations: int
    """At least as many as it takes to work out one Q, from the probabilities on."""
    is_probability: bool = False
    """Then the edges cost nothing, and each margin is relative to its own state's value."""

    def above(self, policy: Indices, ends: Vector) -> Vector | None:
        graph, edges = self.graph, self.graph.edges_of(policy)
        sizes = self._sizes(shortest_paths.cost_of(graph, self._costs, policy, ends))[graph.sources]
        for margin in _MARGINS:
            x = shortest_paths.cost_of(
                graph, self._costs + margin * self._rounding * sizes, policy, ends
            )
            slack, error = self._slack(graph, x)
            if (-slack > error)[edges].all():
                return x
        return None

    def below(self, edges: Mask, is_end: Mask, ends: Vector) -> tuple[Vector | None, Mask]:
        """With the edges of a policy that attains it. `edges` must always leave a way to an end."""
        merged = self._merged(np.arange(self.graph.size), edges, is_end, ends)
        if self.is_probability:
            loops = _level_loops(merged, _NEARLY * self._rounding)
            if loops.max() + 1 < merged.graph.size:
                merged = self._merged(loops[merged.labels], edges, is_end, ends)
        graph, policy, inside = merged.graph, merged.policy, edges & ~merged.edges
        sizes, floor = self._sizes(merged.values)[graph.sources], self._floor(merged.values)
        for margin in (margin * self._rounding for margin in _MARGINS):
            costs = self._costs - margin * sizes
            y, policy = shortest_paths.least_cost(
                graph, costs, merged.edges, policy, merged.ends, floor, margin / 4
            )
            slack, error = self._slack(graph, y)
            if (slack >= error)[merged.edges].all():
                return y[merged.labels], inside | graph.edges_of(policy)
        return None, inside | graph.edges_of(policy)

    def _merged(self, labels: Indices, edges: Mask, is_end: Mask, ends: Vector) -> _Merged:
        """The states of one label become one, and then so do those of an end component."""
        graph = _quotient(self.graph, labels)
        components, inside = end_components(graph, edges & (self._costs == 0))
        graph, labels, edges = _quotient(graph, components), components[labels], edges & ~inside
        merged_ends, is_merged_end = np.zeros(graph.size), np.zeros(graph.size, bool)
        merged_ends[labels[is_end]], is_merged_end[labels[is_end]] = ends[is_end], True

        policy = shortest_paths.toward(graph, edges, is_merged_end)
        floor = 0.0 if self.is_probability else None
        values, policy = shortest_paths.least_cost(
            graph, self._costs, edges, policy, merged_ends, floor
        )
        return _Merged(labels, graph, edges, merged_ends, values, policy)

    @property
    def _costs(self) -> Vector:
        return np.zeros_like(self.graph.costs) if self.is_probability else self.graph.costs

    @property
    def _rounding(self) -> float:
        return self.operations * sys.float_info.epsilon

    def _floor(self, values: Vector) -> float:
        return 0.0 if self.is_probability else float(np.abs(values).max()) or 1.0

    def _sizes(self, values: Vector) -> Vector:
        return np.abs(values) + self._floor(values)

    def _slack(self, graph: Graph, values: Vector) -> tuple[Vector, Vector]:
        """cost + T·values − values for each edge, and the most that rounding can have added."""
        own = values[graph.sources]
        size = self._costs + graph.expected(np.abs(values)) + np.abs(own)
        return self._costs + graph.expected(values) - own, self._rounding * size


def end_components(graph: Graph, edges: Mask) -> tuple[Indices, Mask]:
    """A label for each state, and those of the edges that surely keep it."""
    while True:
        _, labels = connected_components(graph.adjacency(edges), connection="strong")
        changes = labels[graph.transitions.indices] != labels[graph.sources[graph.edge_of_arc]]
        leaves = np.bincount(graph.edge_of_arc[changes], minlength=len(edges)) > 0
        if not (edges & leaves).any():
            return labels.astype(np.int64), edges
        edges = edges & ~leaves


def _level_loops(merged: _Merged, tolerance: float) -> Indices:
    """A label for each strong component of the arcs that keep the value, up to this share of it."""
    tails, heads = merged.graph.adjacency(merged.edges).nonzero()
    before, after = merged.values[tails], merged.values[heads]
    is_level = np.abs(after - before) <= tolerance * np.abs(before)
    arcs = shortest_paths.weighted_arcs(
        np.ones(is_level.sum()), tails[is_level], heads[is_level], merged.graph.size
    )
    return np.asarray(connected_components(arcs, connection="strong")[1], np.int64)


def _quotient(graph: Graph, labels: Indices) -> Graph:
    matrix, shape = graph.transitions, (len(graph.sources), int(labels.max()) + 1)
    merged = csr_array((matrix.data, labels[matrix.indices], matrix.indptr), shape, copy=True)
    return Graph(labels[graph.sources], graph.costs, merged)
