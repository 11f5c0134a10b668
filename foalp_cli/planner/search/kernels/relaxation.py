"""Explorations of the delete relaxation, in which a literal that is once true stays true.

    cost(literal) = 0 if it holds, and otherwise the least cost(condition) + length of its rules
    cost(∨)       = the least cost of its inputs
    cost(∧)       = the greatest (h-max, where each rule has length 1), or the sum (h-add)

No condition can hold after fewer steps than its h-max. The relaxed plan (Hoffmann and Nebel, 2001)
follows the cheapest rules of h-add back from the goal, and its first actions are the helpful ones.
"""

from typing import NamedTuple

import numpy as np

from foalp_cli.planner.search.kernels.compiler import Array, subroutine
from foalp_cli.planner.search.kernels.containers import (
    ITEM,
    ITEM_BITS,
    copy,
    holds,
    items,
    make_true,
    pop,
    push,
)
from foalp_cli.planner.search.kernels.flat_task import Actions, Relaxed, Rewards, best_row

TRUTH, H_MAX, H_ADD = range(3)
"""How far to explore. TRUTH finds only the conditions of cost 0."""
UNREACHED = 1 << 30
SEEDS = 1009  # a prime
_MOST_COST = UNREACHED - 1


class Exploration(NamedTuple):
    cost: Array
    missing: Array
    support: Array
    """The rule that reached a literal, or the input that reached a gate."""
    heap: Array
    stack: Array
    marks: Array
    """For each node, and then each outcome. One is marked if its entry equals `mark[0]`."""
    mark: Array
    work: Array


def exploration(relaxed: Relaxed, actions: Actions, work: Array) -> Exploration:
    nodes = len(relaxed.nodes)
    cost, missing, support = (np.zeros(nodes, np.int32) for _ in range(3))
    stack = np.zeros(nodes, np.uint32)
    heap = np.zeros(nodes + len(relaxed.rules) + 2, np.int64)
    marks = np.zeros(nodes + len(actions.outcomes), np.int64)
    return Exploration(cost, missing, support, heap, stack, marks, np.zeros(1, np.int64), work)


