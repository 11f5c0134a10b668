"""Decides where the graph grows. That settles how good the plan gets, and never what is true.

Four strategies share the work:

    cover     find a path from the likeliest state that the policy may reach and has none (RFF)
    shorten   look for a shorter or safer path from a state on the policy
    deepen    expand the optimistic policy's tips where mass × (upper − lower) is largest (LAO*)
    sweep     back up every node

Work is counted, and not timed, so two runs grow the same graph.
"""

import heapq
from collections.abc import Callable, Sequence
from itertools import count, cycle
from random import Random
from typing import Any

import numpy as np

from foalp_cli.ground.dynamics import Move
from foalp_cli.logic.tables import Tables
from foalp_cli.search.expander import SECOND, Expander, Path, Style
from foalp_cli.search.kernels.compiler import Array
from foalp_cli.search.kernels.containers import ABSENT
from foalp_cli.search.kernels.graph import (
    COMPLETE,
    DEAD,
    EVALUATED,
    EXPANDED,
    HOPED,
    LOWER,
    UNKNOWN,
    UPPER,
    adopt,
    back_up_all,
)
from foalp_cli.search.kernels.policies import Roots, follow_policy
from foalp_cli.system.deadline import Deadline

_FIRST_WEIGHT = 5.0
_FIRST_SEARCH = SECOND // 10
_SEEDS = 1009
_SHARE_IN_PARTS = 0.3
_WEIGHTS = (3.0, 1.5, 2.0, 1.0, 5.0)
_LEAST_SEARCH = SECOND // 200
_PASSES_IN_ALL = 16  # one pass over a policy takes no more than this part of the work
_PASSES = 4  # of backups over a policy, before its tips are chosen
_NEAR_THE_TOP = 1 / 16  # tips within this of the first priority are taken in one batch
_NEGLIGIBLE = 1e-12  # of a value: a change or a gap that is only rounding
_WORK_FOR_SHOW, _MOST_FOR_SHOW = SECOND // 20, 200
_WORK_FOR_A_PASS = 50_000


