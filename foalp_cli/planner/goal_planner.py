"""Grows the explored states of one instance, and has them checked.

The scout finds ways to the goal. Then come the tips that keep an interval open (LAO*), and with
the work that is left, those that look cheapest to pass through (A*).
"""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.events import TooManyOutcomesError
from foalp_cli.instance.greedy import Greedy
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.task import Task
from foalp_cli.logic.tables import Tables
from foalp_cli.planner.check.goal import check
from foalp_cli.planner.check.goal_models import GoalDynamicsModel, GoalTaskModel
from foalp_cli.planner.check.graph import Explored
from foalp_cli.planner.check.rounding import error_of_values, operations_for_a_backup
from foalp_cli.planner.goal_plan import GoalProof, goal_plan
from foalp_cli.planner.plan import CLOSED, Ending, Plan
from foalp_cli.planner.proof import Starts
from foalp_cli.planner.search import engine
from foalp_cli.planner.search.approximation import Scout, stand_in
from foalp_cli.planner.search.expander import SECOND
from foalp_cli.system.deadline import Deadline

FIRST_WORK = SECOND // 50
_SHARE_TO_GROW = 0.9  # of a time limit: the rest is for the last check
_WORK_FOR_A_CHECK, _WORK_TO_CHECK_AN_ARC = SECOND // 200, 2500
_BYTES_FOR_AN_ARC = 200
_BYTES_FOR_A_ROW = 250  # of a table that a successor does not share, with the indexes that it grows
_MOST_WORK_FOR_A_STATE = 5 * SECOND  # with a ratio, since an expansion is not interrupted
_LEAST_BATCH, _MOST_BATCH = 8, 2048  # of expansions: a task does many at about the price of one


class _Prices(NamedTuple):
    """About what exploring takes."""

    work_for_a_batch: int
    work_for_an_arc: int
    bytes_for_a_state: int

    @staticmethod
    def of(task: Task | None, start: Tables) -> "_Prices":
        if task is None:
            rows = sum(map(len, start))
            return _Prices(0, 30_000 + 1000 * rows, 1000)
        conditions = len(task.gates) + len(task.effects) + len(task.actions)
        return _Prices(1000 * conditions, 4000 + task.literals, 250 + 4 * task.words)


