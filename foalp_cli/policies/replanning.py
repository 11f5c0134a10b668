"""The policy `search`: follow a plan, and plan again in each state that is new.

It always takes a move with Q_lower ≥ lower, and `lower` never falls. So from any state it earns at
least what `lower` was there. The envelope is kept between steps and episodes, until it is full.

Where events have too many outcomes to ground, a partial envelope says little about which move is
best. So it is followed only if its interval closes, and otherwise another policy stands in.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from random import Random

from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.task import Task
from foalp_cli.logic.tables import Layout, Tables
from foalp_cli.planner.search.engine import expander_for, grounded
from foalp_cli.planner.search.expander import SECOND
from foalp_cli.planner.search.kernels.graph import LOWER, UPPER
from foalp_cli.planner.search.kernels.policies import Roots
from foalp_cli.planner.search.strategies import Planner
from foalp_cli.system.deadline import NEVER, Deadline

_RESERVE = 12 * SECOND
_ALLOWANCE = SECOND * 3 // 10
"""The reserve is for all episodes together, and each has an allowance besides."""
_MOST_AT_THE_START, _MOST_LATER, _LEAST_NEAR_DEAD_ENDS = 0.5, 0.25, 0.004
"""For one state, as shares of what is left of both."""
_LEAST_OF_THE_ALLOWANCE = 0.01
_LEAST_AT_THE_START = SECOND // 3
_PATHS_AT_THE_START = 25  # as much work as to find so many, since the first is often a long one
_LEAST = SECOND // 5000  # less is not worth starting on
_PATIENCE = 4  # planning goes on for this many times the work that brought its last gain
_GAIN = 1e-3  # relative: a smaller rise of `lower` counts as none
_MOST_RECENT = 1000  # states whose nodes are remembered, since finding one takes longer than a step
_WORK_TO_CLOSE, _CLOSED = 3 * SECOND, 1e-4  # with such events, and relative

_GIVEN_UP = (
    "The search has no room for the moves of even one state. `greedy` acts in its place, or "
    "`random` if there is no solution with a bound."
)
_TOO_MANY_DRAWS = (
    "The events have too many outcomes for a plan. `greedy` acts for `search` if the solution "
    "values each object, and otherwise a plan that expects of the events only what is likely."
)


class Search:
    def __init__(
        self,
        dynamics: Dynamics,
        lifted: LiftedValues,
        stand_in: Callable[[Tables], Move],
        deadline: Deadline,
        note: Callable[[str], None],
    ) -> None:
        """After the deadline, it no longer plans ahead. `stand_in` acts where it cannot at all."""
        self._dynamics, self._lifted, self._deadline, self._note = dynamics, lifted, deadline, note
        self._stand_in, self._has_given_up = stand_in, False
        self._origins: list[Tables] = []
        """The states that the task was grounded from."""
        self._task: Task | None = None
        self._reserve, self._allowance = float(_RESERVE), 0.0
        self._planner: Planner | None = None
        self._visits = Counter[int]()
        self._recent: dict[Tables, Roots] = {}

    def new_episode(self) -> "Search":
        self._allowance = _ALLOWANCE
        if self._planner and self._planner.envelope.is_full:
            self._forget()
        return self

    def __call__(self, state: Tables, random: Random) -> Move:
        return self.best(state)[0]

    def best(self, state: Tables) -> tuple[Move, float | None]:
        """The move, and `lower`."""
        found = self._planner and self._planned(self._planner, state)
        if not (found or self._has_given_up):
            # Nothing was promised here but the state's own bound, which a new envelope has too.
            self._forget()
            if not self._origins or (self._task and self._task.encode(state) is None):
                self._ground(state)
            self._planner = Planner(expander_for(self._task, self._dynamics, self._lifted, state))
            if self._task or not self._dynamics.domain.events or self._closes(self._planner, state):
                found = self._planned(self._planner, state)
        if found:
            return found
        # This raises if the search found no move because it left a faulty one out.
        self._dynamics.sample(state, next(self._dynamics.moves(state)), 0.0)
        if not self._has_given_up:
            self._note(_TOO_MANY_DRAWS if self._dynamics.domain.events else _GIVEN_UP)
        self._planner, self._has_given_up = None, True
        return self._stand_in(state), None

    def _forget(self) -> None:
        self._planner, self._visits, self._recent = None, Counter(), {}

    def _ground(self, state: Tables) -> None:
        """Another start, or an outside event, may have atoms or objects that the task lacks."""
        self._origins = with_origin(self._origins, state, self._dynamics.layout)
        _, self._task = grounded(self._dynamics, self._origins, self._lifted, NEVER, self._note)

    def _closes(self, planner: Planner, state: Tables) -> bool:
        envelope = planner.envelope
        if (roots := envelope.roots([(1.0, state)])) is None:
            return False
        size = max(map(abs, envelope.interval(roots)))
        planner.improve(roots, _WORK_TO_CLOSE, _CLOSED * size / 10, self._deadline)
        lower, upper = envelope.interval(roots)
        return upper - lower <= _CLOSED * size

    def _planned(self, planner: Planner, state: Tables) -> tuple[Move, float] | None:
        """None if the task does not cover the state, or the envelope has no room to plan for it."""
        envelope = planner.envelope
        if (roots := self._recent.get(state) or envelope.roots([(1.0, state)])) is None:
            return None
        if len(self._recent) == _MOST_RECENT:
            self._recent.clear()
        self._recent[state] = roots
        node, is_first = int(roots.nodes[0]), not self._visits
        if self._task and not self._task.has_losses and envelope.graph.values[node, UPPER] == 0:
            # Every move earns nothing, and their successors would only fill the envelope.
            return next(self._dynamics.moves(state)), 0.0
        if envelope.is_full and envelope.graph.values[node, LOWER] <= envelope.graph.floor:
            return None
        self._visits[node] += 1
        if self._visits[node].bit_count() == 1:  # so a policy that goes round in circles learns
            before, left = envelope.work, self._reserve + self._allowance
            self._think(planner, roots, left, is_first)
            kept = max(1 - (envelope.work - before) / max(left, 1), 0)
            self._reserve, self._allowance = self._reserve * kept, self._allowance * kept
        move = envelope.best_move(node)
        return (move, float(envelope.graph.values[node, LOWER])) if move else None

    def _think(self, planner: Planner, roots: Roots, left: float, is_first: bool) -> None:
        envelope, node = planner.envelope, int(roots.nodes[0])
        most = int(left * (_MOST_AT_THE_START if is_first else _MOST_LATER))
        if envelope.is_lost(node):
            planner.pathfinder.connect(node, max(most, _LEAST), self._deadline)
        least = max(
            self._allowance * _LEAST_OF_THE_ALLOWANCE,
            left * _LEAST_NEAR_DEAD_ENDS * envelope.has_met_dead_ends,
            max(_LEAST_AT_THE_START, _PATHS_AT_THE_START * planner.pathfinder.usual_work)
            * is_first,
        )
        began, gained_after, (record, _) = envelope.work, 0, envelope.interval(roots)
        goes_on = True
        while goes_on and self._deadline.remaining > 0:
            spent = envelope.work - began
            if (work := min(max(least, _PATIENCE * gained_after), most) - spent) < _LEAST:
                return
            work, gap = min(work, max(least, spent / 2)), _GAIN * abs(record) / 10
            goes_on = planner.improve(roots, int(work), gap, self._deadline)
            if (lower := envelope.interval(roots)[0]) > record + _GAIN * abs(record):
                record, gained_after = lower, envelope.work - began


def with_origin(origins: Sequence[Tables], state: Tables, layout: Layout) -> list[Tables]:
    """The states to ground from: the new one, and those that have its objects and functions."""
    fixed = (*layout.sorts.values(), *layout.functions.values())
    return [*(old for old in origins if all(old[at] == state[at] for at in fixed)), state]
