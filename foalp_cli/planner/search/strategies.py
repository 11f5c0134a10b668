"""Decides where the envelope grows. That settles how good the plan gets, and never what is true.

Four strategies share the work:

    cover     find a path from the likeliest state that the policy may reach and has none (RFF)
    shorten   look for a shorter or safer path from a state on the policy
    deepen    expand the optimistic policy's tips where mass × (upper − lower) is largest (LAO*)
    sweep     back up every node

Work is counted, and not timed, so two runs grow the same envelope.
"""

import heapq
from collections.abc import Callable
from itertools import cycle
from random import Random
from typing import Any, NamedTuple

import numpy as np

from foalp_cli.planner import tuning
from foalp_cli.planner.search.envelope import Envelope
from foalp_cli.planner.search.expander import Expander, Path, Style
from foalp_cli.planner.search.kernels.compiler import Array
from foalp_cli.planner.search.kernels.graph import (
    COMPLETE,
    DEAD,
    ESTIMATED,
    EVALUATED,
    EXPANDED,
    LOWER,
    UNKNOWN,
    UPPER,
)
from foalp_cli.planner.search.kernels.policies import Roots
from foalp_cli.planner.search.kernels.relaxation import SEEDS
from foalp_cli.system.deadline import Deadline

_NEGLIGIBLE = 1e-12  # of a value: a gap that is only rounding


