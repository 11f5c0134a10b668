"""Many states of a task at once. A condition's *truth* is an integer with a bit for each state."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import and_, or_
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from foalp_cli.instance import tuning
from foalp_cli.instance.task.task import Action, Outcome, Task

Truths: TypeAlias = list[int]
"""Of each node of the circuit."""


def batch_size(task: Task) -> int:
    return min(tuning.BITS_AT_ONCE // (task.literals + len(task.gates)), tuning.MOST_AT_ONCE)


def truths_in(task: Task, states: Sequence[int]) -> Truths:
    everywhere, atoms = (1 << len(states)) - 1, transposed(states, task.literals // 2)
    return with_gates(task, [truth for atom in atoms for truth in (atom, everywhere ^ atom)])


def with_gates(task: Task, literals: Truths) -> Truths:
    truths = list(literals)
    for is_and, inputs in task.gates:
        truths.append(reduce(and_ if is_and else or_, [truths[part] for part in inputs]))
    return truths


def successors(
    task: Task, states: Sequence[int], truths: Truths, among: int
) -> Iterator[tuple[Action, list[int], list[list[int]]]]:
    """Each action, where it applies `among` the states, and what each outcome makes of those."""

    def after(outcome: Outcome, precondition: int, places: list[int]) -> list[int]:
        changed = [states[at] for at in places]
        for condition, literal in outcome.effects:
            bit = 1 << (literal >> 1)
            kept, added = (~bit, 0) if literal & 1 else (-1, bit)
            if condition == precondition:
                changed = [state & kept | added for state in changed]
            elif truths[condition] & among:
                for at in np.flatnonzero(bits(truths[condition], len(states))[places]).tolist():
                    changed[at] = changed[at] & kept | added
        return changed

    for action in task.actions:
        if applies := truths[action.precondition] & among:
            places = np.flatnonzero(bits(applies, len(states))).tolist()
            yield action, places, [after(it, action.precondition, places) for it in action.outcomes]


def bits(truth: int, count: int) -> NDArray[np.bool_]:
    data = np.frombuffer(truth.to_bytes(count // 8 + 1, "little"), np.uint8)
    return np.unpackbits(data, count=count, bitorder="little").view(np.bool_)


def transposed(rows: Sequence[int], columns: int) -> list[int]:
    joined = b"".join(row.to_bytes(columns // 8 + 1, "little") for row in rows)
    data = np.frombuffer(joined, np.uint8)
    bits = np.unpackbits(data.reshape(len(rows), -1), axis=1, count=columns, bitorder="little")
    packed = np.packbits(np.ascontiguousarray(bits.T), axis=1, bitorder="little")
    return [int.from_bytes(column.tobytes(), "little") for column in packed]
