"""The plan of a deterministic problem, as a sequence of moves that is replayed before it counts."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.logic.structure import Fact
from foalp_cli.logic.tables import Tables, changed, fingerprint
from foalp_cli.model.domain import Domain, chance_in
from foalp_cli.model.goals import has_a_goal
from foalp_cli.model.instance import Instance
from foalp_cli.planner.proof import Starts
from foalp_cli.system.errors import NotClassicalError, ToolError


class Sequential(NamedTuple):
    moves: tuple[Move, ...]
    cost: float
    route: Mapping[int, Move]
    """The move in each of its states, by the state's fingerprint."""
    changes: tuple[tuple[list[Fact], list[Fact]], ...]
    """The atoms that each move adds, and those that it deletes."""


def is_deterministic(domain: Domain, starts: Starts) -> bool:
    return chance_in(domain) is None and len({state for _, state in starts}) == 1


def require_a_classical_problem(domain: Domain, instance: Instance) -> None:
    if not has_a_goal(domain, instance):
        raise NotClassicalError(f"--plan-file needs a goal, and {instance.name} has none")
    advice = "a sequence of actions is then no plan; --dot draws one with its branches"
    if name := chance_in(domain):
        cause = f"`{domain.spelling.in_text(name)}` has uncertain outcomes"
        raise NotClassicalError(
            f"--plan-file is for a deterministic problem, and {cause}: {advice}"
        )
    if len({start.facts for _, start in instance.starts()}) > 1:
        raise NotClassicalError(f"--plan-file is for a problem with one initial state: {advice}")


def replay(dynamics: Dynamics, start: Tables, moves: Iterable[Move]) -> Sequential | None:
    """The moves up to the goal, if they get there. Nothing runs but the domain's own actions."""
    state = dynamics.layout.working_copy(start)
    taken, costs, route, differences = [], [], {}, []
    for move in moves:
        if dynamics.is_goal(state):
            break
        if not dynamics.allows(state, move):
            return None
        taken.append(move)
        costs.append(dynamics.cost(state, move))
        route[fingerprint(state)] = move  # where a state comes twice, this leaves out the loop
        changes = dynamics.certain_changes(state, move)
        differences.append(dynamics.layout.atoms_of(changes, state))
        state = changed(state, changes)
    if not dynamics.is_goal(state):
        return None
    return Sequential(tuple(taken), math.fsum(costs), route, tuple(differences))


def replayed(dynamics: Dynamics, start: Tables, moves: Sequence[Move]) -> Sequential:
    """Of a plan that must hold, and must end just at the goal."""
    if (sequence := replay(dynamics, start, moves)) is None or len(sequence.moves) < len(moves):
        raise ToolError("a fault in foalp itself: its plan fails, or does not end at the goal")
    return sequence


def has_whole_costs(domain: Domain) -> bool:
    """Then a sequence of moves costs a whole number, which floating point adds up exactly."""
    values = [*domain.numbers.values()]
    for action in domain.actions:
        cases = [*action.costs, *(it.case for it in action.summed_costs)]
        cases += (it.factor for it in action.lookups)
        values += (value for case in cases for value in case.values)
    return all(value.denominator == 1 and abs(value) < 2**20 for value in values)
