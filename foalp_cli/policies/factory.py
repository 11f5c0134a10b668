"""The policies that can act in an instance.

greedy        the best move by the lifted V
search        the move of a plan for the instance, which grows as it is followed
lookahead:D   the best move by a search D steps deep, with V at its leaves
myopic:D      the same with the reward at its leaves
random        any move, with equal odds
optimal       the best move by the exact values of the ground MDP

Where the goal is decomposed, greedy, lookahead and myopic act on a sum (see `subgoals`). With
no discount and no ratio, V is of no use, and search acts for greedy and lookahead.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property
from random import Random
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from foalp_cli.formats.solution.certificate import read_progress_rules, read_ratio, read_weights
from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.solution.old_files import needs_verification
from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.greedy import Greedy
from foalp_cli.instance.lifted_values import LiftedValues, basis_of_values
from foalp_cli.instance.state import State
from foalp_cli.logic.tables import Tables
from foalp_cli.model.episodes import END
from foalp_cli.model.goals import is_decomposable
from foalp_cli.model.per_object.unrolling import determinised
from foalp_cli.policies.lookahead import Lookahead, Progressing
from foalp_cli.policies.names import SEARCH, PolicyName, read_policy_name
from foalp_cli.policies.subgoals import GenericGoal, Subgoals, generic_goals
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import InputError

if TYPE_CHECKING:
    from foalp_cli.instance.exact.values import Values
    from foalp_cli.policies.goal_search import GoalSearch
    from foalp_cli.policies.hazard import Disturbance, HazardAware
    from foalp_cli.policies.replanning import Search

Policy: TypeAlias = Callable[[State, Random], Move]
"""A user's own policy."""
Chooser: TypeAlias = Callable[[Tables, Random], Move]
"""It is asked only in a state that has a move. With no discount, `Move(END)` gives up."""


class SearchSettings(NamedTuple):
    no_lifted: bool = False
    seconds: float | None = None
    """After this long, `search` no longer plans ahead."""
    note: Callable[[str], None] | None = None