@subroutine
def explore(relaxed: Relaxed, found: Exploration, state: Array, mode: int) -> None:
    """Dijkstra's algorithm, as Knuth extended it to AND/OR graphs."""
    cost, missing, heap, stack = found.cost, found.missing, found.heap, found.stack
    for at in range(len(cost)):
        cost[at] = UNREACHED
    copy(relaxed.needed, missing)
    heap[0] = waiting = now = work = 0
    for atom in range(relaxed.literals // 2):
        literal = 2 * atom + holds(state, 2 * atom + 1)
        cost[literal], stack[waiting] = 0, literal
        waiting += 1
    # The stack holds the nodes that need not wait for their turn in the heap.
    while waiting or heap[0]:
        if waiting:
            waiting -= 1
            node = stack[waiting]
        else:
            entry = pop(heap)
            now, node = entry >> ITEM_BITS, np.uint32(entry & ITEM)
            work += 40
            if mode == H_ADD and cost[relaxed.goal] < now:
                break
            if now > cost[node]:
                continue
        if mode != TRUTH:
            own = cost[node]
            for at in range(relaxed.first_rule[node], relaxed.first_rule[node + 1]):
                rule = relaxed.rules[np.uint32(at)]
                reached = min(own + (rule["length"] if mode == H_ADD else 1), _MOST_COST)
                if reached < cost[rule["literal"]]:
                    cost[rule["literal"]], found.support[rule["literal"]] = reached, at
                    push(heap, reached, rule["literal"])
                work += 2
        outputs = relaxed.useful_outputs if mode == H_ADD and now > 0 else relaxed.outputs
        for gate in items(outputs, node):
            missing[gate] -= 1
            work += 2
            if missing[gate] == 0:
                reached = now
                if mode == H_ADD and relaxed.nodes[gate]["is_and"]:
                    reached = 0
                    for part in items(relaxed.inputs, gate):
                        reached += int(cost[part])
                reached = min(reached, _MOST_COST)
                cost[gate], found.support[gate] = reached, node
                if reached > now and len(items(relaxed.outputs, gate)):
                    push(heap, reached, gate)
                else:
                    stack[waiting] = gate
                    waiting += 1
                work += 10
    found.work[0] += work + 4 * relaxed.literals + len(cost) // 2


@subroutine
def visit(found: Exploration, node: int, waiting: int) -> int:
    """Put a node on the stack, unless it is marked. Gives the stack's new size."""
    if found.marks[node] == found.mark[0]:
        return waiting
    found.marks[node], found.stack[waiting] = found.mark[0], node
    return waiting + 1


@subroutine
def is_in_plan(found: Exploration, outcome: int) -> bool:
    return bool(found.marks[len(found.cost) + outcome] == found.mark[0])


@subroutine
def relaxed_plan(
    relaxed: Relaxed, actions: Actions, rewards: Rewards, found: Exploration, goal: int
) -> int:
    """Its length, after H_ADD. With no goal, it leads to the best row in reach of each term.

    A goal literal that holds, and that the plan would destroy, has to be regained. Counting that
    keeps the search from meeting goals in the wrong order.
    """
    found.mark[0] += 1
    waiting, length = 0, 0
    if rewards.has_goal:
        if found.cost[relaxed.goal] == UNREACHED:
            return UNREACHED
        waiting = visit(found, goal, waiting)
    for term in range(0 if rewards.has_goal else rewards.payments + 1):
        row = rewards.rows[best_row(rewards, term, found.cost, _MOST_COST)]
        waiting = visit(found, row["condition"], waiting)
    while waiting:
        waiting -= 1
        node = int(found.stack[waiting])
        if found.cost[node] == 0:
            continue
        if relaxed.nodes[node]["is_and"]:
            for part in items(relaxed.inputs, node):
                if found.cost[part] > 0:
                    waiting = visit(found, part, waiting)
        elif node >= relaxed.literals:
            waiting = visit(found, found.support[node], waiting)
        else:
            rule = relaxed.rules[found.support[node]]
            waiting = visit(found, rule["condition"], waiting)
            if not is_in_plan(found, rule["outcome"]):
                found.marks[len(found.cost) + rule["outcome"]] = found.mark[0]
                length += int(rule["length"]) + _repairs(relaxed, actions, found, rule["outcome"])
    return min(length, _MOST_COST)


@subroutine
def nearest_subgoal(relaxed: Relaxed, found: Exploration, seed: int) -> tuple[int, int]:
    """After H_ADD: an unmet part of the goal that is about the cheapest, and how many are unmet."""
    nearest, least, unmet = relaxed.goal, np.inf, 0
    if relaxed.nodes[relaxed.goal]["is_and"]:
        for part in items(relaxed.inputs, relaxed.goal):
            blurred = found.cost[part] * (1 + (int(part) + 1) * seed % SEEDS / SEEDS)
            unmet += blurred > 0
            if 0 < blurred < least:
                nearest, least = int(part), blurred
    return nearest, unmet


@subroutine
def _repairs(relaxed: Relaxed, actions: Actions, found: Exploration, outcome: int) -> int:
    length = 0
    for at in range(actions.first_effect[outcome], actions.first_effect[outcome + 1]):
        lost = actions.effects[at]["literal"] ^ 1
        if found.cost[lost] == 0 and found.marks[lost] != found.mark[0]:
            found.marks[lost] = found.mark[0]
            length += int(relaxed.nodes[lost]["repair"])
    return length


@subroutine
def upper_bound(relaxed: Relaxed, rewards: Rewards, found: Exploration) -> float:
    """After H_MAX: what could be earned if each reward and the goal came as soon as it may."""
    cost, last = found.cost, 0
    for at in range(rewards.first_row[rewards.values]):
        if cost[rewards.rows[at]["condition"]] < UNREACHED:
            last = max(last, int(cost[rewards.rows[at]["condition"]]))
    if cost[relaxed.goal] < UNREACHED:
        last = max(last, int(cost[relaxed.goal]))
    value = 0.0
    for step in range(last, -1, -1):
        most = 0.0
        for term in range(rewards.values):
            most += rewards.rows[best_row(rewards, term, cost, step)]["value"]
        value = most / (1 - rewards.discount) if step == last else most + rewards.discount * value
        if rewards.has_goal:
            value = max(value, 0.0, rewards.goal_value * (cost[relaxed.goal] <= step))
    return value


@subroutine
def forget(relaxed: Relaxed, found: Exploration, forgettable: Array, state: Array) -> None:
    """After H_MAX: make false each of those literals that no condition in reach reads."""
    found.mark[0] += 1
    cost, marks, mark = found.cost, found.marks, found.mark[0]
    # A gate's outputs come after it, and most literals are cleared by their first output.
    for node in range(len(cost) - 1, relaxed.literals - 1, -1):
        if cost[node] < UNREACHED and not relaxed.nodes[node]["is_root"]:
            marks[node] = mark * _is_read(relaxed, found, node)
    for literal in forgettable:
        if cost[literal] == 0 and not _is_read(relaxed, found, literal):
            make_true(state, literal ^ 1)
    found.work[0] += len(cost)


@subroutine
def _is_read(relaxed: Relaxed, found: Exploration, node: int) -> bool:
    for gate in items(relaxed.outputs, node):
        is_needed = relaxed.nodes[gate]["is_root"] or found.marks[gate] == found.mark[0]
        if is_needed and found.cost[gate] < UNREACHED:
            return True
    return bool(relaxed.nodes[node]["is_root"])
