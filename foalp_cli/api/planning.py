"""From a domain or a solution, and an instance, to a plan."""

import math
import time
from collections.abc import Callable
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from foalp_cli.api import tuning
from foalp_cli.api.loading import domain_of, read_both
from foalp_cli.api.request import Request
from foalp_cli.api.solving import is_verified_in_time, solve_to_search
from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.sources import Source
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.policy.follower import Rules
from foalp_cli.model.criterion import GoalCost
from foalp_cli.model.domain import Domain
from foalp_cli.model.goals import has_a_goal
from foalp_cli.model.instance import Instance
from foalp_cli.planner.completion import completed, with_sequence
from foalp_cli.planner.driver import Problem, best_of
from foalp_cli.planner.files import discard_old_plan, write_dot
from foalp_cli.planner.goal_planner import goal_plans
from foalp_cli.planner.plan import Plan, Targets
from foalp_cli.planner.policy.plans import is_small, is_worth_a_search, plan_of_rules, states_on
from foalp_cli.planner.sequence import is_deterministic, require_a_classical_problem
from foalp_cli.planner.validity import require_a_valid_model
from foalp_cli.system.deadline import NEVER, Deadline, enforced, within
from foalp_cli.system.errors import InputError
from foalp_cli.system.files import write_atomically

if TYPE_CHECKING:
    from foalp_cli.planner.policy.found_rules import RulesPlan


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
    has_rules = isinstance(subject, Solution) and subject.policy is not None
    lifted = LiftedValues() if no_lifted or has_rules else _lifted(request, subject, start)
    most_work = tuning.WORK_FOR_A_TARGET if request.deadline == NEVER else math.inf
    work, dynamics = [tuning.USUAL_WORK, *[most_work] * targets.has_gates], Dynamics(domain)
    problem = Problem(
        dynamics, dynamics.starts(start), lifted, targets, work, request.deadline, note
    )
    found = None
    if isinstance(subject, Solution) and has_rules and not no_lifted:
        found, problem = _by_rules(request, subject, start, problem)
    in_reserve = None
    if targets.file and isinstance(subject, Domain) and not no_lifted:
        in_reserve = _by_found_rules(request, problem)
    if in_reserve and not targets.has_gates:
        most_work = tuning.USUAL_WORK
        found = None if in_reserve.is_worth_a_search else in_reserve.as_plan(problem)
    with request.observer.planning() as watch:
        if found is None or problem.known_states:
            from foalp_cli.planner.search.engine import load_kernels

            began = time.monotonic()
            load_kernels(note)
            deadline = Deadline(request.deadline.moment + time.monotonic() - began)
            if not lifted.terms:  # or else the model is proved
                seconds = deadline.remaining * tuning.SHARE_TO_SOLVE
                require_a_valid_model(domain_of(subject), start, settings, seconds, note)
            problem = problem._replace(deadline=deadline)
            found = _searched(problem, found, watch)
        found = completed(found, problem, has_goal, most_work)
    if in_reserve and not in_reserve.gives_way_to(found):
        note(
            f"The plan is from rules that were found by {in_reserve.method}. They are unproved, "
            "and the replay vouches for this plan alone. `foalp prove` may prove them."
        )
        found = with_sequence(found, in_reserve.sequence)
    if dot:
        write_atomically(dot, write_dot(found))
    return found


def _searched(problem: Problem, at_hand: Plan | None, watch: Callable[[Plan], None]) -> Plan:
    from foalp_cli.planner.reward_planner import reward_plans

    targets = problem.targets
    if targets.file or (problem.lifted.ratio and not targets.has_gates):
        problem = problem._replace(deadline=problem.deadline.share(tuning.SHARE_TO_SEARCH))
    method = goal_plans if isinstance(problem.dynamics.domain.criterion, GoalCost) else reward_plans
    return best_of(chain(filter(None, [at_hand]), method(problem)), problem, watch)


def _by_rules(
    request: Request, solution: Solution, instance: Instance, problem: Problem
) -> tuple[Plan | None, Problem]:
    """Their plan, if it counts. The problem has its states, if a search should start from them."""
    rules = Rules(solution.parsed_policy, problem.dynamics)
    with request.observer.working("Following the rules"):
        with enforced(request.deadline):
            for state in problem.states:
                rules.matcher(state, instance.name)
        is_replayed = is_deterministic(problem.dynamics.domain, problem.starts)
        if not (is_replayed or is_verified_in_time(request, solution)):
            return None, problem
        with enforced(request.deadline):
            plan = plan_of_rules(problem, rules, solution.moves)
            states = states_on(plan, problem, rules) if is_worth_a_search(plan, problem) else ()
    return plan, problem._replace(known_states=states)


def _by_found_rules(request: Request, problem: Problem) -> "RulesPlan | None":
    """For a problem that may be too large to search."""
    domain = problem.dynamics.domain
    if is_small(problem) or domain.events or not isinstance(domain.criterion, GoalCost):
        return None
    from foalp_cli.planner.policy.found_rules import plans_of_found_rules

    limit = request.deadline.share(tuning.SHARE_FOR_FOUND_RULES)
    limit = Deadline.after(tuning.SECONDS_FOR_FOUND_RULES) if request.deadline == NEVER else limit
    plans = plans_of_found_rules(problem.dynamics, problem.states[0], limit)
    with request.observer.working("Finding rules"):
        return within(limit, lambda _: next(plans, None))


def _lifted(request: Request, subject: Domain | Solution, instance: Instance) -> LiftedValues:
    if isinstance(subject, Domain):
        return LiftedValues.of(solve_to_search(request, subject, instance), subject)
    claims = subject.has_bound or subject.ratio is not None
    is_trusted = claims and is_verified_in_time(request, subject)
    lifted = LiftedValues.of(subject, subject.parsed_source)
    return lifted if is_trusted else lifted.without_bounds()
