"""The plan of a deterministic problem, as a sequence of moves that is replayed before it counts."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.logic.tables import Tables
from foalp_cli.model.domain import Domain, chance_in
from foalp_cli.model.goals import has_a_goal
from foalp_cli.model.instance import Instance
from foalp_cli.planner.proof import Starts
from foalp_cli.system.errors import InputError, ToolError


class Sequential(NamedTuple):
    moves: tuple[Move, ...]
    cost: float
    route: Mapping[int, Move]
    """The move in each of its states, by the state's hash."""


def is_deterministic(domain: Domain, starts: Starts) -> bool:
    return chance_in(domain) is None and len({state for _, state in starts}) == 1


def require_a_classical_problem(domain: Domain, instance: Instance) -> None:
    if not has_a_goal(domain, instance):
        raise InputError(f"--plan-file needs a goal, and {instance.name} has none")
    advice = "a sequence of actions is then no plan; --dot draws one with its branches"
    if name := chance_in(domain):
        cause = f"`{domain.spelling.in_text(name)}` has uncertain outcomes"
        raise InputError(f"--plan-file is for a deterministic problem, and {cause}: {advice}")
    if len({start.facts for _, start in instance.starts()}) > 1:
        raise InputError(f"--plan-file is for a problem with one initial state: {advice}")


def replayed(dynamics: Dynamics, state: Tables, moves: Sequence[Move]) -> Sequential:
    """By the domain's own actions, with nothing of the grounding or the search."""
    costs, route = [], {}
    for number, move in enumerate(moves, 1):
        if dynamics.is_goal(state) or not dynamics.allows(state, move):
            raise ToolError(f"a fault in foalp itself: step {number} of its plan, {move}, fails")
        costs.append(dynamics.cost(state, move))
        route[hash(state)] = move  # where a state comes twice, this leaves out the loop
        _, state = dynamics.sample(state, move, 0.0)
    if not dynamics.is_goal(state):
        raise ToolError("a fault in foalp itself: its plan ends short of the goal")
    return Sequential(tuple(moves), math.fsum(costs), route)


def has_whole_costs(domain: Domain) -> bool:
    """Then a sequence of moves costs a whole number, which floating point adds up exactly."""
    values = [*domain.numbers.values()]
    for action in domain.actions:
        cases = [*action.costs, *(it.case for it in action.summed_costs)]
        cases += (it.factor for it in action.lookups)
        values += (value for case in cases for value in case.values)
    return all(value.denominator == 1 and abs(value) < 2**20 for value in values)
