"""The policy `search`: follow a plan, and plan again where that says too little.

A *follower* keeps the plan for one grounded task, between steps and episodes. There is one for each
criterion. Where even a new one has no move, another policy stands in from then on.

A follower's `best` gives the move and `lower`. It gives None if the task does not cover the state,
or if there is no room to plan for it.
"""

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.task import Task
from foalp_cli.logic.tables import Tables
from foalp_cli.planner.search.engine import expander_for
from foalp_cli.planner.search.kernels.graph import LOWER, UPPER
from foalp_cli.planner.search.kernels.policies import Roots
from foalp_cli.planner.search.strategies import Searcher
from foalp_cli.policies import tuning
from foalp_cli.system.deadline import NEVER, Deadline

if TYPE_CHECKING:
    from foalp_cli.planner.goal_plan import GoalProof

from collections.abc import Callable
from random import Random

from foalp_cli.model.criterion import GoalCost
from foalp_cli.model.episodes import END
from foalp_cli.planner.search.engine import grounded
from foalp_cli.system.errors import Note

Ground: TypeAlias = tuple[Dynamics, Task | None, LiftedValues]
"""What a follower plans with."""


@dataclass
class Budget:
    """The reserve of work is for all episodes together, and each has an allowance besides."""

    deadline: Deadline
    reserve: float = tuning.RESERVE
    allowance: float = tuning.ALLOWANCE
    is_start: bool = True

    def new_episode(self) -> None:
        self.allowance, self.is_start = tuning.ALLOWANCE, True


class RewardFollower:
    """Its move has Q_lower ≥ lower, and `lower` never falls. So it earns at least that.

    Where events have too many outcomes to ground, a partial envelope says little about which move
    is best. So it is followed only if its interval closes.
    """

    def __init__(self, ground: Ground, start: Tables, budget: Budget) -> None:
        dynamics, task, lifted = ground
        self._dynamics, self._task, self._budget = dynamics, task, budget
        self._searcher = Searcher(expander_for(task, dynamics, lifted, start))
        self._visits, self._recent = Counter[int](), dict[Tables, Roots]()
        self._is_of_use = task or not dynamics.domain.events or self._closes(start)

    def best(self, state: Tables) -> tuple[Move, float | None] | None:
        envelope, budget, is_first = self._searcher.envelope, self._budget, not self._visits
        if not self._is_of_use or (budget.is_start and envelope.is_full and not is_first):
            return None
        if (roots := self._recent.get(state) or envelope.roots([(1.0, state)])) is None:
            return None
        if len(self._recent) == tuning.MOST_RECENT:
            self._recent.clear()
        self._recent[state], node = roots, int(roots.nodes[0])
        if self._task and not self._task.has_losses and envelope.graph.values[node, UPPER] == 0:
            # Every move earns nothing, and their successors would only fill the envelope.
            return next(self._dynamics.moves(state)), 0.0
        if envelope.is_full and envelope.graph.values[node, LOWER] <= envelope.graph.floor:
            return None
        self._visits[node] += 1
        if self._visits[node].bit_count() == 1:  # so a policy that goes round in circles learns
            before, left = envelope.work, budget.reserve + budget.allowance
            self._think(roots, left, is_first)
            kept = max(1 - (envelope.work - before) / max(left, 1), 0)
            budget.reserve, budget.allowance = budget.reserve * kept, budget.allowance * kept
        move = envelope.best_move(node)
        return (move, float(envelope.graph.values[node, LOWER])) if move else None

    def _closes(self, state: Tables) -> bool:
        envelope = self._searcher.envelope
        if (roots := envelope.roots([(1.0, state)])) is None:
            return False
        size = max(map(abs, envelope.interval(roots)))
        self._searcher.improve(
            roots, tuning.WORK_TO_CLOSE, tuning.NARROW_ENOUGH * size / 10, self._budget.deadline
        )
        lower, upper = envelope.interval(roots)
        return upper - lower <= tuning.NARROW_ENOUGH * size

    def _think(self, roots: Roots, left: float, is_first: bool) -> None:
        searcher, budget = self._searcher, self._budget
        envelope, node = searcher.envelope, int(roots.nodes[0])
        most = int(left * (tuning.MOST_AT_THE_START if is_first else tuning.MOST_LATER))
        if envelope.is_lost(node):
            searcher.pathfinder.connect(node, max(most, tuning.LEAST_WORK), budget.deadline)
        least = max(
            budget.allowance * tuning.LEAST_OF_THE_ALLOWANCE,
            left * tuning.LEAST_NEAR_DEAD_ENDS * envelope.has_met_dead_ends,
            max(
                tuning.LEAST_AT_THE_START,
                tuning.PATHS_AT_THE_START * searcher.pathfinder.usual_work,
            )
            * is_first,
        )
        began, gained_after, (record, _) = envelope.work, 0, envelope.interval(roots)
        goes_on = True
        while goes_on and budget.deadline.remaining > 0:
            spent = envelope.work - began
            work = min(max(least, tuning.PATIENCE * gained_after), most) - spent
            if work < tuning.LEAST_WORK:
                return
            work, gap = min(work, max(least, spent / 2)), tuning.GAIN * abs(record) / 10
            goes_on = searcher.improve(roots, int(work), gap, budget.deadline)
            if (lower := envelope.interval(roots)[0]) > record + tuning.GAIN * abs(record):
                record, gained_after = lower, envelope.work - began


