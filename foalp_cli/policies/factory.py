"""The policies that can act in an instance.

greedy        the best move by the lifted V
rules         the action of the first rule that applies, for a solution of `prove`
search        the move of a plan for the instance, which grows as it is followed
factored      the best move by the factored ALP's V, which is solved for the instance
lookahead:D   the best move by a search D steps deep, with V at its leaves
myopic:D      the same with the reward at its leaves
random        any move, with equal odds
optimal       the best move by the exact values of the ground MDP

Where the goal is decomposed, greedy, lookahead and myopic act on a sum (see `subgoals`). Where
one cannot act, `stand_ins` says which does.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property
from random import Random
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, cast

from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.solution.old_files import needs_verification
from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.greedy import Greedy
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.state import State
from foalp_cli.logic.tables import Tables
from foalp_cli.model.episodes import END
from foalp_cli.model.goals import is_decomposable
from foalp_cli.model.per_object.unrolling import determinised
from foalp_cli.policies.lookahead import Lookahead, Progressing
from foalp_cli.policies.names import FACTORED, SEARCH, read_policy_name
from foalp_cli.policies.stand_ins import (
    DETERMINISED,
    StandIn,
    acting_for,
    stand_in_for,
    stand_in_for_factored,
    stand_in_for_search,
)
from foalp_cli.policies.subgoals import GenericGoal, Subgoals, generic_goals
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import InputError, Note, ignore

if TYPE_CHECKING:
    from foalp_cli.instance.exact.values import Values
    from foalp_cli.instance.policy.follower import Rules
    from foalp_cli.planner.proof import Starts
    from foalp_cli.policies.factored import Factored
    from foalp_cli.policies.hazard import Disturbance, HazardAware
    from foalp_cli.policies.replanning import Replanning

Policy: TypeAlias = Callable[[State, Random], Move]
"""A user's own policy."""
Chooser: TypeAlias = Callable[[Tables, Random], Move]
"""It is asked only in a state that has a move. With no discount, `Move(END)` gives up."""


class SearchSettings(NamedTuple):
    no_lifted: bool = False
    seconds: float | None = None
    """After this long, `search` no longer plans ahead, and `factored` has its weights."""
    note: Note = ignore


