"""The envelope: the graph of the states that have been met, as the planner works with it."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np

from foalp_cli.instance.dynamics import Move
from foalp_cli.logic.tables import Tables
from foalp_cli.planner import tuning
from foalp_cli.planner.search.expander import Expander, Path
from foalp_cli.planner.search.kernels.compiler import Array
from foalp_cli.planner.search.kernels.containers import ABSENT
from foalp_cli.planner.search.kernels.graph import (
    DEAD,
    EVALUATED,
    EXPANDED,
    LOWER,
    UNKNOWN,
    UPPER,
    adopt,
    back_up_all,
)
from foalp_cli.planner.search.kernels.policies import Roots, follow_policy


class Envelope:
    def __init__(self, expander: Expander[Any]) -> None:
        self.expander, self.graph = expander, expander.graph
        nodes = self.graph.nodes
        self.stage, self.is_planned = nodes["stage"], nodes["is_planned"]
        self.distance, self.mass = nodes["distance"], nodes["mass"]
        self.is_full = self.has_met_dead_ends = False
        self._marks = count(1)

    @property
    def work(self) -> int:
        return int(self.graph.work[0])

    def roots(self, starts: Sequence[tuple[float, Tables]]) -> Roots | None:
        """None if one is not covered, or if there is no room for it."""
        found = [self.expander.node_for(state) for _, state in starts]
        nodes = [self.advance(node, EVALUATED)[0] for node in found if node is not None]
        chances = np.array([chance for chance, _ in starts], np.float64)
        return Roots(np.array(nodes, np.int32), chances) if len(nodes) == len(starts) else None

    def interval(self, roots: Roots) -> tuple[float, float]:
        lower, upper, _ = roots.chances @ self.graph.values[roots.nodes]
        return float(lower), float(upper)

    def is_lost(self, node: int) -> bool:
        """Whether no path is known from it, though there may be one."""
        return bool(
            self.distance[node] == UNKNOWN and (self.graph.has_goal or not self.is_planned[node])
        )

    def advance(self, node: int, stage: int, action: int = ABSENT) -> tuple[int, int]:
        node, edge = self.expander.advance(node, stage, action)
        self.is_full |= bool(self.stage[node] < stage)
        return node, edge

    def best_edge(self, node: int) -> int | None:
        """One with Q_lower ≥ lower. None at an episode's end, or if there is no room to expand."""
        if self.stage[node] < EXPANDED:
            self.advance(node, EXPANDED)
        record = self.graph.nodes[node]
        return int(self.graph.greedy[node, LOWER]) if record["first_edge"] < record["end"] else None

    def best_move(self, node: int) -> Move | None:
        return None if (edge := self.best_edge(node)) is None else self.expander.move(edge)

    def arcs(self, edge: int) -> Array:
        _, first, end, _ = self.graph.edges[edge].item()
        return self.graph.arcs[first:end]

    def policy(self, roots: Roots, value: int, work: int) -> tuple[Array, bool]:
        """Back up the nearest nodes that a greedy policy reaches, as many as the work allows.

        Gives them, and whether they are all that it reaches and their values have settled.
        """
        graph = self.graph
        # On the way to a goal, a late step needs a path as much as an early one.
        discount = 1.0 if graph.has_goal and value != UPPER else graph.discount
        for passes in count():
            size, is_whole = follow_policy(graph, roots, value, discount, work, next(self._marks))
            nodes = graph.order[:size].copy()
            graph.work[0] += tuning.WORK_FOR_A_PASS
            if passes == tuning.PASSES:
                break
            edges, change = graph.greedy[nodes, value], back_up_all(graph, nodes)
            if np.array_equal(edges, graph.greedy[nodes, value]):
                return nodes, is_whole and change == 0
        return nodes, False

    def sweep(self) -> bool:
        """Back up every node, the newest first. Gives whether a value changed."""
        self.graph.work[0] += tuning.WORK_FOR_A_PASS + 10 * self.graph.states.size[0]
        return back_up_all(self.graph, self._expanded()[::-1].copy()) > 0

    def add_path(self, node: int, path: Path, work: int) -> None:
        """As much of it as the work allows."""
        if path.is_hopeless:
            self.distance[node] = DEAD
        rows, until = [], self.work + work
        for action, outcome in path.steps:
            node, edge = self.advance(node, EXPANDED, action)
            if edge == ABSENT:
                break
            rows.append((node, edge, self.graph.edges[edge]["first_arc"] + outcome))
            successors = self.graph.nodes["same"][self.arcs(edge)["target"]]
            self.has_met_dead_ends |= DEAD in self.distance[successors]
            node = int(successors[outcome])
            if self.work > until:
                break
        if rows:
            left = path.left + len(path.steps) - len(rows)
            adopt(self.graph, np.array(rows, np.int64), float(left))

    def proposal(self) -> tuple[list[Any], dict[Any, tuple[float, float]]]:
        """For the check: the evaluated states, and the expanded ones with their bounds."""
        evaluated = np.flatnonzero(self.stage[: self.graph.states.size[0]])
        keys = {node: self.expander.key(node) for node in evaluated.tolist()}
        expanded = self._expanded()
        rows = zip(expanded.tolist(), self.graph.values[expanded].tolist(), strict=True)
        return list(keys.values()), {keys[node]: (row[LOWER], row[UPPER]) for node, row in rows}

    def _expanded(self) -> Array:
        size = self.graph.states.size[0]
        is_own = self.graph.nodes["same"][:size] == np.arange(size)
        return np.flatnonzero(is_own & (self.stage[:size] >= EXPANDED)).astype(np.int32)
