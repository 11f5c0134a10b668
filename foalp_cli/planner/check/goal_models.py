"""A state's own bounds with no discount, on minus the cost of the policies that surely arrive.

    −U ≤ V* ≤ −U/ρ     by a proved ratio. Without one, `lower` is −∞.
    V* ≤ −n·c          if the delete relaxation needs n paid steps, and none costs less than c

`upper` is −∞ where even the relaxation does not reach the goal.
"""

import math
from fractions import Fraction

import numpy as np

from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.task import Task
from foalp_cli.logic.tables import Tables
from foalp_cli.planner.check.discounted import Bounds, Vector
from foalp_cli.planner.check.dynamics_model import DynamicsModel
from foalp_cli.planner.check.task_model import TaskModel, bits, total_of

_ROUNDED_DOWN = 1 - 2.0**-48  # more than a few roundings can add


class GoalTaskModel(TaskModel):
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
            lower, upper = (
                lifted - self._error,
                np.minimum(upper, (lifted + self._error) / float(self._ratio)),
            )
        return lower, upper * _ROUNDED_DOWN, ever

    def _paid_steps(self, layer: list[int], count: int) -> tuple[Vector, list[int]]:
        steps, paid = np.full(count, np.inf), 0
        while True:
            while following := self._next_layer(layer, self._free_rules):
                layer = following
            steps[bits(layer[self._task.goal], count) & np.isinf(steps)] = paid
            if (following := self._next_layer(layer, self._rules)) is None:
                return steps, layer
            layer, paid = following, paid + 1


class GoalDynamicsModel(DynamicsModel):
    def __init__(
        self, dynamics: Dynamics, lifted: LiftedValues, start: Tables, error: float
    ) -> None:
        super().__init__(dynamics, lifted, start)
        self._error = error

    def bounds(self, state: Tables) -> Bounds:
        if self._dynamics.is_goal(state):
            return Bounds(0.0, 0.0, is_goal=True)
        if not (self._value and self._lifted.ratio):
            return Bounds(-math.inf, 0.0)
        value = self._value(state)
        upper = (value + self._error) / float(self._lifted.ratio) * _ROUNDED_DOWN
        return Bounds(value - self._error, min(upper, 0.0))
