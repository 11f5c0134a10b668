"""Search in a grounded task, by the compiled kernels."""

import math

import numpy as np

from foalp_cli.instance.dynamics import Move
from foalp_cli.instance.task.task import Task
from foalp_cli.logic.tables import Tables
from foalp_cli.planner import tuning
from foalp_cli.planner.search.expander import Path, Step, Style
from foalp_cli.planner.search.flattening import flatten
from foalp_cli.planner.search.kernels import paths
from foalp_cli.planner.search.kernels.containers import ABSENT
from foalp_cli.planner.search.kernels.expansion import add_state, advance
from foalp_cli.planner.search.kernels.flat_task import STEP
from foalp_cli.planner.search.kernels.graph import COMPLETE, EXPANDED, UNKNOWN, graph
from foalp_cli.system.deadline import Deadline

_WORK_BETWEEN_LOOKS_AT_THE_CLOCK = 10**9 // 50
_MOST_LEFT = 300  # steps: any more, and a path's estimate would be lost in rounding


class CompiledExpander:
    def __init__(self, task: Task, memory: int) -> None:
        self.task = task
        has_goal, room = task.goal_value is not None, memory * 2 // 3
        self.graph = graph(room, task.words, has_goal, task.discount, task.floor, task.ceiling)
        self.expanded = 0
        """States, by all searches for paths."""
        self._flat = flatten(task, self.graph.work)
        self.has_subgoals = bool(self._flat.relaxed.nodes[task.goal]["is_and"])
        outcomes = max((len(action.outcomes) for action in task.actions), default=1)
        self._search = paths.path_search(memory // 3, task.words, outcomes)

    def node_for(self, state: Tables) -> int | None:
        if (bits := self.task.encode(state)) is None:
            return None
        words = np.frombuffer(bits.to_bytes(4 * self.task.words, "little"), "<u4")
        node = add_state(self.graph, words.astype(np.uint32))
        return None if node == ABSENT else node

    def key(self, node: int) -> int:
        return int.from_bytes(self.graph.states.rows[node].astype("<u4").tobytes(), "little")

    def advance(self, node: int, stage: int, action: int = ABSENT) -> tuple[int, int]:
        self.graph.work[0] += tuning.WORK_FOR_A_CALL
        if stage == EXPANDED and self.task.values:
            stage = COMPLETE  # the lifted lower bound counts on those of all successors
        return advance(self._flat, self.graph, node, stage, action)

    def find_path(self, node: int, style: Style, work: int, deadline: Deadline) -> Path:
        search, done, bound = self._search, self.graph.work, int(self.graph.nodes[node]["distance"])
        paths.begin(search, self.graph.states.rows[node], *style, bound)
        until, status = done[0] + work, paths.RUNNING
        while status == paths.RUNNING and done[0] < until and deadline.remaining > 0:
            share = int(min(until - done[0], _WORK_BETWEEN_LOOKS_AT_THE_CLOCK))
            status = paths.resume(self._flat, self.graph, search, share)
        done[0] += 2 * tuning.WORK_FOR_A_CALL
        progress = search.progress[0]
        self.expanded += int(progress["expanded"])
        if progress["end"] != ABSENT:
            return Path(self._steps_to(progress["end"]), 0)
        if bound < UNKNOWN:
            return Path([], math.inf)
        is_hopeless = status == paths.EXHAUSTED and self.task.goal_value is not None
        steps = [] if is_hopeless else self._steps_to(progress["nearest"])
        return Path(steps, min(progress["least"] / STEP, _MOST_LEFT), is_hopeless)

    def move(self, edge: int) -> Move:
        return self.task.actions[int(self.graph.edges[edge]["action"])].move

    def _steps_to(self, node: int) -> list[Step]:
        actions, steps = self._flat.actions, []
        while node:
            _, node, outcome, _ = self._search.nodes[node].item()
            action = int(actions.outcomes[outcome]["action"])
            steps.append(Step(action, outcome - int(actions.first_outcome[action])))
        return steps[::-1]
