"""The policy `search`: follow a plan, and plan again in each state that is new.

It always takes a move with Q_lower ≥ lower, and `lower` never falls. So from any state it earns at
least what `lower` was there. The graph is kept between steps and episodes, until it is full.
"""

from collections import Counter
from collections.abc import Callable
from random import Random

from foalp_cli.ground.dynamics import Dynamics, Move
from foalp_cli.ground.lifted_values import LiftedValues
from foalp_cli.grounding.task import Task
from foalp_cli.logic.tables import Tables
from foalp_cli.search.engine import expander_for, grounded
from foalp_cli.search.expander import SECOND
from foalp_cli.search.kernels.policies import Roots
from foalp_cli.search.planner import Planner
from foalp_cli.system.deadline import NEVER, Deadline

_RESERVE = 12 * SECOND
_ALLOWANCE = SECOND * 3 // 10
"""The reserve is for all episodes together, and each has an allowance besides."""
_SHARE_AT_THE_START = 0.5
_SHARE_WHEN_LOST = 0.25
_SHARE_NEAR_DEAD_ENDS = 0.004
"""Of what is left of both, for one state."""
_SHARE_OF_THE_ALLOWANCE = 0.01  # for any other state that is new
_LEAST_AT_THE_START = SECOND // 3
_LEAST = SECOND // 5000  # less is not worth starting on
_PATIENCE = 4  # planning stops after this many times the work that brought its last gain
_GAIN = 1e-3  # relative: a smaller rise of `lower`, or a narrower interval, counts as none


class Search:
    def __init__(
        self,
        dynamics: Dynamics,
        lifted: LiftedValues,
        deadline: Deadline,
        note: Callable[[str], None] | None,
    ) -> None:
        """After the deadline, it plans only as much as it must."""
        self._dynamics, self._lifted, self._deadline, self._note = dynamics, lifted, deadline, note
        self._task: Task | None = None
        self._planner: Planner | None = None
        self._visits = Counter[int]()
        self._reserve, self._allowance = float(_RESERVE), 0.0
        self._origins: list[Tables] = []

    def new_episode(self) -> "Search":
        self._allowance = _ALLOWANCE
        return self

    def __call__(self, state: Tables, random: Random) -> Move:
        return self.best(state)[0]

    def best(self, state: Tables) -> tuple[Move, float | None]:
        """The move, and `lower`."""
        found = self._planner and self._planned(self._planner, state)
        if not found:
            # The graph promised nothing here but the state's own bound, which a new one has too.
            self._planner, self._visits = None, Counter()  # so that two are never in memory
            if not self._origins or (self._task and self._task.encode(state) is None):
                self._ground(state)
            self._planner = Planner(expander_for(self._task, self._dynamics, self._lifted))
            found = self._planned(self._planner, state)
        if found:
            return found
        move = next(self._dynamics.moves(state))
        self._dynamics.outcomes(state, move)  # which raises if the search left it out as faulty
        return move, None

    def _ground(self, state: Tables) -> None:
        """Another start, or an outside event, may have atoms or objects that the task lacks."""
        layout = self._dynamics.layout
        fixed = (*layout.sorts.values(), *layout.functions.values())
        alike = [old for old in self._origins if all(old[at] == state[at] for at in fixed)]
        self._origins = [*alike, state]
        note = self._note or (lambda _: None)
        self._task = grounded(self._dynamics, self._origins, self._lifted, NEVER, note)

    def _planned(self, planner: Planner, state: Tables) -> tuple[Move, float] | None:
        """None if the task does not cover the state, or the graph has no room for it."""
        if (roots := planner.roots([(1.0, state)])) is None:
            return None
        node, is_first = int(roots.nodes[0]), not self._visits
        self._visits[node] += 1
        if self._visits[node].bit_count() == 1:  # so a policy that goes round in circles learns
            before = planner.work
            self._think(planner, roots, is_first)
            # Each pays in proportion to what it has left.
            kept = max(1 - (planner.work - before) / max(self._reserve + self._allowance, 1), 0)
            self._reserve, self._allowance = self._reserve * kept, self._allowance * kept
        move = planner.best_move(node)
        return (move, planner.interval(roots)[0]) if move else None

    def _think(self, planner: Planner, roots: Roots, is_first: bool) -> None:
        node, left = int(roots.nodes[0]), self._reserve + self._allowance
        most = int(left * (_SHARE_AT_THE_START if is_first else _SHARE_WHEN_LOST))
        if planner.is_lost(node):
            planner.connect(node, max(most, _LEAST), self._deadline)
        least = max(
            self._allowance * _SHARE_OF_THE_ALLOWANCE,
            left * _SHARE_NEAR_DEAD_ENDS * planner.knows_dead_ends,
            min(_LEAST_AT_THE_START, most) * is_first,
        )
        began, gained_after, (record, _) = planner.work, 0, planner.interval(roots)
        goes_on = True
        while goes_on and self._deadline.remaining > 0:
            spent = planner.work - began
            work = min(max(least, _PATIENCE * gained_after), most) - spent
            if work < _LEAST:
                return
            work = int(min(work, max(least, spent / 2)))
            goes_on = planner.improve(roots, work, _GAIN * abs(record) / 10, self._deadline)
            if (lower := planner.interval(roots)[0]) > record + _GAIN * abs(record):
                record, gained_after = lower, planner.work - began
