"""The graph of states that the search has met, with three values for each.

    LOWER ≤ V* ≤ UPPER     by the bounds at the tips, and by backups (Bounded RTDP)
    ESTIMATED              what the known paths would earn, if their other outcomes were covered

A backup solves for an action's own loop: Q = (R + γ Σ p·V(t), over t ≠ s) / (1 − γ·p(s)).
"""

from typing import NamedTuple

import numpy as np

from foalp_cli.planner.search.kernels.compiler import Array, kernel, subroutine
from foalp_cli.planner.search.kernels.containers import StateSet, number_of, state_set
from foalp_cli.planner.search.kernels.flat_task import STEP

LOWER, UPPER, ESTIMATED = range(3)
NEW, EVALUATED, EXPANDED, COMPLETE = range(4)
"""A node's stages. The successors of a complete one are evaluated, or it ends an episode."""
UNKNOWN, DEAD = 1 << 30, (1 << 30) + 1
"""As distances: no path to the goal is known, and there is none."""

WORK_FOR_AN_ARC = 12

_NODE = [
    *(("stage", "i1"), ("is_planned", "?"), ("same", "i4"), ("distance", "i4")),
    *(("first_edge", "i4"), ("end", "i4"), ("mark", "i4"), ("mass", "f8")),
]
_EDGE = [("action", "i4"), ("first_arc", "i4"), ("end", "i4"), ("reward", "f8")]
_ARC = [("target", "i4"), ("length", "i4"), ("probability", "f8")]
_BYTES_FOR_A_NODE = 100  # besides its state
_BYTES_FOR_AN_EDGE = 44  # with one and a half arcs
_TIE = 1e-12  # relative: above rounding, and far below what a user could notice
_TO_RECOVER = 2  # steps that an outcome off the path is taken to cost


class Graph(NamedTuple):
    states: StateSet
    nodes: Array
    """`same` is the node that one is merged with. `is_planned` says that a path was sought from
    it, and `distance` is the length of the shortest one."""
    values: Array
    greedy: Array
    """A node's best edge by each value."""
    edges: Array
    arcs: Array
    sizes: Array
    """Of the edges and the arcs."""
    order: Array
    stack: Array
    work: Array
    has_goal: bool
    discount: float
    floor: float
    ceiling: float


