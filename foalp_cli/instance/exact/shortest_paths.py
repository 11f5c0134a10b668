"""Stochastic shortest paths in an explicit graph, by policy iteration in floating point.

The best policy has the highest probability of reaching a target, and then the least expected cost.
It gives up, at no further cost, where no target can be reached.

A policy is *proper* if it ends with probability 1. Every policy here is: the first leads toward a
target from each state, and an edge is replaced only by a strictly better one. So a loop of free
edges, which is never strictly better, cannot pass for a way to the goal.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array, eye_array
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

Vector: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.int64]

NONE = -1
"""In a policy, which is an edge for each state: the episode ends here."""

TIE = 1e-12  # relative: above rounding, so that only a real gain changes the policy
_MOST_ITERATIONS = 10_000  # rounding could make two policies take turns
_LOST = 1e-6  # relative: an error that shows floating point to have lost the values
_SWEEPS = 12  # of backups between two evaluations, which take about as long as these together


@dataclass(frozen=True)
class Graph:
    """An edge is a move in a state."""

    sources: Indices
    costs: Vector
    transitions: csr_array
    """With a row for each edge, and a column for each state."""

    @property
    def size(self) -> int:
        return int(self.transitions.shape[1])

    @cached_property
    def edge_of_arc(self) -> Indices:
        return np.repeat(np.arange(len(self.sources)), np.diff(self.transitions.indptr))

    def expected(self, values: Vector) -> Vector:
        return np.asarray(self.transitions @ values)

    def may_enter(self, states: Mask) -> Mask:
        return self.expected(states.astype(float)) > 0

    def edges_of(self, policy: Indices) -> Mask:
        edges = np.zeros(len(self.sources), bool)
        edges[policy[policy != NONE]] = True
        return edges

    def adjacency(self, edges: Mask) -> csr_array:
        """Between states, by these edges."""
        arcs = edges[self.edge_of_arc]
        ends = self.sources[self.edge_of_arc[arcs]], self.transitions.indices[arcs]
        return weighted_arcs(np.ones(len(ends[0])), *ends, self.size)

    def distances(self) -> csr_array:
        """Between neighbours: the cost of the cheapest edge, but never 0, which would be no arc."""
        tails, heads = self.sources[self.edge_of_arc], self.transitions.indices
        costs = np.maximum(self.costs[self.edge_of_arc], 1e-12)
        order = np.argsort(costs, kind="stable")
        first = order[np.unique((tails * self.size + heads)[order], return_index=True)[1]]
        return weighted_arcs(costs[first], tails[first], heads[first], self.size)

    def reached(self, edges: Mask, starts: Indices) -> Mask:
        distances: Vector = dijkstra(self.adjacency(edges), indices=starts, min_only=True)
        return np.isfinite(distances)

    @cached_property
    def lengths(self) -> Vector:
        """Of the arcs, for a search that picks outcomes: the cost of the tries that one takes."""
        step = (self.costs.mean() if self.costs.any() else 1) / 100
        chances = np.maximum(self.transitions.data, 1e-9)
        return np.asarray((self.costs[self.edge_of_arc] + step) / chances)


class Likeliest(NamedTuple):
    probability: Vector
    policy: Indices
    is_sure: Mask
    """Where the probability is exactly 1. That is found from the graph alone, as is exactly 0."""
    admissible: Mask
    """The edges that keep the probability."""


def likeliest(graph: Graph, targets: Mask) -> Likeliest:
    """The targets have no edges."""
    safe = np.ones(len(graph.sources), bool)
    anyhow = surely = toward(graph, safe, targets)
    while (risky := safe & graph.may_enter(~(is_sure := targets | (surely != NONE)))).any():
        safe &= ~risky
        surely = toward(graph, safe, targets)

    policy, ends = np.where(is_sure, NONE, anyhow), -is_sure.astype(float)
    is_open = policy[graph.sources] != NONE
    values, policy = least_cost(graph, np.zeros_like(graph.costs), is_open, policy, ends, 0)
    keeps = graph.expected(values) <= values[graph.sources] * (1 - TIE)
    admissible = safe & is_sure[graph.sources] | is_open & keeps | graph.edges_of(policy)
    return Likeliest(np.clip(-values, 0, 1), np.where(is_sure, surely, policy), is_sure, admissible)


def cheapest(graph: Graph, best: Likeliest, ends: Vector) -> tuple[Vector, Indices]:
    """Of the likeliest policies. `ends` has what is still to pay where an episode ends."""
    return least_cost(graph, graph.costs, best.admissible, best.policy, ends)


def toward(graph: Graph, edges: Mask, targets: Mask) -> Indices:
    """Wherever these edges may lead to a target, one that may come nearer to it."""
    size, arcs, kept = graph.size, edges[graph.edge_of_arc], np.flatnonzero(edges)
    if not (len(kept) and targets.any()):
        return np.full(size, NONE)
    # Backwards, in a graph where each edge is a node too.
    tails = np.concatenate([graph.transitions.indices[arcs], size + kept])
    heads = np.concatenate([size + graph.edge_of_arc[arcs], graph.sources[kept]])
    lengths = np.concatenate([graph.lengths[arcs], np.full(len(kept), graph.lengths.min())])
    backwards = weighted_arcs(lengths, tails, heads, size + len(edges))
    _, before, _ = dijkstra(
        backwards, indices=np.flatnonzero(targets), min_only=True, return_predecessors=True
    )
    return np.where(before[:size] < 0, NONE, before[:size] - size).astype(np.int64)


def least_cost(
    graph: Graph,
    costs: Vector,
    edges: Mask,
    policy: Indices,
    ends: Vector,
    floor: float | None = None,
    tie: float = TIE,
) -> tuple[Vector, Indices]:
    """From a proper policy. A gain must exceed `tie` times the sum of the value and `floor`.

    By default, `floor` is the largest value.
    """
    is_end, allowed = policy == NONE, np.flatnonzero(edges & (policy[graph.sources] != NONE))
    sources, values = graph.sources[allowed], cost_of(graph, costs, policy, ends)
    for _ in range(_MOST_ITERATIONS):
        better, ahead = policy.copy(), values.copy()
        for _ in range(_SWEEPS):
            q, least = (costs + graph.expected(ahead))[allowed], np.full(graph.size, np.inf)
            np.fmin.at(least, sources, q)
            sizes = np.abs(ahead) + (np.abs(ahead).max() if floor is None else floor)
            gains = (q == least[sources]) & (q < (ahead - tie * sizes)[sources])
            if not gains.any():
                break
            better[sources[gains][::-1]] = allowed[gains][::-1]  # so that the first of equals stays
            ahead[sources[gains]] = q[gains]
        if np.array_equal(better, policy):
            break
        is_trapped = toward(graph, graph.edges_of(better), is_end) == NONE  # by rounding alone
        if np.array_equal(better := np.where(is_trapped, policy, better), policy):
            break
        improved = cost_of(graph, costs, better, ends)
        if not (improved <= values + _LOST * np.abs(values).max()).all():
            break  # no cost can rise, so its system is too ill-conditioned to go on from
        policy, values = better, improved
    return values, policy


def cost_of(graph: Graph, costs: Vector, policy: Indices, ends: Vector) -> Vector:
    """Solve x = cost + T·x, for a proper policy. It is NaN if rounding leaves no solution."""
    inner = np.flatnonzero(policy != NONE)
    values = np.where(policy == NONE, ends, 0.0)
    if len(inner):
        rows = graph.transitions[policy[inner]]
        system = csc_array(eye_array(len(inner)) - rows[:, inner])
        try:
            values[inner] = splu(system).solve(costs[policy[inner]] + rows @ values)
        except RuntimeError:
            values[inner] = np.nan
    return values


def weighted_arcs(weights: Vector, tails: Indices, heads: Indices, size: int) -> csr_array:
    """scipy's graph routines take 32-bit indices."""
    return csr_array((weights, (tails.astype(np.int32), heads.astype(np.int32))), (size, size))
