"""The policy `search` with no discount: follow a plan, and plan again where that has no move.

It gives up where the goal is proved to be out of reach. Where the events have too many outcomes to
list, greedy acts, or without a ratio, a plan that expects of them only what is likely.
"""

from collections.abc import Callable
from random import Random

from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.logic.tables import Tables
from foalp_cli.model.per_object.unrolling import determinised
from foalp_cli.planner.goal_plan import GIVE_UP, GoalProof
from foalp_cli.planner.goal_planner import FIRST_WORK, Growth
from foalp_cli.planner.search.approximation import stand_in
from foalp_cli.planner.search.expander import SECOND
from foalp_cli.policies.replanning import with_origin
from foalp_cli.system.deadline import NEVER, Deadline

_RESERVE = 12 * SECOND  # for all episodes together
_SHARE_AT_THE_START, _SHARE_LATER = 1 / 3, 1 / 20  # of what is left of it
_MOST_ARCS_KEPT = 20_000  # past an episode's start, since each check goes over all of them

_TOO_MANY_DRAWS = (
    "The events have too many outcomes for a plan, so `search` expects of them only what is likely."
)


class GoalSearch:
    def __init__(
        self,
        dynamics: Dynamics,
        lifted: LiftedValues,
        deadline: Deadline,
        note: Callable[[str], None],
    ) -> None:
        self._domain, self._dynamics = dynamics.domain, Dynamics(stand_in(dynamics.domain))
        self._determinised: GoalSearch | None = None
        self._lifted, self._deadline, self._note = lifted, deadline, note
        self._growth: Growth | None = None
        self._proof: GoalProof | None = None
        self._origins: list[Tables] = []
        self._values: dict[Tables, float | None] = {}
        """`lower`, for each start of an episode that was planned for."""
        self._reserve, self._is_start = float(_RESERVE), True

    def new_episode(self) -> "GoalSearch":
        self._is_start = True
        if self._determinised:
            self._determinised.new_episode()
        return self

    def __call__(self, state: Tables, random: Random) -> Move:
        return self.best(state)[0]

    def best(self, state: Tables) -> tuple[Move, float | None]:
        if self._determinised:
            likely, _ = self._determinised.best(state)  # what it gives up on, luck may bring
            return next(self._dynamics.moves(state)) if likely == GIVE_UP else likely, None
        growth, is_start, self._is_start = self._growth_for(state), self._is_start, False
        if self._proof is None or self._needs_thought(self._proof, state, is_start):
            self._proof = self._think(growth, state, is_start)
        if growth.has_too_many_outcomes and not self._lifted.ratio:
            self._note(_TOO_MANY_DRAWS)
            dynamics = Dynamics(determinised(self._domain))
            self._determinised = GoalSearch(dynamics, self._lifted, self._deadline, self._note)
            return self.best(state)
        move = self._proof.move(state)
        assert move is not None
        return move, self._values.get(state)

    def _needs_thought(self, proof: GoalProof, state: Tables, is_start: bool) -> bool:
        has_time = self._reserve > FIRST_WORK / _SHARE_LATER and self._deadline.remaining > 0
        if is_start and has_time and state not in self._values:
            return True
        if proof.greedy and not has_time:
            return False
        node, checked = proof.node_of(state), proof.checked
        return node is None or bool(node not in checked.edges and checked.most_probability[node])

    def _think(self, growth: Growth, state: Tables, is_start: bool) -> GoalProof:
        share = _SHARE_AT_THE_START if is_start else _SHARE_LATER
        work = self._reserve * share * (self._deadline.remaining > 0)
        if growth.is_full or (not is_start and len(growth.explored.targets) > _MOST_ARCS_KEPT):
            growth.forget()
        before = growth.work
        for plan in growth.plans([(1.0, state)], [max(work, 2 * FIRST_WORK)], NEVER):
            if plan.states and self._deadline.remaining <= 0:
                break
        left = max(self._reserve - (growth.work - before), 0)
        self._reserve = 0 if growth.has_too_many_outcomes else left
        self._values |= {state: plan.lower} if is_start else {}
        assert isinstance(plan.proof, GoalProof)
        return plan.proof

    def _growth_for(self, state: Tables) -> Growth:
        """Another start, or an outside event, may have atoms or objects that the task lacks."""
        growth = self._growth
        if growth is None or (growth.task and growth.task.encode(state) is None):
            self._origins = with_origin(self._origins, state, self._dynamics.layout)
            growth = Growth.grounded(self._dynamics, self._lifted, self._origins, NEVER, self._note)
            self._growth, self._proof, self._values = growth, None, {}
        return growth
