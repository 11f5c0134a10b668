"""Whether any policy can reach a state of some kind, whatever the rewards and the discount are."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.logic.syntax import Formula, Not
from foalp_cli.logic.tables import Tables
from foalp_cli.model.costs import UNIT_COST
from foalp_cli.model.domain import Domain, Goal
from foalp_cli.planner.driver import Problem
from foalp_cli.planner.goal_planner import goal_plans
from foalp_cli.planner.plan import Targets
from foalp_cli.planner.proof import Proof, Starts
from foalp_cli.planner.search.approximation import find_moves
from foalp_cli.planner.search.engine import grounded
from foalp_cli.system.deadline import Deadline, enforced
from foalp_cli.system.errors import OutOfTimeError, ignore


class Way(NamedTuple):
    """Some moves, and a state that they may lead to from a start."""

    moves: tuple[Move, ...]
    end: Tables


def find_way(
    domain: Domain, wanted: Formula, starts: Starts, work: Sequence[float], deadline: Deadline
) -> Way | bool:
    """Without a way, whether there may be one. False is proved."""
    seeking = Problem(
        Dynamics(_seeking(domain, wanted)), starts, LiftedValues(), Targets(), work, deadline
    )
    try:
        with enforced(deadline):
            for plan in goal_plans(seeking):
                if plan.is_unreachable:
                    return False
                if way := _way_in(plan.proof):
                    return way
    except (OutOfTimeError, MemoryError):
        pass
    return True


def any_moves(domain: Domain, starts: Starts, work: float, deadline: Deadline) -> list[Move] | bool:
    """To a deterministic problem's goal. It gets further than `find_way`, but False is no proof."""
    assert domain.goal is not None
    start, seeking = starts[0][1], Dynamics(_seeking(domain, domain.goal.formula))
    dynamics, task = grounded(seeking, [start], LiftedValues(), deadline, ignore)
    return find_moves(dynamics, task, start, work, deadline)


def _seeking(domain: Domain, wanted: Formula) -> Domain:
    """The same transitions, each at a cost of 1, toward another goal."""
    goes_on = (Not(domain.goal.formula),) if domain.goal and wanted != domain.goal.formula else ()
    unit = (replace(it, costs=(UNIT_COST,), summed_costs=(), lookups=()) for it in domain.actions)
    actions = tuple(replace(it, preconditions=(*goes_on, *it.preconditions)) for it in unit)
    goal = Goal((wanted,), Fraction(0))
    return replace(domain, discount=Fraction(1), actions=actions, rewards=(), basis=(), goal=goal)


def _way_in(proof: Proof) -> Way | None:
    queue = deque((place, tuple[Move, ...]()) for _, place in proof.places())
    seen = {place.node for place, _ in queue}
    while queue:
        place, moves = queue.popleft()
        if proof.dynamics.is_goal(place.state):
            return Way(moves, place.state)
        if move := proof.planned_move(place):
            new = {it.node: it for _, it in proof.outcomes(place) if it.node not in seen}
            seen.update(new)
            queue.extend((after, (*moves, move)) for after in new.values())
    return None