class Planner:
    def __init__(self, expander: Expander[Any]) -> None:
        self.expander, self.graph = expander, expander.graph
        self._random, self._marks, self._weights = Random(0), count(1), cycle(_WEIGHTS)
        self._covered = cycle((HOPED, HOPED, LOWER))
        self._nodes = {name: self.graph.nodes[name] for name in self.graph.nodes.dtype.names or ()}
        self._work_for_a_pass = 0
        self._work_for_a_path = _LEAST_SEARCH
        self.is_full = self._has_found_a_path = self.knows_dead_ends = False

    @property
    def work(self) -> int:
        return int(self.graph.work[0])

    def roots(self, starts: Sequence[tuple[float, Tables]]) -> Roots | None:
        """None if there is no room for them."""
        found = [self.expander.node_for(state) for _, state in starts]
        nodes = [self._advance(node, EVALUATED)[0] for node in found if node is not None]
        chances = np.array([chance for chance, _ in starts], np.float64)
        return Roots(np.array(nodes, np.int32), chances) if len(nodes) == len(starts) else None

    def is_lost(self, node: int) -> bool:
        """Whether no path is known from it, though there may be one."""
        has_goal, record = self.graph.has_goal, self.graph.nodes[node]
        return bool(record["distance"] == UNKNOWN and (has_goal or not record["is_planned"]))

    def proposal(self) -> tuple[list[Any], dict[Any, tuple[float, float]]]:
        """For the check: the evaluated states, and the expanded ones with their bounds."""
        evaluated = np.flatnonzero(self._nodes["stage"][: self.graph.states.size[0]])
        keys = {node: self.expander.key(node) for node in evaluated.tolist()}
        expanded = self.expanded()
        rows = zip(expanded.tolist(), self.graph.values[expanded].tolist(), strict=True)
        return list(keys.values()), {keys[node]: (row[LOWER], row[UPPER]) for node, row in rows}

    def interval(self, roots: Roots) -> tuple[float, float]:
        lower, upper, _ = roots.chances @ self.graph.values[roots.nodes]
        return float(lower), float(upper)

    def improve(self, roots: Roots, work: int, gap: float, deadline: Deadline) -> bool:
        """Work until the interval is as narrow as `gap`. False if no more can be done for it."""
        shares: dict[Callable[[Roots, int, Deadline], bool], float] = {
            self._cover: 2, self._deepen: 1, self._shorten: 1, self._sweep: 0.1
        }  # fmt: skip
        spent = dict.fromkeys(shares, 0.0)
        spent[self._sweep] = 8 * (self.graph.sizes.sum()) / shares[self._sweep]
        until, idle, self._work_for_a_pass = self.work + work, set(), work // _PASSES_IN_ALL
        while self.work < until and deadline.remaining > 0:
            lower, upper = self.interval(roots)
            if upper - lower <= gap or self.is_full or self._deepen in idle:
                return False
            strategy, before = min(spent, key=spent.__getitem__), self.work
            if not (is_useful := strategy(roots, until - before, deadline)):
                idle.add(strategy)
            spent[strategy] += (self.work - before) / shares[strategy] * (1 if is_useful else 10)
        for value in (HOPED, LOWER):  # so that the roots' `lower` has the last paths in it
            self._policy(roots, value)
        return True

    def connect(self, node: int, work: int, deadline: Deadline) -> None:
        """Look for a path from a node that has none."""
        node = self._advance(node, EVALUATED)[0]
        if self._nodes["distance"][node] == UNKNOWN:
            self._adopt(node, self._any_path(node, work, deadline), work)
        self._nodes["is_planned"][node] = True
        self._advance(node, EXPANDED)

    def best_move(self, node: int) -> Move | None:
        """One that keeps the promise of `lower`. None if there is no room to expand the node."""
        node = self._advance(node, EXPANDED)[0]
        has_edges = self._nodes["first_edge"][node] < self._nodes["end"][node]
        return self.expander.move(self.graph.greedy[node, LOWER]) if has_edges else None

    def spell_out(self, roots: Roots) -> None:
        """Expand the policy's first states, which the bounds alone may have settled, for show."""
        until, seen = self.work + _WORK_FOR_SHOW, set()
        queue = [(-1.0, int(root)) for root in roots.nodes]
        while queue and self.work < until and len(seen) < _MOST_FOR_SHOW:
            rank, node = heapq.heappop(queue)
            node, _ = self._advance(node, EVALUATED)
            lower, upper, _ = self.graph.values[node]
            if node in seen or (self._nodes["distance"][node] == DEAD and lower == upper == 0):
                continue
            seen.add(node)
            if self.best_move(node):
                _, first, end, _ = self.graph.edges[self.graph.greedy[node, LOWER]].item()
                for after, _, probability in self.graph.arcs[first:end].tolist():
                    heapq.heappush(queue, (rank * probability, after))

    def expanded(self) -> Array:
        size = self.graph.states.size[0]
        is_own = self._nodes["same"][:size] == np.arange(size)
        return np.flatnonzero(is_own & (self._nodes["stage"][:size] >= EXPANDED)).astype(np.int32)

    def _any_path(self, node: int, work: int, deadline: Deadline) -> Path:
        """For the goal whole and in parts by turns, with more work each time."""
        until, allowed = self.work + work, _FIRST_SEARCH
        for is_serial in cycle((False, True) if self.expander.has_subgoals else (False,)):
            left = until - self.work
            share = min(allowed, left // (2 - is_serial)) if self.expander.has_subgoals else left
            style = Style(_FIRST_WEIGHT, self._random.randrange(1, _SEEDS) * is_serial)
            before, path = self.work, self.expander.find_path(node, style, share, deadline)
            if path.left == 0 and self.graph.has_goal and not self._has_found_a_path:
                self._work_for_a_path, self._has_found_a_path = (
                    max(4 * (self.work - before), _LEAST_SEARCH),
                    True,
                )
            is_last = share == left or deadline.remaining <= 0
            if path.left == 0 or path.is_hopeless or is_last:
                break
            allowed *= 2
        return path

    def _cover(self, roots: Roots, work: int, deadline: Deadline) -> bool:
        nodes, _ = self._policy(roots, next(self._covered))
        until = self.work + min(work, SECOND // 20)
        tips = self._first(nodes[~self._nodes["is_planned"][nodes]])
        for tip in tips:
            if self.work < until and not self._nodes["is_planned"][tip]:
                mass = min(float(self._nodes["mass"][tip]), 1.0)
                self.connect(
                    tip, max(int(mass * work / 2), min(self._work_for_a_path, work)), deadline
                )
        return bool(tips)

    def _shorten(self, roots: Roots, work: int, deadline: Deadline) -> bool:
        nodes, _ = self._policy(roots, HOPED)
        distances = self._nodes["distance"][nodes]
        nodes = nodes[(distances > 0) & (distances != DEAD) & self._nodes["is_planned"][nodes]]
        weights = np.minimum(self._nodes["mass"][nodes], 1) ** 2
        if not weights.any():
            return False
        (node,) = self._random.choices(nodes.tolist(), weights.tolist())
        # Searches of every size get about as much work in all (Luby's restarts).
        allowed = min(int(_LEAST_SEARCH / (1 - self._random.random())), work)
        is_serial = self.expander.has_subgoals and self._random.random() < _SHARE_IN_PARTS
        style = Style(next(self._weights), self._random.randrange(1, _SEEDS) * is_serial)
        self._adopt(node, self.expander.find_path(node, style, allowed, deadline), work)
        return True

    def _deepen(self, roots: Roots, work: int, deadline: Deadline) -> bool:
        nodes, is_settled = self._policy(roots, UPPER)
        until = self.work + min(work, SECOND // 20)
        tips = self._first(nodes[self._nodes["stage"][nodes] < COMPLETE])
        for tip in tips:
            if self.work < until:
                self._advance(tip, COMPLETE)
        return bool(tips) or not is_settled

    def _sweep(self, roots: Roots, work: int, deadline: Deadline) -> bool:
        self.graph.work[0] += _WORK_FOR_A_PASS + 10 * self.graph.states.size[0]
        return back_up_all(self.graph, self.expanded()[::-1].copy()) > 0

    def _policy(self, roots: Roots, value: int) -> tuple[Array, bool]:
        """The nearest nodes that a greedy policy reaches, and whether they are all, and settled."""
        graph = self.graph
        # On the way to a goal, a late step needs a path as much as an early one.
        discount = 1.0 if graph.has_goal and value != UPPER else graph.discount
        for passes in count():
            size, is_whole = follow_policy(
                graph, roots, value, discount, self._work_for_a_pass, next(self._marks)
            )
            nodes = graph.order[:size]
            graph.work[0] += _WORK_FOR_A_PASS
            if passes == _PASSES:
                break
            edges, change = graph.greedy[nodes, value], back_up_all(graph, nodes)
            if np.array_equal(edges, graph.greedy[nodes, value]):
                return nodes.copy(), is_whole and change == 0
        return nodes.copy(), False

    def _first(self, tips: Array) -> list[int]:
        lower, upper, _ = self.graph.values[tips].T
        priorities = self._nodes["mass"][tips] * (upper - lower - _NEGLIGIBLE * np.abs(upper))
        chosen = np.flatnonzero(priorities > _NEAR_THE_TOP * priorities.max(initial=0))
        return [int(tip) for tip in tips[chosen[np.argsort(-priorities[chosen], kind="stable")]]]

    def _adopt(self, node: int, path: Path, work: int) -> None:
        """As much of the path as the work allows."""
        if path.is_hopeless:
            self._nodes["distance"][node] = DEAD
        rows, until = [], self.work + max(work, _LEAST_SEARCH)
        for action, outcome in path.steps:
            node, edge = self._advance(node, EXPANDED, action)
            if edge == ABSENT:
                break
            _, first, end, _ = self.graph.edges[edge].item()
            others = self._nodes["same"][self.graph.arcs["target"][first:end]]
            self.knows_dead_ends |= DEAD in self._nodes["distance"][others]
            arc = first + outcome
            rows.append((node, edge, arc))
            node = int(self.graph.arcs[arc]["target"])
            if self.work > until:
                break
        if rows:
            left = path.left + len(path.steps) - len(rows)
            adopt(self.graph, np.array(rows, np.int64), float(left))

    def _advance(self, node: int, stage: int, action: int = ABSENT) -> tuple[int, int]:
        node, edge = self.expander.advance(node, stage, action)
        self.is_full |= bool(self._nodes["stage"][node] < stage)
        return node, edge