class GoalFollower:
    """It follows checked plans, and gives up where the goal is proved to be out of reach."""

    def __init__(self, ground: Ground, start: Tables, budget: Budget) -> None:
        from foalp_cli.planner.goal_planner import GoalPlanner

        self._planner, self._budget = GoalPlanner(*ground, [(1.0, start)]), budget
        self._proof: GoalProof | None = None
        self._values: dict[Tables, float | None] = {}
        """`lower`, for each start of an episode that was planned for."""

    def best(self, state: Tables) -> tuple[Move, float | None] | None:
        if self._planner.task and self._planner.task.encode(state) is None:
            return None
        if self._proof is None or self._needs_thought(self._proof, state):
            self._proof = self._think(state)
        move = None if self._planner.has_too_many_outcomes else self._proof.move(state)
        return (move, self._values.get(state)) if move else None

    def _needs_thought(self, proof: "GoalProof", state: Tables) -> bool:
        budget = self._budget
        has_time = (
            budget.reserve * tuning.SHARE_LATER > tuning.LEAST_FOR_A_GOAL / 2
            and budget.deadline.remaining > 0
        )
        if budget.is_start and has_time and state not in self._values:
            return True
        if proof.greedy and not has_time:
            return False
        (_, node), checked = proof.locate(state), proof.checked
        return node is None or bool(node not in checked.edges and checked.most_probability[node])

    def _think(self, state: Tables) -> "GoalProof":
        from foalp_cli.planner.driver import rounds

        planner, budget = self._planner, self._budget
        share = tuning.SHARE_AT_THE_START if budget.is_start else tuning.SHARE_LATER
        work = budget.reserve * share * (budget.deadline.remaining > 0)
        work = max(work, tuning.LEAST_FOR_A_GOAL)
        is_large = not budget.is_start and len(planner.explored.targets) > tuning.MOST_ARCS_KEPT
        if planner.is_full or is_large:
            planner.forget()
        planner.start_from([(1.0, state)])
        for plan in rounds(planner, [work], NEVER):
            if plan.states and budget.deadline.remaining <= 0:
                break
        budget.reserve = max(budget.reserve - planner.work, 0) * (not planner.has_too_many_outcomes)
        self._values |= {state: plan.lower} if budget.is_start else {}
        assert planner.proof is not None
        return planner.proof


class Replanning:
    def __init__(
        self,
        dynamics: Dynamics,
        lifted: LiftedValues,
        stand_in: Callable[[], Callable[[Tables, Random], Move]],
        deadline: Deadline,
        note: Note,
    ) -> None:
        """After the deadline, it no longer plans ahead. `stand_in` is called once, if need be."""
        self._dynamics, self._lifted, self._note = dynamics, lifted, note
        self._budget, self._make_stand_in = Budget(deadline), stand_in
        self.stand_in: Callable[[Tables, Random], Move] | None = None
        self._origins: list[Tables] = []
        """The states that the task was grounded from."""
        self._task: Task | None = None
        self._follower: GoalFollower | RewardFollower | None = None

    def new_episode(self) -> "Replanning":
        self._budget.new_episode()
        if isinstance(self.stand_in, Replanning):
            self.stand_in.new_episode()
        return self

    def __call__(self, state: Tables, random: Random) -> Move:
        return self.best(state, random)[0]

    def best(self, state: Tables, random: Random) -> tuple[Move, float | None]:
        found = self._follower and self._follower.best(state)
        if not (found or self.stand_in):
            # Nothing was promised here but the state's own bound, which a new follower has too.
            self._follower = None  # so that two never take memory at once
            self._follower = self._new_follower(state)
            found = self._follower.best(state)
        self._budget.is_start = False
        if found:
            return found
        # This raises if the search found no move because it left a faulty one out.
        self._dynamics.sample(state, first := next(self._dynamics.moves(state)), 0.0)
        self._follower, self.stand_in = None, self.stand_in or self._make_stand_in()
        move = self.stand_in(state, random)
        return first if move.name == END else move, None  # what it gives up on, luck may bring

    def _new_follower(self, state: Tables) -> GoalFollower | RewardFollower:
        """Another start, or an outside event, may have atoms or objects that the task lacks."""
        dynamics, layout = self._dynamics, self._dynamics.layout
        if not self._origins or (self._task and self._task.encode(state) is None):
            fixed = (*layout.sorts.values(), *layout.functions.values())
            alike = (old for old in self._origins if all(old[at] == state[at] for at in fixed))
            self._origins = [*alike, state]
            _, self._task = grounded(dynamics, self._origins, self._lifted, NEVER, self._note)
        follower = (
            GoalFollower if isinstance(dynamics.domain.criterion, GoalCost) else RewardFollower
        )
        return follower((dynamics, self._task, self._lifted), state, self._budget)
