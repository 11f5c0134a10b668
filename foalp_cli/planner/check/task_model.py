"""The check's model of a grounded instance. A state is an integer, with a bit for each atom.

Many states are worked on at once: a condition's *truth* is an integer with a bit for each state.
Layer t of the delete relaxation has the literals that may hold after t steps. With Rₜ the most that
a step can earn in that layer, no state after t steps is worth more than

    Wₜ = max(Rₜ + γ·Wₜ₊₁,  0 if episodes end,  bonus/γ if the goal is in layer t)
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import and_, or_

import numpy as np
from numpy.typing import NDArray

from foalp_cli.instance.dynamics import dead_end_error, no_distribution_error
from foalp_cli.instance.task.circuit import read_by
from foalp_cli.instance.task.task import Rows, Task
from foalp_cli.logic.tables import Tables
from foalp_cli.planner.check.discounted import Bounds, Edge, Vector

_BITS_AT_ONCE = 2**28  # of all truths together
_MOST_AT_ONCE = 2**13  # states


class TaskModel:
    def __init__(self, task: Task) -> None:
        self._task, self.discount = task, task.discount
        self._batch = min(_BITS_AT_ONCE // (task.literals + len(task.gates)), _MOST_AT_ONCE)
        read = read_by(task.roots, task.gates, task.literals)
        self._rules = [(when, literal) for when, literal in task.effects if literal in read]
        self.anywhere = Bounds(task.floor, task.ceiling)

    def key(self, state: Tables) -> int | None:
        return self._task.encode(state)

    def assess(self, states: Sequence[int]) -> Iterator[tuple[int, Bounds]]:
        task = self._task
        for batch in self._batches(states):
            count, now = len(batch), self._truths(batch)
            lower, upper, ever = self._bounds(now, count)
            is_goal = bits(now[task.goal], count)
            lower[is_goal] = upper[is_goal] = task.goal_value or 0.0
            bounds = map(Bounds, lower.tolist(), upper.tolist(), is_goal.tolist())
            yield from zip(self._merged(now, ever, count), bounds, strict=True)

    def expand(self, states: Sequence[int]) -> Iterator[list[Edge[int]]]:
        task = self._task
        for batch in self._batches(states):
            now, applicable = self._truths(batch), [list[int]() for _ in batch]
            for number, action in enumerate(task.actions):
                if now[action.precondition]:
                    for at in np.flatnonzero(bits(now[action.precondition], len(batch))).tolist():
                        applicable[at].append(number)
            rewards = total_of(tuple(row for term in task.rewards for row in term), now, len(batch))
            for at, (state, reward) in enumerate(zip(batch, rewards.tolist(), strict=True)):
                if not applicable[at] and task.goal_value is None:
                    raise dead_end_error()
                yield [self._edge(number, state, reward, now, at) for number in applicable[at]]

    def _bounds(self, now: list[int], count: int) -> tuple[Vector, Vector, list[int]]:
        """Lower and upper, and the last layer of the relaxation."""
        task = self._task
        lower, (upper, ever) = np.full(count, task.floor), self._relax(now, count)
        if task.values:
            lifted = total_of(task.values, now, count)
            lower, upper = np.maximum(lower, lifted - task.error), np.minimum(upper, lifted)
        return lower, upper, ever

    def _edge(self, number: int, state: int, reward: float, now: list[int], at: int) -> Edge[int]:
        move, precondition, cost, outcomes, _ = self._task.actions[number]
        if not outcomes:
            raise no_distribution_error(move.name)
        successors = []
        for probability, choice, effects in outcomes:
            after = state
            for condition, literal in effects:
                if condition == precondition or now[condition] >> at & 1:
                    bit = 1 << (literal >> 1)
                    after = after & ~bit if literal & 1 else after | bit
            successors.append((probability, choice, after))
        return move, reward - cost, successors

    def _batches(self, states: Sequence[int]) -> Iterator[Sequence[int]]:
        return (states[at : at + self._batch] for at in range(0, len(states), self._batch))

    def _truths(self, states: Sequence[int]) -> list[int]:
        everywhere, atoms = (1 << len(states)) - 1, _transposed(states, self._task.literals // 2)
        return self._with_gates([truth for atom in atoms for truth in (atom, everywhere ^ atom)])

    def _with_gates(self, literals: list[int]) -> list[int]:
        truths = list(literals)
        for is_and, inputs in self._task.gates:
            truths.append(reduce(and_ if is_and else or_, [truths[part] for part in inputs]))
        return truths

    def _relax(self, layer: list[int], count: int) -> tuple[Vector, list[int]]:
        """W₀, and the last layer."""
        task, terms = self._task, (*self._task.rewards, self._task.payments)
        ending, earned, weight = np.full(count, -np.inf), np.zeros(count), 1.0
        while True:
            if task.goal_value is not None:
                end = max(task.goal_value, 0.0) * bits(layer[task.goal], count)
                ending = np.maximum(ending, earned + weight * end)
            most = sum((_best(term, layer, count) for term in terms), np.zeros(count))
            if (following := self._next_layer(layer, self._rules)) is None:
                return np.maximum(ending, earned + weight * most / (1 - task.discount)), layer
            layer = following
            earned, weight = earned + weight * most, weight * task.discount

    def _next_layer(self, layer: list[int], rules: Sequence[tuple[int, int]]) -> list[int] | None:
        """None if it would be the same."""
        literals = layer[: self._task.literals]
        for condition, literal in rules:
            literals[literal] |= layer[condition]
        return None if literals == layer[: self._task.literals] else self._with_gates(literals)

    def _merged(self, now: list[int], ever: list[int], count: int) -> list[int]:
        """See `Task.forgettable`. A root that can hold matters, and so do its inputs that can."""
        task = self._task
        matters = [ever[node] if node in task.roots else 0 for node in range(len(ever))]
        for node in reversed(range(task.literals, len(ever))):
            for part in task.gates[node - task.literals].inputs:
                matters[part] |= matters[node] & ever[part]
        atoms = now[: task.literals : 2]
        for literal in task.forgettable:
            atoms[literal // 2] ^= now[literal] & ~matters[literal]
        return _transposed(atoms, count)


def bits(truth: int, count: int) -> NDArray[np.bool_]:
    data = np.frombuffer(truth.to_bytes(count // 8 + 1, "little"), np.uint8)
    return np.unpackbits(data, count=count, bitorder="little").view(np.bool_)


def _transposed(rows: Sequence[int], columns: int) -> list[int]:
    data = np.frombuffer(
        b"".join(row.to_bytes(columns // 8 + 1, "little") for row in rows), np.uint8
    )
    bits = np.unpackbits(data.reshape(len(rows), -1), axis=1, count=columns, bitorder="little")
    packed = np.packbits(np.ascontiguousarray(bits.T), axis=1, bitorder="little")
    return [int.from_bytes(column.tobytes(), "little") for column in packed]


def total_of(rows: Rows, truths: list[int], count: int) -> Vector:
    total = np.zeros(count)
    for node, value in rows:
        total[bits(truths[node], count)] += value
    return total


def _best(rows: Rows, truths: list[int], count: int) -> Vector:
    best = np.full(count, -np.inf)
    for node, value in reversed(rows):
        best[bits(truths[node], count)] = value
    return best
