"""A plan with no discount, from what the check has proved."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from foalp_cli.formats.numbers import round_up
from foalp_cli.ground.dynamics import Move
from foalp_cli.ground.shortest_paths import NONE, Vector
from foalp_cli.interval.undiscounted.check import GoalChecked
from foalp_cli.logic.tables import Tables
from foalp_cli.model.episodes import END
from foalp_cli.planning.plan import Place, Plan, Proof

GIVE_UP = Move(END)


@dataclass(frozen=True)
class GoalProof(Proof):
    checked: GoalChecked[Any]
    greedy: Callable[[Tables], Move] | None = None
    """With a ratio, it acts wherever the plan has no move."""

    def node_of(self, state: Tables) -> int | None:
        """None if the check has not met it. The explored states may have grown since."""
        _, node = self.locate(state)
        return node if node is not None and node < self.checked.graph.size else None

    def is_dead_end(self, place: Place) -> bool:
        return not self.checked.most_probability[place.node] or not self.dynamics.has_move(
            place.state
        )

    def move(self, state: Tables) -> Move | None:
        if self.dynamics.terminal_value(state) is not None:
            return None
        node = self.node_of(state)
        if node is not None and (move := self.planned_move(Place(node, state))):
            return move
        if self.greedy:
            return self.greedy(state)
        if node is not None and self.is_dead_end(Place(node, state)):
            return GIVE_UP
        if node is not None and (edge := int(self.checked.hopeful[node])) != NONE:
            return self.checked.moves[edge]
        return next(self.dynamics.moves(state))


def goal_plan(proof: GoalProof) -> Plan:
    """Its ending is "time", until the search that made it finds another."""
    checked, places = proof.checked, proof.places()

    def mean(values: Vector, outward: int) -> float:
        """Its terms have one sign, so its error is relative."""
        if len(distinct := {float(values[place.node]) for _, place in places}) == 1:
            return distinct.pop()
        total = math.fsum(chance * values[place.node] for chance, place in places)
        return total + outward * abs(total) * 4 * sys.float_info.epsilon

    is_closed = all(math.isfinite(checked.lower[place.node]) for _, place in places)
    lower, upper = mean(checked.lower, -1) if is_closed else None, mean(checked.upper, 1)
    bound = (
        None
        if lower is None
        else float(round_up(max(Fraction(upper) - Fraction(lower), Fraction(0))))
    )
    chances = mean(checked.least_probability, -1), min(mean(checked.most_probability, 1), 1.0)
    expanded = len(set(checked.graph.sources.tolist()))
    return Plan(lower, upper, bound, expanded, "time", proof, *chances)
