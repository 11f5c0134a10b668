"""From a domain or a solution, and an instance, to a plan."""

import math
import time
from pathlib import Path

from foalp_cli.api import tuning
from foalp_cli.api.loading import domain_of, read_both
from foalp_cli.api.request import Request
from foalp_cli.api.solving import is_verified_in_time, solve_to_search
from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.sources import Source
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.model.criterion import GoalCost
from foalp_cli.model.domain import Domain
from foalp_cli.model.goals import has_a_goal
from foalp_cli.model.instance import Instance
from foalp_cli.planner.completion import completed
from foalp_cli.planner.driver import Problem, best_of
from foalp_cli.planner.files import discard_old_plan, write_dot
from foalp_cli.planner.goal_planner import goal_plans
from foalp_cli.planner.plan import Plan, Targets
from foalp_cli.planner.reward_planner import reward_plans
from foalp_cli.planner.search.engine import load_kernels
from foalp_cli.planner.sequence import require_a_classical_problem
from foalp_cli.planner.validity import require_a_valid_model
from foalp_cli.system.deadline import NEVER, Deadline
from foalp_cli.system.errors import InputError
from foalp_cli.system.files import write_atomically


def plan(
    request: Request,
    subject: Domain | Solution | Source,
    instance: Instance | Source,
    targets: Targets,
    dot: Path | None,
    no_lifted: bool,
) -> Plan:
    """All but writing the plan file, which fails where there is no plan."""
    request, subject, start = read_both(request, subject, instance, False, True, bool(targets.file))
    settings, domain, note = request.settings(), start.as_of(domain_of(subject)), request.note
    if targets.file:
        require_a_classical_problem(domain, start)
        discard_old_plan(targets.file)
    if not (has_goal := has_a_goal(domain, start)) and targets.probability is not None:
        raise InputError(f"--min-probability needs a goal, and {start.name} has none")
    lifted = LiftedValues() if no_lifted else _lifted(request, subject, start)
    with request.observer.planning() as watch:
        began = time.monotonic()
        load_kernels(note)
        deadline = Deadline(request.deadline.moment + time.monotonic() - began)
        if not lifted.terms:  # or else the model is proved
            seconds = deadline.remaining * tuning.SHARE_TO_SOLVE
            require_a_valid_model(domain_of(subject), start, settings, seconds, note)

        most_work = tuning.WORK_FOR_A_TARGET if deadline == NEVER else math.inf
        work = [tuning.USUAL_WORK, *[most_work] * targets.has_gates]
        keeps_time = targets.file or (lifted.ratio and not targets.has_gates)
        until = deadline.share(tuning.SHARE_TO_SEARCH) if keeps_time else deadline
        dynamics = Dynamics(domain)
        problem = Problem(dynamics, dynamics.starts(start), lifted, targets, work, until, note)
        method = goal_plans if isinstance(domain.criterion, GoalCost) else reward_plans
        found = best_of(method(problem), problem, watch)
        found = completed(found, problem._replace(deadline=deadline), has_goal, most_work)
    if dot:
        write_atomically(dot, write_dot(found))
    return found


def _lifted(request: Request, subject: Domain | Solution, instance: Instance) -> LiftedValues:
    if isinstance(subject, Domain):
        return LiftedValues.of(solve_to_search(request, subject, instance), subject)
    claims = subject.has_bound or subject.ratio is not None
    is_trusted = claims and is_verified_in_time(request, subject)
    lifted = LiftedValues.of(subject, subject.parsed_source)
    return lifted if is_trusted else lifted.without_bounds()