class Pathfinder:
    def __init__(self, envelope: Envelope, random: Random) -> None:
        self._envelope, self._expander, self._random = envelope, envelope.expander, random
        self._weights = cycle(tuning.WEIGHTS_TO_SHORTEN)
        self._work_for_the_first, self._first_was_in_parts = 0, False

    @property
    def usual_work(self) -> int:
        """Enough to find a path, as a rule."""
        return max(tuning.MARGIN_ON_A_PATH * self._work_for_the_first, tuning.LEAST_SEARCH)

    def connect(self, node: int, work: int, deadline: Deadline) -> None:
        """Expand a node, and look for a path from it if it has none."""
        envelope = self._envelope
        node, _ = envelope.advance(node, EVALUATED)
        if envelope.distance[node] == UNKNOWN:
            envelope.add_path(
                node, self._any_path(node, work, deadline), max(work, tuning.LEAST_SEARCH)
            )
        envelope.is_planned[node] = True
        envelope.advance(node, EXPANDED)

    def shorten(self, node: int, work: int, deadline: Deadline) -> None:
        # Searches of every size get about as much work in all, as in Luby's restarts.
        allowed = min(tuning.LEAST_SEARCH / (1 - self._random.random()), tuning.MOST_TO_SHORTEN)
        in_parts = self._random.random() < tuning.SHARE_IN_PARTS[self._first_was_in_parts]
        if in_parts and self._first_was_in_parts:
            allowed += 2 * self._work_for_the_first  # it is likely to go all the way to the goal
        allowed, style = min(int(allowed), work), self._style(next(self._weights), in_parts)
        path = self._expander.find_path(node, style, allowed, deadline)
        self._envelope.add_path(node, path, max(work, tuning.LEAST_SEARCH))

    def _any_path(self, node: int, work: int, deadline: Deadline) -> Path:
        """For the goal whole and in parts by turns, with twice the work each time."""
        envelope, in_parts = self._envelope, False
        until, allowed = envelope.work + work, tuning.FIRST_SEARCH
        while True:
            before, left = envelope.work, until - envelope.work
            share = min(allowed, left if in_parts else left // 2)
            share = share if self._expander.has_subgoals else left
            path = self._expander.find_path(
                node, self._style(tuning.FIRST_WEIGHT, in_parts), share, deadline
            )
            if path.left == 0 and envelope.graph.has_goal and not self._work_for_the_first:
                self._work_for_the_first = envelope.work - before
                self._first_was_in_parts = in_parts
            if path.left == 0 or path.is_hopeless or share == left or deadline.remaining <= 0:
                return path
            allowed, in_parts = 2 * allowed, not in_parts

    def _style(self, weight: float, in_parts: bool) -> Style:
        in_parts = in_parts and self._expander.has_subgoals
        return Style(weight, self._random.randrange(1, SEEDS) if in_parts else 0)


class _Job(NamedTuple):
    roots: Roots
    until: int
    """The count of work at which it ends."""
    work_for_a_pass: int
    deadline: Deadline


class Searcher:
    def __init__(self, expander: Expander[Any], share_to_deepen: float = 1.0) -> None:
        """Deepening is what lowers `upper`, so a proof calls for more of it than acting does."""
        self.envelope, self._random = Envelope(expander), Random(0)
        self.pathfinder = Pathfinder(self.envelope, self._random)
        self._covered = cycle((ESTIMATED, ESTIMATED, LOWER))
        self.share_to_deepen = share_to_deepen

    def improve(self, roots: Roots, work: int, gap: float, deadline: Deadline) -> bool:
        """Work until the interval is as narrow as `gap`. False if no more can be done for it."""
        envelope = self.envelope
        job = _Job(roots, envelope.work + work, work // tuning.PASSES_IN_ALL, deadline)
        # Not kept on `self`: that cycle would hold a dropped envelope until the next collection.
        shares: dict[Callable[[_Job], bool], float] = {
            self._cover: tuning.SHARE_TO_COVER,
            self._deepen: self.share_to_deepen,
            self._shorten: tuning.SHARE_TO_SHORTEN,
            self._sweep: tuning.SHARE_TO_SWEEP,
        }
        spent = dict.fromkeys(shares, 0.0)
        # A sweep is paid for in advance.
        spent[self._sweep] = 8 * envelope.graph.sizes.sum() / tuning.SHARE_TO_SWEEP
        while envelope.work < job.until and deadline.remaining > 0:
            lower, upper = envelope.interval(roots)
            if upper - lower <= gap or envelope.is_full:
                return False
            strategy, before = min(spent, key=spent.__getitem__), envelope.work
            if not (is_useful := strategy(job)) and strategy == self._deepen:
                return False
            charge = (envelope.work - before) * (1 if is_useful else tuning.IDLE)
            spent[strategy] += charge / shares[strategy]
        for value in (ESTIMATED, LOWER):  # so that the roots' `lower` has the last paths in it
            self._policy(job, value)
        return True

    def spell_out(self, roots: Roots) -> None:
        """Expand the plan's likeliest states for show, even where their bounds have met."""
        envelope, seen = self.envelope, set[int]()
        until = envelope.work + tuning.WORK_FOR_SHOW
        queue = [(-1.0, int(root)) for root in roots.nodes]
        while queue and envelope.work < until and len(seen) < tuning.MOST_FOR_SHOW:
            rank, node = heapq.heappop(queue)
            node, _ = envelope.advance(node, EVALUATED)
            is_over = envelope.distance[node] == DEAD and not envelope.graph.values[node].any()
            if node not in seen and not is_over and (edge := envelope.best_edge(node)) is not None:
                seen.add(node)
                for after, _, probability in envelope.arcs(edge).tolist():
                    heapq.heappush(queue, (rank * probability, after))

    def _cover(self, job: _Job) -> bool:
        envelope, (nodes, _) = self.envelope, self._policy(job, next(self._covered))
        work = job.until - envelope.work
        until = envelope.work + min(work, tuning.WORK_ON_TIPS)
        usual = min(self.pathfinder.usual_work, work)
        tips = self._most_urgent(nodes[~envelope.is_planned[nodes]])
        for tip in tips:
            if not envelope.is_planned[tip]:
                share = min(float(envelope.mass[tip]), 1.0) / 2
                self.pathfinder.connect(tip, max(int(share * work), usual), job.deadline)
            if envelope.work > until:
                break
        return bool(tips)

    def _shorten(self, job: _Job) -> bool:
        envelope, (nodes, _) = self.envelope, self._policy(job, ESTIMATED)
        distances = envelope.distance[nodes]
        nodes = nodes[(distances > 0) & (distances != DEAD) & envelope.is_planned[nodes]]
        weights = np.minimum(envelope.mass[nodes], 1) ** 2
        if not weights.any():
            return False
        (node,) = self._random.choices(nodes.tolist(), weights.tolist())
        self.pathfinder.shorten(node, job.until - envelope.work, job.deadline)
        return True

    def _deepen(self, job: _Job) -> bool:
        envelope, (nodes, is_settled) = self.envelope, self._policy(job, UPPER)
        until = min(job.until, envelope.work + tuning.WORK_ON_TIPS)
        tips = self._most_urgent(nodes[envelope.stage[nodes] < COMPLETE])
        for tip in tips:
            envelope.advance(tip, COMPLETE)
            if envelope.work > until:
                break
        return bool(tips) or not is_settled

    def _sweep(self, job: _Job) -> bool:
        return self.envelope.sweep()

    def _policy(self, job: _Job, value: int) -> tuple[Array, bool]:
        return self.envelope.policy(job.roots, value, job.work_for_a_pass)

    def _most_urgent(self, tips: Array) -> list[int]:
        lower, upper, _ = self.envelope.graph.values[tips].T
        priorities = self.envelope.mass[tips] * (upper - lower - _NEGLIGIBLE * np.abs(upper))
        chosen = np.flatnonzero(priorities > tuning.NEAR_THE_TOP * priorities.max(initial=0))
        return [int(tip) for tip in tips[chosen[np.argsort(-priorities[chosen], kind="stable")]]]
