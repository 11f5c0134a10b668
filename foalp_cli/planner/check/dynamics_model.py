"""The check's model of an instance that is not grounded. Nothing is merged."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property

from foalp_cli.instance.dynamics import Dynamics, Move, dead_end_error
from foalp_cli.instance.evaluation import compile_terms
from foalp_cli.instance.greedy import Greedy
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.logic.tables import Tables
from foalp_cli.model.value_range import value_range, worst_return
from foalp_cli.planner.check.model import ROUNDED_DOWN, Bounds, Edge


class DynamicsModel:
    def __init__(
        self, dynamics: Dynamics, lifted: LiftedValues, start: Tables, is_greedy: bool = False
    ) -> None:
        """If it `is_greedy`, the lower bounds are those of that policy, and not of the safest."""
        objects = dynamics.objects(start)
        lowest, highest = value_range(dynamics.domain, objects)
        lowest = worst_return(dynamics.domain, objects) if is_greedy else lowest
        self.discount, self.is_greedy = dynamics.discount, is_greedy
        self._dynamics, self._lifted = dynamics, lifted
        self._error = float(lifted.error.on(objects))
        self._value = compile_terms(dynamics.queries, lifted.terms) if lifted.terms else None
        # That range is of the states before an episode's end.
        ends = [dynamics.bonus / self.discount] if dynamics.domain.goal else []
        self._range = Bounds(float(lowest), float(highest))
        self.anywhere = Bounds(min([float(lowest), *ends]), max([float(highest), *ends]))

    def key(self, state: Tables) -> Tables:
        return state

    def assess(self, states: Sequence[Tables]) -> Iterator[tuple[Tables, Bounds]]:
        return zip(states, map(self.bounds, states), strict=True)

    def bounds(self, state: Tables) -> Bounds:
        if self._dynamics.is_goal(state):
            value = self._dynamics.bonus / self.discount
            return Bounds(value, value, is_goal=True)
        if self._value is None:
            return self._range
        value = self._value(state)
        return Bounds(max(self._range.lower, value - self._error), min(self._range.upper, value))

    def expand(self, states: Sequence[Tables]) -> Iterator[Iterator[Edge[Tables]]]:
        return map(self.edges, states)

    def edges(self, state: Tables, only: Sequence[Move] | None = None) -> Iterator[Edge[Tables]]:
        dynamics, reward = self._dynamics, self._dynamics.reward(state)
        if dynamics.domain.goal is None and not dynamics.has_move(state):
            raise dead_end_error()
        for move in dynamics.moves(state) if only is None else only:
            yield move, reward - dynamics.cost(state, move), dynamics.branches(state, move)

    def has_lifted_lower(self, state: Tables) -> bool:
        """Whether its `lower` is V − ε/(1−γ), and not the range's."""
        return not self._dynamics.is_goal(state) and self.bounds(state).lower > self._range.lower

    def safe_move(self, state: Tables, preferred: Move | None = None) -> Move:
        """One with Q_lower ≥ lower on the states' own bounds, found without listing outcomes.

        The greedy move is one where `lower` is V − ε/(1−γ). Where it is the range's, any move is
        that earns as much as the range counts on, and the cheapest does. A move may be preferred
        only if the model `is_greedy`, where the range holds of any move.
        """
        dynamics, lower = self._dynamics, self.bounds(state).lower
        if preferred and (
            lower <= self._range.lower
            or self._greedy.q(state, preferred) - self.discount * self._error >= lower
        ):
            return preferred
        if self._lifted.weights:
            move = self._greedy(state)
            earned = dynamics.reward(state) - dynamics.cost(state, move)
            is_affordable = earned + self.discount * self.anywhere.lower >= lower
            if self.is_greedy or lower > self._range.lower or is_affordable:
                return move
        return min(dynamics.moves(state), key=lambda move: dynamics.cost(state, move))

    @cached_property
    def _greedy(self) -> Greedy:
        return Greedy(self._dynamics, self._lifted)


class PolicyModel:
    """A model in which a state has only one policy's move, so that its `lower` is that policy's.

    The policy must keep the model's own lower bounds, as `safe_move` does. `upper` means nothing.
    """

    def __init__(self, model: DynamicsModel, policy: Callable[[Tables], Move | None]) -> None:
        self._model, self._policy = model, policy
        self.discount, self.anywhere = model.discount, model.anywhere
        self.key, self.assess, self.edges = model.key, model.assess, cache(self._edges)

    def expand(self, states: Sequence[Tables]) -> Iterator[list[Edge[Tables]]]:
        return map(self.edges, states)

    def _edges(self, state: Tables) -> list[Edge[Tables]]:
        move = self._policy(state)
        return list(self._model.edges(state, [move] if move else []))


class GoalDynamicsModel(DynamicsModel):
    """With no discount, −U ≤ V* ≤ −U/ρ among the policies that surely arrive, if ρ is proved."""

    def __init__(
        self, dynamics: Dynamics, lifted: LiftedValues, start: Tables, error: float
    ) -> None:
        super().__init__(dynamics, lifted, start)
        self._error = error

    def bounds(self, state: Tables) -> Bounds:
        if self._dynamics.is_goal(state):
            return Bounds(0.0, 0.0, is_goal=True)
        if not (self._value and self._lifted.ratio):
            return Bounds(-math.inf, 0.0)
        value = self._value(state)
        upper = (value + self._error) / float(self._lifted.ratio) * ROUNDED_DOWN
        return Bounds(value - self._error, min(upper, 0.0))
