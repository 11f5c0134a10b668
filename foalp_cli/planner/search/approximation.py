"""The discounted search, put to finding ways to the goal where there is no discount.

It works on a stand-in for the domain, with a discount near 1 and a bonus far above any cost. None
of its values is believed. It only says which states are worth a look.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from statistics import mean
from typing import Any

from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.circuit import ALWAYS
from foalp_cli.instance.task.task import Task
from foalp_cli.logic.tables import Tables
from foalp_cli.model.domain import Domain
from foalp_cli.planner.search.engine import expander_for
from foalp_cli.planner.search.kernels.graph import EXPANDED, HOPED, LOWER
from foalp_cli.planner.search.strategies import Planner
from foalp_cli.system.deadline import Deadline

_DISCOUNT = 1 - Fraction(1, 10**5)
_BONUS = 10**4  # times a usual cost, so that a step's delay counts for a tenth of one
_SHARE_TO_DEEPEN, _SHARE_OF_MEMORY = 0.25, 0.5  # the check does its own deepening


def stand_in(domain: Domain) -> Domain:
    assert domain.goal is not None
    cases = (case for a in domain.actions for case in (*a.costs, *(c.case for c in a.summed_costs)))
    costs = [*(value for case in cases for value in case.values), *domain.numbers.values()]
    usual = mean([cost for cost in costs if cost > 0] or [Fraction(1)])
    return replace(domain, discount=_DISCOUNT, goal=replace(domain.goal, bonus=_BONUS * usual))


class Scout:
    def __init__(
        self, dynamics: Dynamics, task: Task | None, ratio: Fraction | None, start: Tables
    ) -> None:
        """The dynamics and the task are the stand-in's."""
        if task:
            # The values keep their conditions, so that the search merges states as the check does.
            hoped = [(condition, value / float(ratio or 1)) for condition, value in task.values]
            values = (*hoped, (ALWAYS, task.goal_value or 0.0)) if hoped else ()
            task = replace(task, floor=0.0, values=values, error=task.goal_value or 0.0)
        expander = expander_for(task, dynamics, LiftedValues(), start, _SHARE_OF_MEMORY)
        self._planner = Planner(expander, _SHARE_TO_DEEPEN)

    @property
    def work(self) -> int:
        return self._planner.envelope.work

    @property
    def is_full(self) -> bool:
        return self._planner.envelope.is_full

    def promising(
        self, starts: Sequence[tuple[float, Tables]], work: int, deadline: Deadline
    ) -> list[Any]:
        """The states on its best policies, the nearest first."""
        envelope = self._planner.envelope
        if (roots := envelope.roots(starts)) is None:
            return []
        self._planner.improve(roots, work, 0, deadline)
        nodes = (
            n for value in (HOPED, LOWER) for n in envelope.policy(roots, value, work)[0][::-1]
        )
        expanded = (int(node) for node in nodes if envelope.stage[node] >= EXPANDED)
        return list(map(envelope.expander.key, dict.fromkeys(expanded)))
