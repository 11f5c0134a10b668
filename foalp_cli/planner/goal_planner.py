"""Plans for a goal with no discount: the explored states grow, and are checked.

A discounted approximation finds ways to the goal. Then come the tips that keep an interval open
(LAO*), and with the work that is left, those that look cheapest to pass through (A*).
"""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.events import TooManyOutcomesError
from foalp_cli.instance.greedy import Greedy
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.task import Task
from foalp_cli.logic.tables import Tables
from foalp_cli.planner import tuning
from foalp_cli.planner.check.dynamics_model import GoalDynamicsModel
from foalp_cli.planner.check.goal import check
from foalp_cli.planner.check.graph import Explored
from foalp_cli.planner.check.rounding import error_of_values, operations_for_a_backup
from foalp_cli.planner.check.task_model import GoalTaskModel
from foalp_cli.planner.driver import Problem, rounds
from foalp_cli.planner.goal_plan import GoalProof, goal_plan
from foalp_cli.planner.plan import CLOSED, Plan
from foalp_cli.planner.proof import Starts
from foalp_cli.system.deadline import Deadline

if TYPE_CHECKING:
    from foalp_cli.planner.search.approximation import Approximation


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


class GoalPlanner:
    def __init__(
        self, dynamics: Dynamics, task: Task | None, lifted: LiftedValues, starts: Starts
    ) -> None:
        self._dynamics, self._lifted, self.task = dynamics, lifted, task
        objects = dynamics.objects(start := starts[0][1])
        self._operations = operations_for_a_backup(dynamics.domain, objects)
        self._error = error = error_of_values(lifted, objects)
        self._model = (
            GoalTaskModel(task, lifted.ratio, error)
            if task
            else GoalDynamicsModel(dynamics, lifted, start, error)
        )
        self._prices = _Prices.of(task, start)
        self._greedy = Greedy(dynamics, lifted) if lifted.ratio else None
        self._approximation: Approximation | None = None
        self.forget()
        self.start_from(starts)

    def forget(self) -> None:
        """The approximation keeps what it knows, unless it is full."""
        self.explored: Explored[Any] = Explored(self._model)
        self.has_too_many_outcomes = self._is_out_of_room = False
        self._bytes_for_rows = 0
        if self._approximation and self._approximation.is_full:
            self._approximation = None

    def start_from(self, starts: Starts) -> None:
        self._starts, self.work, self._rounds = starts, 0, 0
        self.proof: GoalProof | None = None

    def explore(self, states: Sequence[Tables], work: int, deadline: Deadline) -> None:
        nodes = self.explored.add(list(map(self._model.key, states))) if states else []
        self._expand([(0.0, n) for n in set(nodes) if self.explored.is_tip[n]], work, deadline, {})

    def search(self, most_work: float, deadline: Deadline) -> None:
        """The last check says where, so the first round only checks."""
        if self.proof is None:
            return
        work = int(min(max(self.work // 2, tuning.FIRST_GOAL_WORK), most_work))
        try:
            if self._rounds % 2 == 0:
                self._follow_the_approximation(work // 2, deadline)
            self._expand_tips(self.proof, work // 2, deadline)
        except TooManyOutcomesError:
            self.has_too_many_outcomes = True
        self._rounds += 1

    def check(self) -> Plan:
        nodes = self.explored.add([self._model.key(state) for _, state in self._starts])
        checked = check(self.explored, np.array(nodes), self._operations, self._error)
        arcs = len(self.explored.targets)
        self.work += tuning.WORK_FOR_A_CHECK + tuning.WORK_TO_CHECK_AN_ARC * arcs
        self.proof = GoalProof(self._dynamics, self._starts, self._model, checked, 0, self._greedy)
        plan = goal_plan(self.proof)
        is_narrow = plan.bound is not None and plan.bound <= CLOSED * abs(plan.upper)
        if (is_narrow and plan.states) or not checked.wanted.any():
            return replace(plan, ending="closed")
        return replace(plan, ending="memory") if self.is_full else plan

    @property
    def is_full(self) -> bool:
        return self._is_out_of_room or self.has_too_many_outcomes or self._size > tuning.MEMORY

    @property
    def _size(self) -> int:
        states = self._prices.bytes_for_a_state * len(self.explored.nodes) + self._bytes_for_rows
        return states + tuning.BYTES_FOR_AN_ARC * len(self.explored.targets)

    def _follow_the_approximation(self, work: int, deadline: Deadline) -> None:
        from foalp_cli.planner.search.approximation import Approximation

        if self._lifted.ratio and not self.task:
            return  # it would be slow, and the greedy policy is a way to the goal already
        self._approximation = guide = self._approximation or Approximation(
            self._dynamics, self.task, self._lifted.ratio, self._starts[0][1]
        )
        before, states = guide.work, guide.promising(self._starts, work, deadline)
        self.work += guide.work - before
        nodes = self.explored.add(states)
        self._expand([(0.0, n) for n in nodes if self.explored.is_tip[n]], 4 * work, deadline, {})

    def _expand_tips(self, proof: GoalProof, work: int, deadline: Deadline) -> None:
        checked, explored = proof.checked, self.explored
        graph, starts = checked.graph, [place.node for _, place in proof.places()]
        depths = dijkstra(graph.distances(), indices=starts, min_only=True)
        through = depths - np.array(explored.upper[: graph.size])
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
        explored, until = self.explored, self.work + work
        batch = max(len(explored.nodes) // tuning.STATES_FOR_ONE_IN_A_BATCH, tuning.LEAST_BATCH)
        batch = min(batch, tuning.MOST_BATCH) if self.task else 1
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
                        heapq.heappush(queue, (depth - explored.upper[node], node))
            batch = min(batch + batch // 4, tuning.MOST_BATCH)

    def _room(self) -> Callable[[Any, Any], bool]:
        """Says of each arc of one batch whether it still fits."""
        free, price, new = tuning.MEMORY - self._size, self._prices, set()
        is_slow = self._lifted.ratio and not self.task
        work_left = tuning.MOST_WORK_FOR_A_STATE if is_slow else math.inf

        def fits(state: Any, after: Any) -> bool:
            nonlocal free, work_left
            free, work_left = free - tuning.BYTES_FOR_AN_ARC, work_left - price.work_for_an_arc
            self.work += price.work_for_an_arc
            if after not in self.explored.nodes and after not in new:
                new.add(after)
                tables = () if self.task else zip(after, state, strict=True)
                size = tuning.BYTES_FOR_A_CHECKED_ROW * sum(
                    len(table) for table, old in tables if table is not old
                )
                self._bytes_for_rows += size
                free -= price.bytes_for_a_state + size
            return free >= 0 and work_left >= 0

        return fits


def unsearched_plan(problem: Problem) -> Plan:
    """From the starts' own bounds."""
    planner = GoalPlanner(problem.dynamics, None, problem.lifted, problem.starts)
    return replace(planner.check(), ending="time")


def goal_plans(problem: Problem) -> Iterator[Plan]:
    """The first needs no search."""
    yield unsearched_plan(problem)
    planner = GoalPlanner(*problem.grounded(), problem.lifted, problem.starts)
    planner.explore(problem.known_states, int(problem.work[0]) // 2, problem.deadline)
    yield from rounds(planner, problem.work, problem.deadline)
