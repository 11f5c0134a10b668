"""Weighted A* in the all-outcomes determinisation, where the agent picks each action's outcome.

A step is longer the less likely its outcome is, and the likelier another is to be a dead end. A
state is estimated only when it comes up (lazy search), so it waits under its parent's estimate.
Three queues take turns: all states, those reached by helpful actions, and those that the lifted
values like. A path may end at the goal, or at any node of the graph whose distance is known.

Where the whole goal gives plateaus that are too wide, its parts may be sought one at a time. The
estimate is then the relaxed plan for a near part, plus a long way for each that is unmet.
"""

from typing import NamedTuple

import numpy as np

from foalp_cli.planner.search.kernels.compiler import Array, kernel, subroutine
from foalp_cli.planner.search.kernels.containers import (
    ABSENT,
    ITEM,
    StateSet,
    are_equal,
    number_of,
    pop,
    push,
    state_set,
)
from foalp_cli.planner.search.kernels.dead_ends import has_nogood, learn
from foalp_cli.planner.search.kernels.expansion import FlatTask
from foalp_cli.planner.search.kernels.flat_task import STEP, apply, total
from foalp_cli.planner.search.kernels.graph import DEAD, UNKNOWN, Graph, with_risk
from foalp_cli.planner.search.kernels.relaxation import (
    H_ADD,
    UNREACHED,
    explore,
    is_in_plan,
    nearest_subgoal,
    relaxed_plan,
)

RUNNING, ENDED, EXHAUSTED = range(3)
_ALL, _HELPFUL, _GUIDED = range(3)
_TURNS = (_HELPFUL, _ALL, _HELPFUL, _GUIDED)
_BOOST = 100  # turns that the helpful queue gets for itself after each progress
_PATIENCE = 10  # expansions, besides half as many as it took, to look for a shorter path
_LENGTH_FOR_A_SUBGOAL = 200 * STEP
_BYTES_FOR_A_STATE = 64  # besides its bits

_NODE = [("length", "i4"), ("parent", "i4"), ("outcome", "i4"), ("is_closed", "?")]
_COUNTS = ("bound", "end", "nearest", "least", "expanded", "found_at", "boost", "seed")
_PROGRESS = [("weight", "f8"), *((name, "i8") for name in _COUNTS)]


class PathSearch(NamedTuple):
    states: StateSet
    nodes: Array
    queues: Array
    progress: Array
    """One record. `end` is the last node of the best path, whose whole length is `bound`.
    `nearest` is the node with the `least` estimate."""
    after: Array
    distances: Array
    """The states after one action, and their distances as far as they are known."""