class Policies:
    """Makes the policies for a domain. What they can share is worked out once."""

    def __init__(
        self,
        dynamics: Dynamics,
        solution: Solution | None,
        search: SearchSettings | None = None,
        events: "Disturbance | None" = None,
    ) -> None:
        self._events = events
        self._search_settings = search or SearchSettings()
        self._dynamics = dynamics
        self._solution = solution
        self._optimal: Values | None = None
        self._generic_goals = cache(self._compile_goals)
        self._is_decomposed = bool(solution.goals) if solution else is_decomposable(dynamics.domain)

    def chooser(self, policy: str | Policy) -> Chooser:
        """A policy with no memory of any earlier episode, unless it is `search`."""
        if not isinstance(policy, str):
            return lambda state, random: self._checked(
                state, policy(State(self._dynamics, state), random)
            )
        dynamics, name = self._dynamics, read_policy_name(policy)
        if self._is_decomposed and name.kind in ("greedy", "lookahead", "myopic"):
            return Subgoals(dynamics, self._generic_goals(name.kind != "myopic"), name.depth)
        if dynamics.domain.is_undiscounted and (chooser := self._without_discount(name)):
            return chooser
        match name.kind:
            case "greedy":
                return self._greedy
            case "search":
                if dynamics.domain.events:
                    self._determinised.new_episode()
                return (self._hazard_aware or self._search).new_episode()
            case "lookahead":
                return Lookahead(dynamics, self._greedy.value, name.depth, is_feasible=True)
            case "myopic":
                return Lookahead(dynamics, dynamics.reward, name.depth, is_feasible=False)
            case "random":
                return lambda state, random: random.choice(list(dynamics.moves(state)))
        return lambda state, _: self._exact(state).best_move(state)

    def advice(self, policy: str, state: Tables, random: Random) -> tuple[Move, float | None]:
        """The policy's move, and what the policy expects from it, if it has a view."""
        chooser = self.chooser(policy)
        if policy == SEARCH and not self._dynamics.domain.is_undiscounted:
            return self._search.best(state)
        if self._searches(read_policy_name(policy)):
            return self._goal_search.best(state)
        if isinstance(chooser, Lookahead | Greedy):
            return chooser.best(state)
        if isinstance(chooser, Subgoals):
            return chooser.best(state, random)
        move = chooser(state, random)
        return move, self._exact(state).value(state) if policy == "optimal" else None

    def _without_discount(self, name: PolicyName) -> Chooser | None:
        if self._searches(name):
            return self._goal_search.new_episode()
        if name.kind == "lookahead":
            value = self._greedy.value
            return Lookahead(Progressing(self._dynamics, value), value, name.depth, False)
        return None

    def _searches(self, name: PolicyName) -> bool:
        """With no discount."""
        has_ratio = self._solution is not None and self._solution.ratio is not None
        stands_in = name.kind in ("greedy", "lookahead") and not has_ratio
        return self._dynamics.domain.is_undiscounted and (name.kind == SEARCH or stands_in)

    @cached_property
    def _goal_search(self) -> "GoalSearch":
        from foalp_cli.policies.goal_search import GoalSearch

        no_lifted, seconds, note = self._search_settings
        lifted = LiftedValues.of(None if no_lifted else self._solution, self._dynamics.domain, True)
        return GoalSearch(self._dynamics, lifted, Deadline.after(seconds), note or (lambda _: None))

    @cached_property
    def _greedy(self) -> Greedy:
        if self._solution is None:
            raise InputError("greedy and lookahead need a solution; solve the domain first")
        domain = self._dynamics.domain
        weights, ratio = read_weights(self._solution, domain), read_ratio(self._solution)
        rules = read_progress_rules(self._solution)
        return Greedy(self._dynamics, basis_of_values(domain), weights, ratio, rules)

    @cached_property
    def _search(self) -> "Search":
        solution = None if self._search_settings.no_lifted else self._solution
        has_bounds = solution is not None and not needs_verification(solution)
        lifted = LiftedValues.of(solution, self._dynamics.domain, has_bounds)
        stand_in = self._greedy if lifted.weights else self.chooser("random")
        values_objects = any(b.variable and b.case.simplified().propositions for b in lifted.basis)
        if self._dynamics.domain.events and not values_objects:
            stand_in = self._determinised
        return self._new_search(self._dynamics, lifted, stand_in)

    @cached_property
    def _hazard_aware(self) -> "HazardAware | None":
        """An episode's goal cannot be taken away, and a domain's own events may allow no plan."""
        from foalp_cli.policies.hazard import HazardAware

        domain = self._dynamics.domain
        if self._events is None or domain.goal or domain.events:
            return None

        def with_discount(discount: Fraction) -> "Search":
            # The lifted values are for the domain's own discount.
            dynamics = Dynamics(replace(domain, discount=discount))
            return self._new_search(dynamics, LiftedValues(), self._search)

        return HazardAware(self._dynamics, self._search, self._events, with_discount)

    @cached_property
    def _determinised(self) -> "Search":
        dynamics = Dynamics(determinised(self._dynamics.domain))
        return self._new_search(dynamics, LiftedValues(), self.chooser("random"))

    def _new_search(self, dynamics: Dynamics, lifted: LiftedValues, stand_in: Chooser) -> "Search":
        from foalp_cli.policies.replanning import Search

        _, seconds, note = self._search_settings
        random, deadline = Random(0), Deadline.after(seconds)
        return Search(
            dynamics,
            lifted,
            lambda state: stand_in(state, random),
            deadline,
            note or (lambda _: None),
        )

    def _compile_goals(self, with_values: bool) -> list[GenericGoal]:
        parts = self._solution.goals if self._solution and with_values else ()
        return generic_goals(self._dynamics, parts)

    def _exact(self, state: Tables) -> "Values":
        from foalp_cli.instance.exact.counting import state_space
        from foalp_cli.instance.exact.optimum import checked_optimum

        # An outside event may lead where no action does.
        if self._optimal is None or state not in self._optimal.space.states:
            space = state_space(self._dynamics, [state])
            self._optimal = checked_optimum(space, self._dynamics, [state])
        return self._optimal

    def _checked(self, state: Tables, move: object) -> Move:
        if move == Move(END) and self._dynamics.domain.is_undiscounted:
            return Move(END)
        if not isinstance(move, Move) or not self._dynamics.allows(state, move):
            raise InputError(f"the policy chose {move}, which is not one of `state.moves()`")
        return move