class Policies:
    """Makes the policies for a domain. What they can share is worked out once."""

    def __init__(
        self,
        dynamics: Dynamics,
        solution: Solution | None,
        search: SearchSettings | None = None,
        events: "Disturbance | None" = None,
        starts: "Starts" = (),
    ) -> None:
        """Without the instance's `starts`, `factored` cannot act."""
        self._starts = starts
        self._dynamics, self._solution, self._events = dynamics, solution, events
        self._search_settings = search or SearchSettings()
        self._stood_in: dict[str, StandIn] = {}
        """By the policy that was asked for."""
        self._optimal: Values | None = None
        self._generic_goals = cache(self._compile_goals)
        self._is_decomposed = bool(solution.goals) if solution else is_decomposable(dynamics.domain)

    def chooser(self, policy: str | Policy) -> Chooser:
        """A policy with no memory of any earlier episode, unless it is `search`."""
        if not isinstance(policy, str):
            return lambda state, random: self._checked(
                state, policy(State(self._dynamics, state), random)
            )
        dynamics, name = self._dynamics, read_policy_name(acting_for(policy, self._solution))
        if self._is_decomposed and name.kind in ("greedy", "lookahead", "myopic"):
            return Subgoals(dynamics, self._generic_goals(name.kind != "myopic"), name.depth)
        match name.kind:
            case "greedy":
                return self._greedy
            case "rules":
                from foalp_cli.instance.policy.follower import WatchfulFollower

                return WatchfulFollower(self.rules)
            case "search":
                return (self._hazard_aware or self._search).new_episode()
            case "factored":
                return self.factored or self._in_place_of_factored
            case "lookahead" if self._solution and self._solution.ratio:
                value = self._greedy.value
                return Lookahead(Progressing(dynamics, value), value, name.depth, is_feasible=False)
            case "lookahead":
                return Lookahead(dynamics, self._greedy.value, name.depth, is_feasible=True)
            case "myopic":
                return Lookahead(dynamics, dynamics.reward, name.depth, is_feasible=False)
            case "random":
                return lambda state, random: random.choice(list(dynamics.moves(state)))
        return lambda state, _: self._exact(state).best_move(state)

    def advice(
        self, policy: str | Policy, state: Tables, random: Random
    ) -> tuple[Move, float | None]:
        """The policy's move, and what the policy expects from it, if it has a view."""
        if best := getattr(chooser := self.chooser(policy), "best", None):
            return cast(tuple[Move, float | None], best(state, random))
        move = chooser(state, random)
        return move, self._exact(state).value(state) if policy == "optimal" else None

    def acted_by(self, policy: str | Policy) -> str | None:
        """The policy that has stood in for this one, if any has."""
        stand_in = stand_in_for(policy, self._solution)
        if isinstance(policy, str):  # a user's own may not be hashable
            stand_in = self._stood_in.get(SEARCH if stand_in else policy, stand_in)
        return stand_in.policy if stand_in else None

    @cached_property
    def factored(self) -> "Factored | None":
        """None with no discount, or if the instance is too large."""
        from foalp_cli.instance.task.circuit import TooLargeError

        if self._dynamics.domain.discount == 1 or not self._starts:
            return None
        from foalp_cli.policies.factored import Factored

        _, seconds, note = self._search_settings
        try:
            return Factored(self._dynamics, self._starts, self._lifted, seconds, note)
        except TooLargeError as error:
            note(f"The factored ALP is left out, since this instance has more than {error}.")
            return None

    @cached_property
    def rules(self) -> "Rules":
        from foalp_cli.instance.policy.follower import Rules

        assert self._solution is not None
        return Rules(self._solution.parsed_policy, self._dynamics)

    @cached_property
    def _greedy(self) -> Greedy:
        if self._solution is None:
            raise InputError("greedy and lookahead need a solution; solve the domain first")
        domain = self._dynamics.domain
        return Greedy(self._dynamics, LiftedValues.of(self._solution, domain))

    @cached_property
    def _lifted(self) -> LiftedValues:
        solution = None if self._search_settings.no_lifted else self._solution
        lifted = LiftedValues.of(solution, self._dynamics.domain)
        return lifted.without_bounds() if solution and needs_verification(solution) else lifted

    @cached_property
    def _search(self) -> "Replanning":
        return self._new_search(self._dynamics, self._lifted, self._in_place_of_search)

    @cached_property
    def _in_place_of_factored(self) -> Chooser:
        self._stood_in[FACTORED] = policy, note = stand_in_for_factored(self._lifted)
        self._search_settings.note(note)
        return self.chooser(policy)

    def _in_place_of_search(self) -> Chooser:
        domain = self._dynamics.domain
        factored = self.factored if domain.has_sums_or_events else None
        solution = factored.solution if factored else None
        beats_greedy = None if not solution or solution.misses_the_goal else solution.beats_greedy()
        stand_in = stand_in_for_search(domain, self._lifted, beats_greedy)
        self._stood_in[SEARCH] = policy, note = stand_in
        self._search_settings.note(note)
        if policy != DETERMINISED:
            return self.chooser(policy)
        dynamics = Dynamics(determinised(domain))
        return self._new_search(dynamics, LiftedValues(), lambda: self.chooser("random"))

    @cached_property
    def _hazard_aware(self) -> "HazardAware | None":
        """An episode's goal cannot be taken away, and a domain's own events may allow no plan."""
        from foalp_cli.policies.hazard import HazardAware

        domain = self._dynamics.domain
        if self._events is None or domain.goal or domain.events:
            return None

        def with_discount(discount: Fraction) -> "Replanning":
            # The lifted values are for the domain's own discount.
            dynamics = Dynamics(replace(domain, discount=discount))
            return self._new_search(dynamics, LiftedValues(), lambda: self._search)

        return HazardAware(self._dynamics, self._search, self._events, with_discount)

    def _new_search(
        self, dynamics: Dynamics, lifted: LiftedValues, stand_in: Callable[[], Chooser]
    ) -> "Replanning":
        from foalp_cli.policies.replanning import Replanning

        _, seconds, note = self._search_settings
        return Replanning(dynamics, lifted, stand_in, Deadline.after(seconds), note)

    def _compile_goals(self, with_values: bool) -> list[GenericGoal]:
        parts = self._solution.goals if self._solution and with_values else ()
        return generic_goals(self._dynamics, parts)

    def _exact(self, state: Tables) -> "Values":
        from foalp_cli.instance.exact.counting import state_space
        from foalp_cli.instance.exact.values import checked_optimum

        # An outside event may lead where no action does.
        if self._optimal is None or state not in self._optimal.space.states:
            space = state_space(self._dynamics, [state])
            self._optimal = checked_optimum(space, self._dynamics, [state])
        return self._optimal

    def _checked(self, state: Tables, move: object) -> Move:
        if move == Move(END) and self._dynamics.domain.criterion.may_give_up:
            return Move(END)
        if not isinstance(move, Move) or not self._dynamics.allows(state, move):
            raise InputError(f"the policy chose {move}, which is not one of `state.moves()`")
        return move
