"""Many states of a task at once. A condition's *truth* is an integer with a bit for each state."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_
from typing import TypeAlias, cast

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
    for connective, inputs_in in task.connectives:
        truths.append(reduce(connective, inputs_in(truths)))
    return truths


def successors(
    task: Task, states: Sequence[int], truths: Truths, among: int, if_changed: bool = False
) -> Iterator[tuple[Action, list[int], list[list[int]]]]:
    """Each action, where it applies `among` the states, and what each outcome makes of those.

    `if_changed` leaves out the states that none of its effects would change.
    """
    numbers = np.array(states, object)  # so that the loops over them are numpy's

    def after(outcome: Outcome, applies: int, places: NDArray[np.intp]) -> list[int]:
        changed, atoms = numbers[places], dict[int, int]()
        for condition, literal in outcome.effects:
            if where := truths[condition] & applies:
                truth = atoms.get(literal >> 1, truths[literal & ~1])
                atoms[literal >> 1] = truth & ~where if literal & 1 else truth | where
        for atom, truth in atoms.items():
            if where := truth ^ truths[2 * atom]:
                chosen = slice(None) if where == applies else bits(where, len(states))[places]
                changed[chosen] ^= 1 << atom
        return cast(list[int], changed.tolist())

    for action in task.actions:
        applies = truths[action.precondition] & among
        if applies and if_changed:
            applies &= reduce(
                or_, (truths[when] & truths[it ^ 1] for when, it in action.effects), 0
            )
        if applies:
            places = np.flatnonzero(bits(applies, len(states)))
            yield action, places.tolist(), [after(it, applies, places) for it in action.outcomes]


def bits(truth: int, count: int) -> NDArray[np.bool_]:
    data = np.frombuffer(truth.to_bytes(count // 8 + 1, "little"), np.uint8)
    return np.unpackbits(data, count=count, bitorder="little").view(np.bool_)


def transposed(rows: Sequence[int], columns: int) -> list[int]:
    joined = b"".join(row.to_bytes(columns // 8 + 1, "little") for row in rows)
    data = np.frombuffer(joined, np.uint8)
    bits = np.unpackbits(data.reshape(len(rows), -1), axis=1, count=columns, bitorder="little")
    packed = np.packbits(np.ascontiguousarray(bits.T), axis=1, bitorder="little")
    return [int.from_bytes(column.tobytes(), "little") for column in packed]
