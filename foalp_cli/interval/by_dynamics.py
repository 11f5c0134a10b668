"""The check's model of an instance that is not grounded. Nothing is merged."""

from collections.abc import Iterator, Sequence

from foalp_cli.analysis.value_range import value_range
from foalp_cli.ground.dynamics import Dynamics, dead_end_error
from foalp_cli.ground.evaluation import compile_sum
from foalp_cli.ground.lifted_values import LiftedValues
from foalp_cli.interval.check import Bounds, Edge
from foalp_cli.logic.tables import Tables


class DynamicsModel:
    def __init__(self, dynamics: Dynamics, lifted: LiftedValues) -> None:
        lowest, highest = value_range(dynamics.domain)
        self.discount = dynamics.discount
        self._dynamics, self._error = dynamics, float(lifted.error)
        self._value = compile_sum(dynamics.queries, lifted.cases) if lifted.cases else None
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

    def edges(self, state: Tables) -> Iterator[Edge[Tables]]:
        dynamics, reward = self._dynamics, self._dynamics.reward(state)
        if dynamics.domain.goal is None and not dynamics.has_move(state):
            raise dead_end_error()
        for move in dynamics.moves(state):
            action = dynamics.actions[move.name]
            outcomes = [
                (probability, choice, action.successor(state, move.arguments, choice))
                for choice, probability in action.chances(state, *move.arguments)
            ]
            yield move, reward - dynamics.cost(state, move), outcomes
