"""Which searches for a path to run: one that finds any, and ones that look for a better."""

from itertools import cycle
from random import Random

from foalp_cli.planner.search.envelope import Envelope
from foalp_cli.planner.search.expander import SECOND, Path, Style
from foalp_cli.planner.search.kernels.graph import EVALUATED, EXPANDED, UNKNOWN
from foalp_cli.planner.search.kernels.relaxation import SEEDS
from foalp_cli.system.deadline import Deadline

_LEAST_SEARCH, _MOST_TO_SHORTEN = SECOND // 200, SECOND // 2
_FIRST_SEARCH, _FIRST_WEIGHT = SECOND // 10, 5.0
_WEIGHTS_TO_SHORTEN = (3.0, 1.5, 2.0, 1.0, 5.0)
_SHARE_IN_PARTS = {False: 0.2, True: 0.5}
"""Of the searches for a better path, by whether the first path was found so."""
_MARGIN = 4  # on the work that the first path took, as a guess at what another will take


class Pathfinder:
    def __init__(self, envelope: Envelope, random: Random) -> None:
        self._envelope, self._expander, self._random = envelope, envelope.expander, random
        self._weights = cycle(_WEIGHTS_TO_SHORTEN)
        self._work_for_the_first, self._first_was_in_parts = 0, False

    @property
    def usual_work(self) -> int:
        """Enough to find a path, as a rule."""
        return max(_MARGIN * self._work_for_the_first, _LEAST_SEARCH)

    def connect(self, node: int, work: int, deadline: Deadline) -> None:
        """Expand a node, and look for a path from it if it has none."""
        envelope = self._envelope
        node, _ = envelope.advance(node, EVALUATED)
        if envelope.distance[node] == UNKNOWN:
            envelope.add_path(node, self._any_path(node, work, deadline), max(work, _LEAST_SEARCH))
        envelope.is_planned[node] = True
        envelope.advance(node, EXPANDED)

    def shorten(self, node: int, work: int, deadline: Deadline) -> None:
        # Searches of every size get about as much work in all, as in Luby's restarts.
        allowed = min(_LEAST_SEARCH / (1 - self._random.random()), _MOST_TO_SHORTEN)
        in_parts = self._random.random() < _SHARE_IN_PARTS[self._first_was_in_parts]
        if in_parts and self._first_was_in_parts:
            allowed += 2 * self._work_for_the_first  # it is likely to go all the way to the goal
        allowed, style = min(int(allowed), work), self._style(next(self._weights), in_parts)
        path = self._expander.find_path(node, style, allowed, deadline)
        self._envelope.add_path(node, path, max(work, _LEAST_SEARCH))

    def _any_path(self, node: int, work: int, deadline: Deadline) -> Path:
        """For the goal whole and in parts by turns, with twice the work each time."""
        envelope, in_parts = self._envelope, False
        until, allowed = envelope.work + work, _FIRST_SEARCH
        while True:
            before, left = envelope.work, until - envelope.work
            share = min(allowed, left if in_parts else left // 2)
            share = share if self._expander.has_subgoals else left
            path = self._expander.find_path(
                node, self._style(_FIRST_WEIGHT, in_parts), share, deadline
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
