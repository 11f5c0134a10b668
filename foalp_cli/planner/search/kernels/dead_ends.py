"""Nogoods: sets of literals such that the goal is out of reach wherever they are all false.

If the relaxation does not reach the goal, some input of each unreached ∧ is unreached, and so are
all the inputs of each unreached ∨, and the conditions of all the rules for each unreached literal.
Following those from the goal gives literals of which none can become true before another does.
"""

from typing import NamedTuple

import numpy as np

from foalp_cli.planner.search.kernels.compiler import Array, subroutine
from foalp_cli.planner.search.kernels.containers import items
from foalp_cli.planner.search.kernels.flat_task import Relaxed
from foalp_cli.planner.search.kernels.relaxation import UNREACHED, Exploration, visit

_MOST_NOGOODS = 512  # every successor in a search is held against each


class Nogoods(NamedTuple):
    """A state has one if its bits under the mask are those of the pattern."""

    masks: Array
    patterns: Array
    size: Array


def nogoods(words: int) -> Nogoods:
    masks, patterns = (np.zeros((_MOST_NOGOODS, words), np.uint32) for _ in range(2))
    return Nogoods(masks, patterns, np.zeros(1, np.int64))


@subroutine
def has_nogood(known: Nogoods, state: Array) -> bool:
    for nogood in range(known.size[0]):
        at = 0
        while at < len(state) and state[at] & known.masks[nogood, at] == known.patterns[nogood, at]:
            at += 1
        if at == len(state):
            return True
    return False


@subroutine
def learn(known: Nogoods, relaxed: Relaxed, found: Exploration, state: Array) -> None:
    """After an exploration from the state that did not reach the goal."""
    new = known.size[0]
    if new == len(known.masks) or has_nogood(known, state):
        return
    found.mark[0] += 1
    waiting = visit(found, relaxed.goal, 0)
    while waiting:
        waiting -= 1
        node = int(found.stack[waiting])
        if node < relaxed.literals:
            known.masks[new, node >> 6] |= 1 << (node >> 1 & 31)
        if relaxed.nodes[node]["is_and"]:
            waiting = visit(found, _simplest_cause(relaxed, found, node), waiting)
        else:
            for part in items(relaxed.inputs, node):
                waiting = visit(found, part, waiting)
    for at in range(len(state)):
        known.patterns[new, at] = state[at] & known.masks[new, at]
    known.size[0] += 1


@subroutine
def _simplest_cause(relaxed: Relaxed, found: Exploration, gate: int) -> int:
    """An unreached input: one that is explained already, or else that has least to explain."""
    simplest, fewest = 0, UNREACHED
    for part in items(relaxed.inputs, gate):
        causes = -1 if found.marks[part] == found.mark[0] else len(items(relaxed.inputs, part))
        if found.cost[part] == UNREACHED and causes < fewest:
            simplest, fewest = int(part), causes
    return simplest