def path_search(memory: int, words: int, most_outcomes: int) -> PathSearch:
    capacity = min(memory // (_BYTES_FOR_A_STATE + 4 * words), ITEM) + 2
    return PathSearch(
        states=state_set(capacity, words),
        nodes=np.zeros(capacity, np.dtype(_NODE, align=True)),
        queues=np.zeros((3, capacity + 1), np.int64),
        progress=np.zeros(1, _PROGRESS),
        after=np.zeros((most_outcomes, words), np.uint32),
        distances=np.zeros(most_outcomes, np.int64),
    )


@kernel
def begin(search: PathSearch, state: Array, weight: float, seed: int, bound: int) -> None:
    """Only a path that is shorter than the bound will do."""
    search.states.size[0] = 0
    search.queues[_ALL, 0] = search.queues[_HELPFUL, 0] = search.queues[_GUIDED, 0] = 0
    root, progress = number_of(search.states, state, True), search.progress[0]
    search.nodes[root]["length"], search.nodes[root]["is_closed"] = 0, False
    push(search.queues[_ALL], 0, root)
    progress["weight"], progress["bound"], progress["end"] = weight, bound, ABSENT
    progress["nearest"], progress["least"] = root, UNREACHED
    progress["expanded"], progress["boost"], progress["seed"] = 0, 0, seed


@kernel
def resume(task: FlatTask, graph: Graph, search: PathSearch, work: int) -> int:
    progress, until = search.progress[0], graph.work[0] + work
    while graph.work[0] < until:
        patience = progress["found_at"] * 3 // 2 + _PATIENCE
        if progress["end"] != ABSENT and progress["expanded"] > patience:
            return ENDED
        node = _next(search)
        if node == ABSENT:
            return EXHAUSTED
        record, state = search.nodes[node], search.states.rows[node]
        record["is_closed"] = True
        progress["expanded"] += 1
        explore(task.relaxed, task.found, state, H_ADD)
        goal, unmet = task.relaxed.goal, 0
        if progress["seed"]:
            goal, unmet = nearest_subgoal(task.relaxed, task.found, progress["seed"])
        rest = relaxed_plan(task.relaxed, task.actions, task.rewards, task.found, goal)
        estimate = min(rest + unmet * _LENGTH_FOR_A_SUBGOAL, UNREACHED - (rest < UNREACHED))
        if estimate < progress["least"]:
            progress["nearest"], progress["least"] = node, estimate
            progress["boost"] += _BOOST
        if estimate == UNREACHED:
            learn(task.nogoods, task.relaxed, task.found, state)
        elif estimate == 0:
            _offer(search, node, 0)
        elif record["length"] + rest // 2 < progress["bound"]:  # an estimate may be too long
            has_room = _expand(task, graph, search, node, estimate)
            if not has_room:
                return ENDED
        elif progress["seed"]:
            return ENDED  # another order of the parts is a better bet than a detour in this one
    return RUNNING


@subroutine
def _next(search: PathSearch) -> int:
    progress, queues = search.progress[0], search.queues
    turn = _HELPFUL if progress["boost"] else _TURNS[progress["expanded"] % len(_TURNS)]
    progress["boost"] = max(progress["boost"] - 1, 0)
    while queues[_ALL, 0]:
        node = pop(queues[turn if queues[turn, 0] else _ALL]) & ITEM
        if not search.nodes[node]["is_closed"] and search.nodes[node]["length"] < progress["bound"]:
            return node
    return ABSENT


@subroutine
def _offer(search: PathSearch, node: int, distance: int) -> None:
    progress, length = search.progress[0], search.nodes[node]["length"] + distance
    if length < progress["bound"]:
        progress["bound"], progress["end"] = length, node
        progress["found_at"] = progress["expanded"]


@subroutine
def _expand(task: FlatTask, graph: Graph, search: PathSearch, node: int, estimate: int) -> bool:
    """False if there is no room."""
    actions, rewards, cost, queues = task.actions, task.rewards, task.found.cost, search.queues
    so_far = int(search.nodes[node]["length"])
    is_guided = rewards.first_row[rewards.guidance] < len(rewards.rows)
    guidance = total(rewards, rewards.guidance, rewards.guidance + 1, cost)
    for action in range(len(actions.preconditions)):
        if cost[actions.preconditions[action]] != 0:
            continue
        first, end = int(actions.first_outcome[action]), int(actions.first_outcome[action + 1])
        used = max(search.states.size[0], queues[_ALL, 0], queues[_HELPFUL, 0], queues[_GUIDED, 0])
        if used + end - first > len(search.nodes):
            return False
        dies, moves = _look_ahead(task, graph, search, search.states.rows[node], first, end)
        for outcome in range(first, end):
            distance = search.distances[outcome - first]
            if distance == DEAD:
                continue
            step, count = int(actions.outcomes[outcome]["length"]), search.states.size[0]
            length = so_far + with_risk(step, dies, moves, graph.discount)
            after = number_of(search.states, search.after[outcome - first], True)
            record = search.nodes[after]
            if after < count and (record["is_closed"] or record["length"] <= length):
                continue
            record["length"], record["is_closed"] = min(length, UNKNOWN), False
            record["parent"], record["outcome"] = node, outcome
            _offer(search, after, distance)
            is_helpful = is_in_plan(task.found, outcome)
            priority = length + int(search.progress[0]["weight"] * (estimate - step * is_helpful))
            push(queues[_ALL], priority, after)
            if is_helpful:
                push(queues[_HELPFUL], priority, after)
            if is_guided:
                push(queues[_GUIDED], length - int(guidance), after)
    graph.work[0] += len(actions.preconditions)
    return True


@subroutine
def _look_ahead(
    task: FlatTask, graph: Graph, search: PathSearch, state: Array, first: int, end: int
) -> tuple[float, float]:
    """Fill in `after` and `distances`. Gives the chances of a dead end, and of any change."""
    dies = moves = 0.0
    for outcome in range(first, end):
        after, distance = search.after[outcome - first], DEAD
        apply(task.actions, outcome, task.found.cost, state, after)
        if not are_equal(after, state):
            known = number_of(graph.states, after, False)
            if known != ABSENT:
                distance = int(graph.nodes[graph.nodes[known]["same"]]["distance"])
            if known == ABSENT or distance == UNKNOWN:
                distance = DEAD if has_nogood(task.nogoods, after) else UNKNOWN
            moves += task.actions.outcomes[outcome]["probability"]
            dies += task.actions.outcomes[outcome]["probability"] * (distance == DEAD)
        search.distances[outcome - first] = distance
    graph.work[0] += (end - first) * (200 + 2 * task.nogoods.size[0])
    return dies, moves
