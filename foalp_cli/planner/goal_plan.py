"""A plan with no discount, from what the check has proved."""

import math
import sys
from dataclasses import dataclass, replace
from typing import Any

from foalp_cli.instance.dynamics import Move
from foalp_cli.instance.exact.shortest_paths import NONE, Vector
from foalp_cli.logic.tables import Tables
from foalp_cli.model.episodes import END
from foalp_cli.planner.check.goal import GoalChecked, goal_probability
from foalp_cli.planner.check.rounding import operations_for_a_backup
from foalp_cli.planner.plan import Plan, width
from foalp_cli.planner.proof import Place, Proof
from foalp_cli.planner.sequence import Sequential, has_whole_costs, is_deterministic

GIVE_UP = Move(END)

_ROUNDED_UP = 1 + 2.0**-48  # more than the rounding of each cost, and of their sum, can take away


@dataclass(frozen=True)
class GoalProof(Proof):
    checked: GoalChecked[Any]

    def is_dead_end(self, place: Place) -> bool:
        return not (
            self.checked.most_probability[place.node] and self.dynamics.has_move(place.state)
        )

    def move(self, state: Tables) -> Move | None:
        if self.dynamics.terminal_value(state) is not None:
            return None
        if on_the_route := self.routed_move(state):
            return on_the_route
        if self.rules:
            return self.rules(state)
        _, node = self.locate(state)
        if node is not None and (move := self.planned_move(Place(node, state))):
            return move
        if self.greedy:
            return self.greedy(state)
        if node is not None and self.is_dead_end(Place(node, state)):
            return GIVE_UP
        if node is not None and (edge := int(self.checked.optimistic_policy[node])) != NONE:
            return self.checked.explored.moves[edge]
        return next(self.dynamics.moves(state))


def goal_plan(proof: GoalProof) -> Plan:
    """Its ending is "time", until the search that made it finds another."""
    checked, domain = proof.checked, proof.dynamics.domain
    is_complete = all(math.isfinite(checked.lower[place.node]) for _, place in proof.places())
    lower = _mean(proof, checked.lower, -1) if is_complete else None
    upper = _mean(proof, checked.upper, 1)
    if is_deterministic(domain, proof.starts) and has_whole_costs(domain):
        lower, upper = lower and float(math.ceil(lower)), float(math.floor(upper))
    least = _mean(proof, checked.least_probability, -1)
    most = min(_mean(proof, checked.most_probability, 1), 1.0)
    expanded = len(set(checked.graph.sources.tolist()))
    is_unreachable = all(checked.is_hopeless[place.node] for _, place in proof.places())
    bound = width(lower, upper)
    return Plan(lower, upper, bound, expanded, "time", proof, least, most, is_unreachable)


def along(plan: Plan, sequence: Sequential) -> Plan:
    """A sequence surely arrives, at the cost that its replay has measured. U only bounds that."""
    is_exact = has_whole_costs(plan.proof.dynamics.domain)
    lower = 0 - sequence.cost * (1 if is_exact else _ROUNDED_UP)
    if plan.lower is not None and lower <= plan.lower:
        return plan
    proof = replace(plan.proof, route=sequence.route)
    plan = replace(plan.between(lower, plan.upper), proof=proof, probability_lower=1.0)
    return replace(plan, ending="closed") if plan.bound == 0 else plan


def with_probability(plan: Plan) -> Plan:
    """For a discounted plan, which says nothing of the highest probability."""
    proof = plan.proof
    objects = proof.dynamics.objects(proof.starts[0][1])
    operations = operations_for_a_backup(proof.dynamics.domain, objects)
    chances = goal_probability(proof.checked, operations)
    return replace(plan, probability_lower=_mean(proof, chances, -1), probability_upper=1.0)


def _mean(proof: Proof, values: Vector, outward: int) -> float:
    """Over the starts. Its terms have one sign, so its error is relative."""
    places = proof.places()
    if len(distinct := {float(values[place.node]) for _, place in places}) == 1:
        return distinct.pop()
    total = math.fsum(chance * values[place.node] for chance, place in places)
    return total + outward * abs(total) * 4 * sys.float_info.epsilon