class Growth:
    def __init__(
        self, dynamics: Dynamics, lifted: LiftedValues, start: Tables, task: Task | None = None
    ) -> None:
        """The dynamics and the task are of the scout's stand-in, which has the same moves."""
        objects, self._start = dynamics.objects(start), start
        self._dynamics, self._lifted, self.task = dynamics, lifted, task
        self._operations = operations_for_a_backup(dynamics.domain, objects)
        self._error = error = error_of_values(lifted, objects)
        self._model = (
            GoalTaskModel(task, lifted.ratio, error)
            if task
            else GoalDynamicsModel(dynamics, lifted, start, error)
        )
        self._prices = _Prices.of(task, start)
        self._scout: Scout | None = None
        self.work = 0
        self.forget()

    @staticmethod
    def grounded(
        dynamics: Dynamics,
        lifted: LiftedValues,
        starts: Sequence[Tables],
        deadline: Deadline,
        note: Callable[[str], None],
    ) -> "Growth":
        closed, task = engine.grounded(dynamics, starts, lifted, deadline, note)
        if lifted.ratio and not (task and task.values):  # the ratio is worth more than the task
            return Growth(dynamics, lifted, starts[0])
        return Growth(closed, lifted, starts[0], task)

    def forget(self) -> None:
        """The scout keeps what it knows, unless it is full."""
        self.explored: Explored[Any] = Explored(self._model)
        self.has_too_many_outcomes = self._is_out_of_room = False
        self._bytes_for_rows = 0
        self._scout = None if self._scout and self._scout.is_full else self._scout

    def plan(self, starts: Starts) -> Plan:
        """The best in the states so far."""
        nodes = self.explored.add([self._model.key(state) for _, state in starts])
        checked = check(self.explored, np.array(nodes), self._operations, self._error)
        self.work += _WORK_FOR_A_CHECK + _WORK_TO_CHECK_AN_ARC * len(self.explored.targets)
        greedy = self._greedy if self._lifted.ratio else None
        proof = GoalProof(self._dynamics, starts, self._model, checked, 0.0, greedy)
        return goal_plan(proof)

    def plans(self, starts: Starts, stages: Sequence[float], deadline: Deadline) -> Iterator[Plan]:
        """Each takes half as much work as all before it. Each stage's last has its true ending."""
        began, plan, number = self.work, self.plan(starts), 0
        for work in stages:
            while not (ending := self._ending(plan, self.work - began >= work, deadline)):
                yield plan
                done = self.work - began
                more = int(min(max(done // 2, FIRST_WORK), work - done))
                try:
                    if number % 2 == 0:
                        self._follow_the_scout(starts, more // 2, deadline)
                    self._expand_tips(plan, more // 2, deadline)
                except TooManyOutcomesError:
                    self.has_too_many_outcomes = True
                plan, number = self.plan(starts), number + 1
            yield replace(plan, ending=ending)
            if ending != "work":
                return

    @property
    def is_full(self) -> bool:
        return self._is_out_of_room or self.has_too_many_outcomes or self._size > engine.MEMORY

    @property
    def _size(self) -> int:
        states = self._prices.bytes_for_a_state * len(self.explored.nodes) + self._bytes_for_rows
        return states + _BYTES_FOR_AN_ARC * len(self.explored.targets)

    def _ending(self, plan: Plan, is_done: bool, deadline: Deadline) -> Ending | None:
        assert isinstance(plan.proof, GoalProof)
        is_narrow = plan.bound is not None and plan.bound <= CLOSED * abs(plan.upper)
        if (is_narrow and plan.states) or not plan.proof.checked.wanted.any():
            return "closed"
        if self.is_full or is_done:
            return "memory" if self.is_full else "work"
        return "time" if deadline.remaining <= 0 else None

    def _follow_the_scout(self, starts: Starts, work: int, deadline: Deadline) -> None:
        if self._lifted.ratio and not self.task:
            return  # it would be slow, and the greedy policy is a way to the goal already
        self._scout = scout = self._scout or Scout(
            self._dynamics, self.task, self._lifted.ratio, self._start
        )
        before, states = scout.work, scout.promising(starts, work, deadline)
        self.work += scout.work - before
        nodes = self.explored.add(states)
        self._expand([(0.0, n) for n in nodes if self.explored.is_tip[n]], 4 * work, deadline, {})

    def _expand_tips(self, plan: Plan, work: int, deadline: Deadline) -> None:
        assert isinstance(plan.proof, GoalProof)
        checked, explored = plan.proof.checked, self.explored
        graph, starts = checked.graph, [place.node for _, place in plan.proof.places()]
        depths = dijkstra(graph.distances(), indices=starts, min_only=True)
        through = depths + np.array(explored.least[: graph.size])
        is_open = np.array(explored.is_tip[: graph.size], bool) & np.isfinite(through)
        ranks = np.where(checked.wanted, -1 / (1 + through), through)  # the wanted ones first
        tips = np.flatnonzero(is_open).tolist()
        queue = list(zip(ranks[tips].tolist(), tips, strict=True))
        self._expand(queue, work, deadline, dict(zip(tips, depths[tips].tolist(), strict=True)))

    def _expand(
        self,
        queue: list[tuple[float, int]],
        work: int,
        deadline: Deadline,
        depths: dict[int, float],
    ) -> None:
        """The least first, and at least one. Given `depths`, their successors join the queue."""
        explored, until, batch = self.explored, self.work + work, _LEAST_BATCH if self.task else 1
        heapq.heapify(queue)
        while queue:
            edges = len(explored.moves)
            nodes = [heapq.heappop(queue)[1] for _ in range(min(batch, len(queue)))]
            self._is_out_of_room = not explored.expand(nodes, self._room())
            self.work += self._prices.work_for_a_batch + self._prices.work_for_an_arc
            if self.work >= until or self.is_full or deadline.remaining <= 0:
                return
            for edge in range(edges, len(explored.moves)) if depths else ():
                depth = depths[explored.sources[edge]] + explored.costs[edge]
                for node in explored.successors(edge):
                    if node not in depths and explored.is_tip[node]:
                        depths[node] = depth
                        heapq.heappush(queue, (depth + explored.least[node], node))
            batch = min(batch + batch // 4, _MOST_BATCH)

    def _room(self) -> Callable[[Any, Any], bool]:
        """Says of each arc of one batch whether it still fits."""
        free, price, new = engine.MEMORY - self._size, self._prices, set()
        is_slow = self._lifted.ratio and not self.task
        work_left = _MOST_WORK_FOR_A_STATE if is_slow else math.inf

        def fits(state: Any, after: Any) -> bool:
            nonlocal free, work_left
            free, work_left = free - _BYTES_FOR_AN_ARC, work_left - price.work_for_an_arc
            self.work += price.work_for_an_arc
            if after not in self.explored.nodes and after not in new:
                new.add(after)
                tables = () if self.task else zip(after, state, strict=True)
                size = _BYTES_FOR_A_ROW * sum(
                    len(table) for table, old in tables if table is not old
                )
                self._bytes_for_rows += size
                free -= price.bytes_for_a_state + size
            return free >= 0 and work_left >= 0

        return fits

    @cached_property
    def _greedy(self) -> Greedy:
        undiscounted = Dynamics(replace(self._dynamics.domain, discount=Fraction(1)))
        lifted = self._lifted
        return Greedy(undiscounted, lifted.basis, lifted.weights, lifted.ratio, lifted.rules)


def plans_for(
    dynamics: Dynamics,
    starts: Starts,
    lifted: LiftedValues,
    work: Sequence[float],
    deadline: Deadline,
    note: Callable[[str], None],
) -> Iterator[Plan]:
    """The first needs no search, and is from the starts' own bounds."""
    searched, states = Dynamics(stand_in(dynamics.domain)), [state for _, state in starts]
    yield Growth(searched, lifted, states[0]).plan(starts)
    growth = Growth.grounded(searched, lifted, states, deadline, note)
    yield from growth.plans(starts, work, deadline.share(_SHARE_TO_GROW))
