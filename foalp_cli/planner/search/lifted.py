"""Search by the lifted successor generator, for an instance that is too large to ground.

There is no relaxation here. A path is sought by best-first width search (Lipovetzky and Geffner,
2017): first the states with an atom that is new for their number of unmet goals, and of those, the
ones with fewest.
"""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.events import TooManyOutcomesError
from foalp_cli.logic.queries import Answers
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.syntax import Exists, Var, conjuncts, negate
from foalp_cli.logic.tables import Row, Tables
from foalp_cli.planner import tuning
from foalp_cli.planner.check.dynamics_model import DynamicsModel
from foalp_cli.planner.check.model import Edge
from foalp_cli.planner.search.expander import Path, Step, Style
from foalp_cli.planner.search.kernels.containers import ABSENT
from foalp_cli.planner.search.kernels.expansion import add_state
from foalp_cli.planner.search.kernels.flat_task import STEP
from foalp_cli.planner.search.kernels.graph import (
    COMPLETE,
    DEAD,
    EVALUATED,
    UNKNOWN,
    back_up_all,
    graph,
    has_room,
)
from foalp_cli.system.deadline import Deadline


class LiftedExpander:
    """The graph holds each state's number, and a node is evaluated as soon as it is made."""

    def __init__(self, dynamics: Dynamics, model: DynamicsModel, memory: int) -> None:
        self.graph = graph(
            memory // 4, 1, dynamics.domain.goal is not None, dynamics.discount, *model.anywhere[:2]
        )
        self._dynamics, self._model, self._memory = dynamics, model, memory
        self.has_subgoals = False
        self._free = memory // 2
        self._states: list[Tables] = []
        self._nodes: dict[Tables, int] = {}
        self._moves: list[Move] = []
        self._unmet = list(_unmet_goals(dynamics))

    def key(self, node: int) -> Tables:
        return self._states[node]

    def node_for(self, state: Tables) -> int | None:
        return self._node(state) if state in self._nodes or self._has_room(1) else None

    def advance(self, node: int, stage: int, action: int = ABSENT) -> tuple[int, int]:
        record = self.graph.nodes[node]
        if record["stage"] == EVALUATED < stage and self._has_room(1):
            self._expand(node)
        back_up_all(self.graph, np.array([node], np.int32))
        self.graph.work[0] += tuning.WORK_FOR_A_STATE
        has_edge = 0 <= action < record["end"] - record["first_edge"]
        return node, int(record["first_edge"]) + action if has_edge else ABSENT

    def move(self, edge: int) -> Move:
        return self._moves[edge]

    def find_path(self, node: int, style: Style, work: int, deadline: Deadline) -> Path:
        distances, until = self.graph.nodes["distance"], self.graph.work[0] + work
        if not self._unmet or distances[node] != UNKNOWN:
            return Path([], math.inf)
        start, free = self._states[node], self._memory // 4
        paths: dict[Tables, tuple[Step, ...]] = {start: ()}
        nearest = self._count_unmet(start), start
        queue: list[tuple[bool, int, int, int, Tables]] = [(False, 0, 0, 0, start)]
        seen: set[tuple[int, int, Row]] = set()
        while queue and free > 0 and self.graph.work[0] < until and deadline.remaining > 0:
            *_, length, _, state = heapq.heappop(queue)
            edges, size = self._edges(state, free)
            free -= size
            for step, after, more in _steps(edges):
                if after in paths:
                    continue
                paths[after], unmet = (*paths[state], step), self._count_unmet(after)
                if not unmet or (after in self._nodes and distances[self._nodes[after]] < UNKNOWN):
                    return Path(list(paths[after]), 0)
                nearest = min(nearest, (unmet, after), key=lambda pair: pair[0])
                changed = _changed(state, after)
                new = {(unmet, at, row) for at in changed for row in after[at] - state[at]}
                heapq.heappush(queue, (new <= seen, unmet, length + more, len(paths), after))
                seen |= new
        return Path(
            list(paths[nearest[1]]), tuning.STEPS_FOR_A_GOAL * nearest[0], not queue and free > 0
        )

    def _has_room(self, arcs: int) -> bool:
        return self._free > 0 and has_room(self.graph, arcs)

    def _node(self, state: Tables) -> int:
        if state not in self._nodes:
            node = add_state(self.graph, np.array([len(self._states)], np.uint32))
            self._nodes[state] = node
            self._states.append(state)
            (lower, upper, is_goal), record = self._model.bounds(state), self.graph.nodes[node]
            self.graph.values[node], record["stage"] = (lower, upper, lower), EVALUATED
            if is_goal:
                record["stage"], record["is_planned"], record["distance"] = COMPLETE, True, 0
            self.graph.work[0] += tuning.WORK_FOR_A_STATE
        return self._nodes[state]

    def _expand(self, node: int) -> None:
        graph, (edges, size) = self.graph, self._edges(self._states[node], self._free)
        self._free -= size
        if not self._has_room(sum(len(outcomes) for _, _, outcomes in edges)):
            return
        (first, arc), record = graph.sizes.tolist(), graph.nodes[node]
        for at, (move, reward, outcomes) in enumerate(edges, first):
            arcs = [(self._node(after), _length(p), p) for p, _, after in outcomes]
            graph.edges[at] = at - first, arc, arc + len(arcs), reward
            graph.arcs[arc : (arc := arc + len(arcs))] = arcs
            self._moves.append(move)
        graph.sizes[:] = first + len(edges), arc
        record["first_edge"], record["end"], record["stage"] = first, first + len(edges), COMPLETE
        if not edges:
            graph.values[node], record["is_planned"], record["distance"] = 0, True, DEAD

    def _edges(self, state: Tables, free: int) -> tuple[list[Edge[Tables]], int]:
        """With the bytes that their states may take. It stops short once those are not free."""
        edges, size, work = [], 0, tuning.WORK_FOR_A_STATE
        draws = self._dynamics.draws(state)
        try:
            for edge in self._model.edges(state):
                edges.append(edge)
                work += tuning.WORK_FOR_A_DRAW * draws
                if len(edges) * draws > tuning.MOST_DRAWS:
                    raise TooManyOutcomesError
                for _, _, after in edge[2]:
                    rows = sum(len(after[at]) for at in _changed(state, after))
                    work += tuning.WORK_FOR_A_STATE + tuning.WORK_FOR_A_ROW * rows
                    size += tuning.BYTES_FOR_AN_ARC
                    size += (tuning.BYTES_FOR_A_STATE + tuning.BYTES_FOR_A_ROW * rows) * (
                        after not in self._nodes
                    )
                if size > free:
                    break
        except TooManyOutcomesError:
            size = free + 1
        self.graph.work[0] += work
        return edges, size

    def _count_unmet(self, state: Tables) -> int:
        count = sum(1 for answers in self._unmet for _ in answers(state))
        self.graph.work[0] += tuning.WORK_FOR_A_STATE + 10 * tuning.WORK_FOR_A_ROW * count
        return count


def _unmet_goals(dynamics: Dynamics) -> Iterator[Answers]:
    """For each part of the goal, the objects for its leading ∀ that show it false."""
    goal = dynamics.domain.goal
    for part in conjuncts(simplify(goal.formula)) if goal else ():
        variables: tuple[Var, ...] = ()
        failure = negate(part)
        while isinstance(failure, Exists):
            variables, failure = (*variables, *failure.variables), failure.body
        yield dynamics.queries.answers(failure, (), variables)


def _steps(edges: list[Edge[Tables]]) -> Iterator[tuple[Step, Tables, int]]:
    for action, (_, _, outcomes) in enumerate(edges):
        for outcome, (probability, _, after) in enumerate(outcomes):
            yield Step(action, outcome), after, _length(probability)


def _length(probability: float) -> int:
    return round(STEP / max(probability, 1e-3))


def _changed(state: Tables, after: Tables) -> list[int]:
    return [at for at, table in enumerate(after) if table is not state[at]]
