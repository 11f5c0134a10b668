"""Takes the nodes of the graph through their stages, by a flat task."""

from typing import NamedTuple

from foalp_cli.planner.search.kernels.compiler import Array, kernel, subroutine
from foalp_cli.planner.search.kernels.containers import ABSENT, copy, number_of
from foalp_cli.planner.search.kernels.dead_ends import Nogoods, learn
from foalp_cli.planner.search.kernels.flat_task import Actions, Relaxed, Rewards, apply, total
from foalp_cli.planner.search.kernels.graph import (
    COMPLETE,
    DEAD,
    EVALUATED,
    EXPANDED,
    NEW,
    Graph,
    back_up,
    has_room,
    node_for,
    set_bounds,
    target,
)
from foalp_cli.planner.search.kernels.relaxation import (
    H_MAX,
    TRUTH,
    UNREACHED,
    Exploration,
    explore,
    forget,
    upper_bound,
)


class FlatTask(NamedTuple):
    relaxed: Relaxed
    actions: Actions
    rewards: Rewards
    forgettable: Array
    # The rest changes as the search runs.
    found: Exploration
    nogoods: Nogoods
    state: Array
    """Room for one."""


@subroutine
def _evaluate(task: FlatTask, graph: Graph, node: int) -> int:
    """Merge a new node with its like, and bound its value. Gives the node that stands for it."""
    if graph.nodes[node]["stage"] != NEW or not has_room(graph, 0):
        return int(graph.nodes[node]["same"])
    relaxed, rewards, found, state = task.relaxed, task.rewards, task.found, task.state
    copy(graph.states.rows[node], state)
    explore(relaxed, found, state, H_MAX)
    forget(relaxed, found, task.forgettable, state)
    same = node_for(graph, state)
    record = graph.nodes[same]
    if record["stage"] == NEW:
        lower, upper = rewards.floor, upper_bound(relaxed, rewards, found)
        if rewards.first_row[rewards.values] < rewards.first_row[rewards.guidance]:
            lifted = total(rewards, rewards.values, rewards.guidance, found.cost)
            lower, upper = max(lower, lifted - rewards.error), min(upper, lifted)
        record["stage"] = EVALUATED
        if found.cost[relaxed.goal] == 0:
            lower = upper = rewards.goal_value
            record["stage"], record["is_planned"], record["distance"] = COMPLETE, True, 0
        elif rewards.has_goal and found.cost[relaxed.goal] == UNREACHED:
            record["distance"] = DEAD
            learn(task.nogoods, relaxed, found, graph.states.rows[node])
        set_bounds(graph, same, lower, upper)
    graph.nodes[node]["same"], graph.nodes[node]["stage"] = same, record["stage"]
    return same


@subroutine
def _expand(task: FlatTask, graph: Graph, node: int) -> None:
    """Give an evaluated node its edges, if there is room for them."""
    actions, cost, record, sizes = task.actions, task.found.cost, graph.nodes[node], graph.sizes
    state, first_edge, first_arc = graph.states.rows[node], sizes[0], sizes[1]
    explore(task.relaxed, task.found, state, TRUTH)
    reward = total(task.rewards, 0, task.rewards.payments, cost)
    for action in range(len(actions.preconditions)):
        first, end = actions.first_outcome[action], actions.first_outcome[action + 1]
        if cost[actions.preconditions[action]] != 0 or first == end:
            continue
        if not has_room(graph, sizes[1] - first_arc + end - first):
            sizes[0], sizes[1] = first_edge, first_arc
            return
        edge = graph.edges[sizes[0]]
        edge["action"], edge["reward"] = action, reward - actions.costs[action]
        edge["first_arc"], edge["end"] = sizes[1], sizes[1] + end - first
        for outcome in range(first, end):
            apply(actions, outcome, cost, state, task.state)
            arc = graph.arcs[sizes[1]]
            arc["target"] = node_for(graph, task.state)
            arc["probability"] = actions.outcomes[outcome]["probability"]
            arc["length"] = actions.outcomes[outcome]["length"]
            sizes[1] += 1
        sizes[0] += 1
    record["first_edge"], record["end"], record["stage"] = first_edge, sizes[0], EXPANDED
    if sizes[0] == first_edge:
        set_bounds(graph, node, 0.0, 0.0)
        record["is_planned"], record["distance"] = True, DEAD
    graph.work[0] += len(actions.preconditions) + 200 * (sizes[1] - first_arc)


@kernel
def advance(task: FlatTask, graph: Graph, node: int, stage: int, action: int) -> tuple[int, int]:
    """Take a node to a stage, or as near as there is room for.

    Gives the node that stands for it, and the edge of an action, whose outcomes get evaluated.
    """
    node, wanted = _evaluate(task, graph, node), ABSENT
    record = graph.nodes[node]
    if record["stage"] == EVALUATED < stage:
        _expand(task, graph, node)
    for at in range(record["first_edge"], record["end"]):
        edge = graph.edges[at]
        wanted = at if edge["action"] == action else wanted
        if at == wanted or record["stage"] < COMPLETE == stage:
            for arc in range(edge["first_arc"], edge["end"]):
                _evaluate(task, graph, target(graph, arc))
    if record["stage"] == EXPANDED and stage == COMPLETE:
        record["stage"] = COMPLETE
    back_up(graph, node)
    return node, wanted


@kernel
def add_state(graph: Graph, state: Array) -> int:
    return node_for(graph, state) if has_room(graph, 0) else number_of(graph.states, state, False)
