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

from foalp_cli.planner.search.envelope import Envelope
from foalp_cli.planner.search.expander import SECOND, Expander
from foalp_cli.planner.search.kernels.compiler import Array
from foalp_cli.planner.search.kernels.graph import COMPLETE, DEAD, EVALUATED, HOPED, LOWER, UPPER
from foalp_cli.planner.search.kernels.policies import Roots
from foalp_cli.planner.search.pathfinding import Pathfinder
from foalp_cli.system.deadline import Deadline

_SHARE_TO_COVER, _SHARE_TO_SHORTEN, _SHARE_TO_SWEEP = 2.0, 1.0, 0.1
_IDLE = 10  # times its work, that a strategy is charged for a turn with nothing to do
_PASSES_IN_ALL = 16  # one pass over a policy takes no more than this part of the work
_BATCH = SECOND // 20  # on tips, before the values are backed up again
_NEAR_THE_TOP = 1 / 16  # tips within this of the first priority are in one batch
_NEGLIGIBLE = 1e-12  # of a value: a gap that is only rounding
_WORK_FOR_SHOW, _MOST_FOR_SHOW = SECOND // 20, 200


class _Job(NamedTuple):
    roots: Roots
    until: int
    """The count of work at which it ends."""
    work_for_a_pass: int
    deadline: Deadline


class Planner:
    def __init__(self, expander: Expander[Any], share_to_deepen: float = 1.0) -> None:
        """Deepening is what lowers `upper`, so a proof calls for more of it than acting does."""
        self.envelope, self._random = Envelope(expander), Random(0)
        self.pathfinder = Pathfinder(self.envelope, self._random)
        self._covered = cycle((HOPED, HOPED, LOWER))
        self.share_to_deepen = share_to_deepen

    def improve(self, roots: Roots, work: int, gap: float, deadline: Deadline) -> bool:
        """Work until the interval is as narrow as `gap`. False if no more can be done for it."""
        envelope = self.envelope
        job = _Job(roots, envelope.work + work, work // _PASSES_IN_ALL, deadline)
        # Not kept on `self`: that cycle would hold a dropped envelope until the next collection.
        shares: dict[Callable[[_Job], bool], float] = {
            self._cover: _SHARE_TO_COVER,
            self._deepen: self.share_to_deepen,
            self._shorten: _SHARE_TO_SHORTEN,
            self._sweep: _SHARE_TO_SWEEP,
        }
        spent = dict.fromkeys(shares, 0.0)
        spent[self._sweep] = 8 * envelope.graph.sizes.sum() / _SHARE_TO_SWEEP  # paid in advance
        while envelope.work < job.until and deadline.remaining > 0:
            lower, upper = envelope.interval(roots)
            if upper - lower <= gap or envelope.is_full:
                return False
            strategy, before = min(spent, key=spent.__getitem__), envelope.work
            if not (is_useful := strategy(job)) and strategy == self._deepen:
                return False
            charge = (envelope.work - before) * (1 if is_useful else _IDLE)
            spent[strategy] += charge / shares[strategy]
        for value in (HOPED, LOWER):  # so that the roots' `lower` has the last paths in it
            self._policy(job, value)
        return True

    def spell_out(self, roots: Roots) -> None:
        """Expand the plan's likeliest states for show, even where their bounds have met."""
        envelope, seen = self.envelope, set[int]()
        until, queue = envelope.work + _WORK_FOR_SHOW, [(-1.0, int(root)) for root in roots.nodes]
        while queue and envelope.work < until and len(seen) < _MOST_FOR_SHOW:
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
        until, usual = envelope.work + min(work, _BATCH), min(self.pathfinder.usual_work, work)
        tips = self._most_urgent(nodes[~envelope.is_planned[nodes]])
        for tip in tips:
            if not envelope.is_planned[tip]:
                share = min(float(envelope.mass[tip]), 1.0) / 2
                self.pathfinder.connect(tip, max(int(share * work), usual), job.deadline)
            if envelope.work > until:
                break
        return bool(tips)

    def _shorten(self, job: _Job) -> bool:
        envelope, (nodes, _) = self.envelope, self._policy(job, HOPED)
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
        until = min(job.until, envelope.work + _BATCH)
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
        chosen = np.flatnonzero(priorities > _NEAR_THE_TOP * priorities.max(initial=0))
        return [int(tip) for tip in tips[chosen[np.argsort(-priorities[chosen], kind="stable")]]]
