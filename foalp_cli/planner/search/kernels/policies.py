"""The part of the graph that a greedy policy reaches, and how likely it is to reach each node."""

from typing import NamedTuple

from foalp_cli.planner.search.kernels.compiler import Array, kernel, subroutine
from foalp_cli.planner.search.kernels.graph import (
    COMPLETE,
    EXPANDED,
    UPPER,
    WORK_FOR_AN_ARC,
    Graph,
    target,
)


class Roots(NamedTuple):
    nodes: Array
    chances: Array


@kernel
def follow_policy(
    graph: Graph, roots: Roots, value: int, discount: float, work: int, mark: int
) -> tuple[int, bool]:
    """Put the nodes that the policy reaches in `order`, each after its successors.

    Gives their count, and whether they are all. It takes the nearest that `work` can back up. A
    node's `mass` becomes the discounted chance to get there without a cycle.
    """
    nodes, order, stack = graph.nodes, graph.order, graph.stack
    is_whole, count = _mark_nearest(graph, roots, value, work, mark), 0
    for root in roots.nodes:
        depth, node = 0, int(root)
        while nodes[node]["mark"] == mark or depth:
            if nodes[node]["mark"] == mark:
                nodes[node]["mark"], nodes[node]["mass"] = -mark, 0.0
                stack[depth, 0], (stack[depth, 1], stack[depth, 2]) = (
                    node,
                    _arcs(graph, node, value),
                )
                depth += 1
            top = stack[depth - 1]
            if top[1] < top[2]:
                node = target(graph, top[1])
                top[1] += 1
            else:
                order[count] = top[0]
                count, depth = count + 1, depth - 1
    for at in range(len(roots.nodes)):
        nodes[roots.nodes[at]]["mass"] += roots.chances[at]
    for at in range(count - 1, -1, -1):
        _pass_mass_on(graph, order[at], value, discount)
    return count, is_whole


@subroutine
def _mark_nearest(graph: Graph, roots: Roots, value: int, work: int, mark: int) -> bool:
    nodes, queue, head, tail = graph.nodes, graph.order, 0, 0
    for root in roots.nodes:
        if nodes[root]["mark"] != mark:
            nodes[root]["mark"], queue[tail] = mark, root
            tail += 1
    while head < tail and work > 0:
        first, end = _arcs(graph, queue[head], value)
        for arc in range(first, end):
            after = target(graph, arc)
            if nodes[after]["mark"] != mark:
                nodes[after]["mark"], queue[tail] = mark, after
                tail += 1
                work -= 100 + 3 * WORK_FOR_AN_ARC * (
                    nodes[after]["end"] - nodes[after]["first_edge"]
                )
        graph.work[0] += 60 + 40 * (end - first)
        head += 1
    return head == tail


@subroutine
def _arcs(graph: Graph, node: int, value: int) -> tuple[int, int]:
    """Those of the greedy edge. A tip, where the policy calls for work, has none."""
    record = graph.nodes[node]
    is_tip = record["stage"] < (COMPLETE if value == UPPER else EXPANDED)
    if (
        is_tip
        or record["first_edge"] == record["end"]
        or not (value == UPPER or record["is_planned"])
    ):
        return 0, 0
    edge = graph.edges[graph.greedy[node, value]]
    return edge["first_arc"], edge["end"]


@subroutine
def _pass_mass_on(graph: Graph, node: int, value: int, discount: float) -> None:
    (first, end), leaves = _arcs(graph, node, value), 1.0
    for arc in range(first, end):
        leaves -= discount * graph.arcs[arc]["probability"] * (target(graph, arc) == node)
    mass = graph.nodes[node]["mass"] * discount / max(leaves, 1e-9)
    for arc in range(first, end):
        after = target(graph, arc)
        if after != node:
            graph.nodes[after]["mass"] += mass * graph.arcs[arc]["probability"]
