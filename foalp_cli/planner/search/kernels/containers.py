"""Bit sets, a hash set of states, lists of lists and a binary heap, all in flat arrays."""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from foalp_cli.planner.search.kernels.compiler import Array, inlined, subroutine

ABSENT = -1
ITEM_BITS = 24
"""A heap's entry is a priority, shifted left by this much, plus an item."""
ITEM = (1 << ITEM_BITS) - 1


@subroutine
def holds(state: Array, literal: int) -> bool:
    return bool((int(state[literal >> 6]) >> (int(literal) >> 1 & 31) ^ int(literal)) & 1)


@subroutine
def make_true(state: Array, literal: int) -> None:
    if not holds(state, literal):
        state[literal >> 6] ^= 1 << (int(literal) >> 1 & 31)


@subroutine
def copy(source: Array, target: Array) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@subroutine
def are_equal(first: Array, second: Array) -> bool:
    at = 0
    while at < len(first) and first[at] == second[at]:
        at += 1
    return at == len(first)


class StateSet(NamedTuple):
    """Numbers states in their order of arrival. Setting the size to 0 empties it."""

    rows: Array
    size: Array
    slots: Array
    slot_of: Array
    """A slot is in use only if the state in it points back, so none ever needs clearing."""


def state_set(capacity: int, words: int) -> StateSet:
    slots = np.zeros(2 << capacity.bit_length(), np.int32)
    rows = np.zeros((capacity, words), np.uint32)
    return StateSet(rows, np.zeros(1, np.int64), slots, np.zeros(capacity, np.int32))


@subroutine
def number_of(states: StateSet, state: Array, adds: bool) -> int:
    mixed = 0
    for word in state:
        mixed = (mixed ^ int(word)) * 0x2545F491
        mixed = (mixed ^ mixed >> 32) & 0xFFFFFFFF
    last, count = len(states.slots) - 1, int(states.size[0])
    slot = mixed * 0x2545F491 >> 24 & last
    while states.slots[slot] < count and states.slot_of[states.slots[slot]] == slot:
        if are_equal(states.rows[states.slots[slot]], state):
            return int(states.slots[slot])
        slot = slot + 1 & last
    if not adds:
        return ABSENT
    states.slots[slot], states.slot_of[count], states.size[0] = count, slot, count + 1
    copy(state, states.rows[count])
    return count


class Lists(NamedTuple):
    """Unsigned, since compiled code tests each signed index for counting from the end."""

    starts: Array
    items: Array


def lists(members: Sequence[Sequence[int]]) -> Lists:
    items = np.fromiter(chain.from_iterable(members), np.uint32)
    return Lists(starts_of(members), items)


def starts_of(members: Sequence[Sequence[object]]) -> Array:
    return np.fromiter(accumulate(map(len, members), initial=0), np.uint32)


@inlined
def items(members: Lists, at: int) -> Array:
    return members.items[members.starts[at] : members.starts[at + 1]]


@subroutine
def push(heap: Array, priority: int, item: int) -> None:
    """`heap[0]` is its size, and the least priority comes out first."""
    entry, at = int(priority) << ITEM_BITS | int(item), heap[0] + 1
    heap[0] = at
    while at > 1 and heap[at >> 1] > entry:
        heap[at] = heap[at >> 1]
        at >>= 1
    heap[at] = entry


@subroutine
def pop(heap: Array) -> int:
    least, last, size, at = int(heap[1]), heap[heap[0]], heap[0] - 1, 1
    heap[0] = size
    while 2 * at <= size:
        child = 2 * at + (2 * at < size and heap[2 * at + 1] < heap[2 * at])
        if heap[child] >= last:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = last
    return least
