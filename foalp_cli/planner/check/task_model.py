"""The check's model of a grounded instance. A state is an integer, with a bit for each atom.

Layer t of the delete relaxation has the literals that may hold after t steps. With Rₜ the most that
a step can earn in that layer, no state after t steps is worth more than

    Wₜ = max(Rₜ + γ·Wₜ₊₁,  0 if episodes end,  bonus/γ if the goal is in layer t)
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import repeat

import numpy as np

from foalp_cli.instance.dynamics import dead_end_error, no_distribution_error
from foalp_cli.instance.exact.shortest_paths import Vector
from foalp_cli.instance.numbers import clash_error
from foalp_cli.instance.task.batch import (
    batch_size,
    bits,
    successors,
    transposed,
    truths_in,
    with_gates,
)
from foalp_cli.instance.task.circuit import ALWAYS, read_by
from foalp_cli.instance.task.task import Rows, Task
from foalp_cli.logic.tables import Tables
from foalp_cli.planner.check.model import ROUNDED_DOWN, Bounds, Edge

_ARCS_AT_ONCE = 2**13


class TaskModel:
    def __init__(self, task: Task) -> None:
        self._task, self.discount = task, task.discount
        self._batch = batch_size(task)
        read = read_by(task.roots, task.gates, task.literals)
        self._rules = [(when, literal) for when, literal in task.effects if literal in read]
        self.anywhere = Bounds(task.floor, task.ceiling)

    def key(self, state: Tables) -> int | None:
        return self._task.encode(state)

    def assess(self, states: Sequence[int]) -> Iterator[tuple[int, Bounds]]:
        task = self._task
        for batch in self._batches(states):
            count, now = len(batch), truths_in(task, batch)
            lower, upper, ever = self._bounds(now, count)
            is_goal = bits(now[task.goal], count)
            lower[is_goal] = upper[is_goal] = task.goal_value or 0.0
            bounds = map(Bounds, lower.tolist(), upper.tolist(), is_goal.tolist())
            yield from zip(self._merged(now, ever, count), bounds, strict=True)

    def expand(self, states: Sequence[int]) -> Iterator[list[Edge[int]]]:
        task = self._task
        for batch in self._batches(states):
            now, count = truths_in(task, batch), len(batch)
            rewards = total_of([row for term in task.rewards for row in term], now, count).tolist()
            arcs = sum(now[it.precondition].bit_count() * len(it.outcomes) for it in task.actions)
            step = max(count * _ARCS_AT_ONCE // (arcs + 1), 1)
            for first in range(0, count, step):
                part = range(first, min(first + step, count))
                edges: dict[int, list[Edge[int]]] = {at: [] for at in part}
                among = (1 << len(edges)) - 1 << first
                for action, places, afters in successors(task, batch, now, among):
                    if action.clash:
                        raise clash_error(action.clash)
                    if not action.outcomes:
                        raise no_distribution_error(action.move.name)
                    pairs = zip(action.outcomes, afters, strict=True)
                    columns = (zip(repeat(p), repeat(n), its) for (p, n, _), its in pairs)
                    for at, outcomes in zip(places, zip(*columns, strict=True), strict=True):
                        edges[at].append((action.move, rewards[at] - action.cost, outcomes))
                if task.goal_value is None and not all(edges.values()):
                    raise dead_end_error()
                yield from edges.values()

    def _bounds(self, now: list[int], count: int) -> tuple[Vector, Vector, list[int]]:
        """Lower and upper, and the last layer of the relaxation."""
        task = self._task
        lower, (upper, ever) = np.full(count, task.floor), self._relax(now, count)
        if task.values:
            lifted = total_of(task.values, now, count)
            lower, upper = np.maximum(lower, lifted - task.error), np.minimum(upper, lifted)
        return lower, upper, ever

    def _batches(self, states: Sequence[int]) -> Iterator[Sequence[int]]:
        return (states[at : at + self._batch] for at in range(0, len(states), self._batch))

    def _relax(self, layer: list[int], count: int) -> tuple[Vector, list[int]]:
        """W₀, and the last layer. That is only for merging, so with none this may stop short."""
        task, terms = self._task, (*self._task.rewards, self._task.payments)
        ending, earned, weight = np.full(count, -np.inf), np.zeros(count), 1.0
        wanted = [term[0][0] for term in terms] + [task.goal] * (task.goal_value is not None)
        while True:
            if task.goal_value is not None:
                end = max(task.goal_value, 0.0) * bits(layer[task.goal], count)
                ending = np.maximum(ending, earned + weight * end)
            most = sum((_best(term, layer, count) for term in terms), np.zeros(count))
            is_settled = not task.forgettable and all(layer[it] == layer[ALWAYS] for it in wanted)
            if is_settled or (following := self._next_layer(layer, self._rules)) is None:
                return np.maximum(ending, earned + weight * most / (1 - task.discount)), layer
            layer = following
            earned, weight = earned + weight * most, weight * task.discount

    def _next_layer(self, layer: list[int], rules: Sequence[tuple[int, int]]) -> list[int] | None:
        """None if it would be the same."""
        literals = layer[: self._task.literals]
        for condition, literal in rules:
            literals[literal] |= layer[condition]
        is_same = literals == layer[: self._task.literals]
        return None if is_same else with_gates(self._task, literals)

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
        return transposed(atoms, count)


def total_of(rows: Sequence[tuple[int, float]], truths: list[int], count: int) -> Vector:
    total = np.zeros(count)
    for node, value in rows:
        total[bits(truths[node], count)] += value
    return total


def _best(rows: Rows, truths: list[int], count: int) -> Vector:
    best, left = np.full(count, -np.inf), (1 << count) - 1
    for node, value in rows:
        if found := truths[node] & left:
            best[bits(found, count)] = value
            if not (left := left ^ found):
                break
    return best


class GoalTaskModel(TaskModel):
    """With no discount, V* ≤ −n·c if the relaxation needs n paid steps, each of at least c.

    `upper` is −∞ where it does not reach the goal. A ratio adds the bounds of `GoalDynamicsModel`.
    """

    def __init__(self, task: Task, ratio: Fraction | None, error: float) -> None:
        """With a ratio, the task's `values` are those of −U, and are off by at most `error`."""
        super().__init__(task)
        self._ratio, self._error = ratio, error
        free = {effect for it in task.actions if not it.cost for effect in it.effects}
        self._free_rules = sorted(free.intersection(self._rules))
        self._cheapest = min((action.cost for action in task.actions if action.cost), default=1.0)

    def _bounds(self, now: list[int], count: int) -> tuple[Vector, Vector, list[int]]:
        steps, ever = self._paid_steps(now, count)
        lower, upper = np.full(count, -np.inf), -steps * self._cheapest
        if self._ratio:
            lifted = total_of(self._task.values, now, count)
            lower = lifted - self._error
            upper = np.minimum(upper, (lifted + self._error) / float(self._ratio))
        return lower, upper * ROUNDED_DOWN, ever

    def _paid_steps(self, layer: list[int], count: int) -> tuple[Vector, list[int]]:
        steps, paid = np.full(count, np.inf), 0
        while True:
            while following := self._next_layer(layer, self._free_rules):
                layer = following
            steps[bits(layer[self._task.goal], count) & np.isinf(steps)] = paid
            if (following := self._next_layer(layer, self._rules)) is None:
                return steps, layer
            layer, paid = following, paid + 1
