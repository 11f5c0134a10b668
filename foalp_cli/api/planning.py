"""From a domain or a solution, and an instance, to a plan."""

import math
import time
from collections.abc import Callable

from foalp_cli.api.solving import SHARE_OF_THE_TIME_LIMIT, is_verified, solve_briefly
from foalp_cli.formats.solution.file import Solution
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.model.domain import Domain
from foalp_cli.model.goals import has_a_goal
from foalp_cli.model.instance import Instance
from foalp_cli.planner.completion import completed
from foalp_cli.planner.plan import Plan
from foalp_cli.planner.rounds import Limits, make_plan
from foalp_cli.planner.search.engine import load_kernels
from foalp_cli.planner.search.expander import SECOND
from foalp_cli.planner.targets import Targets
from foalp_cli.planner.validity import require_a_valid_model
from foalp_cli.synthesis.settings import Settings
from foalp_cli.system.deadline import NEVER, Deadline
from foalp_cli.system.errors import InputError

DEFAULT_WORK = 4 * SECOND
WORK_FOR_A_TARGET = 40 * SECOND
"""It stands in for a time limit, since a target may be out of all reach."""

_SHARE_TO_SEARCH = 0.5  # of a time limit, where the rest is needed to get to the goal


def plan_for(
    subject: Domain | Solution,
    instance: Instance,
    targets: Targets,
    settings: Settings,
    no_lifted: bool,
    deadline: Deadline,
    note: Callable[[str], None],
    watch: Callable[[Plan], None] | None,
) -> Plan:
    domain = subject.parsed_source if isinstance(subject, Solution) else subject
    if targets.probability is not None and not has_a_goal(domain, instance):
        raise InputError(f"--min-probability needs a goal, and {instance.name} has none")
    lifted = LiftedValues() if no_lifted else _lifted(subject, instance, settings, deadline, note)
    began = time.monotonic()
    load_kernels(note)
    deadline = Deadline(deadline.moment + time.monotonic() - began)
    if not lifted.terms:  # or else the model is proved
        seconds = deadline.remaining * SHARE_OF_THE_TIME_LIMIT
        require_a_valid_model(domain, instance, settings, seconds, note)

    dynamics = Dynamics(domain := instance.as_of(domain))
    starts, work = dynamics.starts(instance), [float(DEFAULT_WORK)]
    most_work = WORK_FOR_A_TARGET if deadline == NEVER else math.inf
    work += [most_work] * targets.has_gates
    keeps_time = targets.is_for_a_file or (lifted.ratio and not targets.has_gates)
    limits = Limits(targets, work, deadline.share(_SHARE_TO_SEARCH) if keeps_time else deadline)
    plan = make_plan(dynamics, starts, lifted, limits, note, watch or (lambda _: None))
    return completed(plan, dynamics, instance, targets, most_work, deadline, note)


def _lifted(
    subject: Domain | Solution,
    instance: Instance,
    settings: Settings,
    deadline: Deadline,
    note: Callable[[str], None],
) -> LiftedValues:
    if isinstance(subject, Solution):
        claims = subject.has_bound or subject.ratio is not None
        has_bounds = claims and is_verified(subject, settings, deadline, note)
        return LiftedValues.of(subject, subject.parsed_source, has_bounds)
    solution = solve_briefly(subject, instance, settings, deadline, note)
    return LiftedValues.of(solution, subject, with_bounds=True)