def graph(
    memory: int, words: int, has_goal: bool, discount: float, floor: float, ceiling: float
) -> Graph:
    """Of about this many bytes, which the system lends only as they are used."""
    nodes = max(memory // 2 // (_BYTES_FOR_A_NODE + 4 * words), 1)
    edges = memory // 2 // _BYTES_FOR_AN_EDGE
    return Graph(
        states=state_set(nodes, words),
        nodes=np.zeros(nodes, np.dtype(_NODE, align=True)),
        values=np.zeros((nodes, 3)),
        greedy=np.zeros((nodes, 3), np.int32),
        edges=np.zeros(edges, _EDGE),
        arcs=np.zeros(edges * 3 // 2, _ARC),
        sizes=np.zeros(2, np.int64),
        order=np.zeros(nodes, np.int32),
        stack=np.zeros((nodes, 3), np.int32),
        work=np.zeros(1, np.int64),
        has_goal=has_goal,
        discount=discount,
        floor=floor,
        ceiling=ceiling,
    )


@kernel
def has_room(graph: Graph, arcs: int) -> bool:
    """For one more expansion, and for the merged forms of its successors."""
    nodes_left = len(graph.nodes) - graph.states.size[0]
    edges_left, arcs_left = len(graph.edges) - graph.sizes[0], len(graph.arcs) - graph.sizes[1]
    return bool(min(nodes_left // 2 - 1, edges_left, arcs_left) >= arcs)


@subroutine
def node_for(graph: Graph, state: Array) -> int:
    count = graph.states.size[0]
    number = number_of(graph.states, state, True)
    if number == count:
        graph.nodes[number]["same"], graph.nodes[number]["distance"] = number, UNKNOWN
        set_bounds(graph, number, graph.floor, graph.ceiling)
    return number


@subroutine
def set_bounds(graph: Graph, node: int, lower: float, upper: float) -> None:
    graph.values[node, LOWER] = graph.values[node, ESTIMATED] = lower
    graph.values[node, UPPER] = upper


@subroutine
def target(graph: Graph, arc: int) -> int:
    return int(graph.nodes[graph.arcs[arc]["target"]]["same"])


@subroutine
def back_up(graph: Graph, node: int) -> float:
    """Gives the largest change of a value. Of equal edges by LOWER, the most hopeful is greedy."""
    record, values, discount = graph.nodes[node], graph.values, graph.discount
    if record["first_edge"] == record["end"]:
        return 0.0
    lower = upper = estimate = estimate_at_lower = -np.inf
    for at in range(record["first_edge"], record["end"]):
        edge = graph.edges[at]
        low = high = guess = edge["reward"]
        leaves = 1.0
        for arc in range(edge["first_arc"], edge["end"]):
            after, weight = target(graph, arc), discount * graph.arcs[arc]["probability"]
            if after == node:
                leaves -= weight
            else:
                low += weight * values[after, LOWER]
                high += weight * values[after, UPPER]
                guess += weight * values[after, ESTIMATED]
        low, high, guess = low / leaves, high / leaves, guess / leaves
        tie = _TIE * abs(low)
        if low > lower + tie or (low >= lower - tie and guess > estimate_at_lower):
            lower, estimate_at_lower, graph.greedy[node, LOWER] = max(low, lower), guess, at
        if high > upper:
            upper, graph.greedy[node, UPPER] = high, at
        if guess > estimate:
            estimate, graph.greedy[node, ESTIMATED] = guess, at
        graph.work[0] += WORK_FOR_AN_ARC * (1 + edge["end"] - edge["first_arc"])
    _update_distance(graph, node, graph.greedy[node, ESTIMATED])
    lower, upper = max(lower, values[node, LOWER]), min(upper, values[node, UPPER])
    estimate = min(max(estimate if record["is_planned"] else values[node, ESTIMATED], lower), upper)
    change = max(lower - values[node, LOWER], values[node, UPPER] - upper)
    change = max(change, abs(estimate - values[node, ESTIMATED]))
    values[node, LOWER], values[node, UPPER], values[node, ESTIMATED] = lower, upper, estimate
    return float(change)


@kernel
def back_up_all(graph: Graph, nodes: Array) -> float:
    change = 0.0
    for node in nodes:
        change = max(change, back_up(graph, node))
    return change


@subroutine
def with_risk(length: int, dies: float, moves: float, discount: float) -> int:
    """A step's length, plus as many steps as would discount as much as its chance of a dead end.

    `moves` is its chance to change the state at all.
    """
    if dies == 0:
        return length
    survives, rate = max(1 - dies / moves, 1e-9), max(-np.log(max(discount, 1e-9)), 1e-3)
    return length + int(-STEP * np.log(survives) / rate)


@subroutine
def _update_distance(graph: Graph, node: int, edge: int) -> None:
    nodes, dies, moves, shortest = graph.nodes, 0.0, 0.0, UNKNOWN
    for arc in range(graph.edges[edge]["first_arc"], graph.edges[edge]["end"]):
        after = target(graph, arc)
        if after != node:
            moves += graph.arcs[arc]["probability"]
            dies += graph.arcs[arc]["probability"] * (nodes[after]["distance"] == DEAD)
            shortest = min(shortest, int(nodes[after]["distance"] + graph.arcs[arc]["length"]))
    if shortest < UNKNOWN:
        distance = with_risk(shortest, dies, moves, graph.discount)
        nodes[node]["distance"] = min(nodes[node]["distance"], distance)


@kernel
def adopt(graph: Graph, path: Array, left: float) -> None:
    """Take a path's word for its nodes' estimates.

    A row of the path is a node, an edge and an arc. Unless the path ends where the way on is
    known, the goal is thought to be `left` steps further.
    """
    nodes, values, discount = graph.nodes, graph.values, graph.discount
    last = target(graph, path[-1, 2])
    if not nodes[last]["is_planned"] and nodes[last]["distance"] == UNKNOWN:
        _raise_estimate(graph, last, values[last, UPPER], discount**left)
    for step in range(len(path) - 1, -1, -1):
        node, edge, after = path[step, 0], path[step, 1], target(graph, path[step, 2])
        for arc in range(graph.edges[edge]["first_arc"], graph.edges[edge]["end"]):
            other = target(graph, arc)
            if not nodes[other]["is_planned"] and nodes[other]["distance"] != DEAD:
                _raise_estimate(graph, other, values[after, ESTIMATED], discount**_TO_RECOVER)
        nodes[node]["is_planned"] = True
        _update_distance(graph, node, edge)
        back_up(graph, node)


@subroutine
def _raise_estimate(graph: Graph, node: int, value: float, share: float) -> None:
    values = graph.values[node]
    values[ESTIMATED] = max(
        values[ESTIMATED], values[LOWER] + share * (min(value, values[UPPER]) - values[LOWER])
    )
