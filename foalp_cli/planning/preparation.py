"""From a domain or a solution, and an instance, to a plan."""

import math
import time
from collections.abc import Callable
from fractions import Fraction

from foalp_cli.formats.solution.file import Solution
from foalp_cli.ground.dynamics import Dynamics
from foalp_cli.ground.lifted_values import LiftedValues
from foalp_cli.model.domain import Domain
from foalp_cli.model.instance import Instance
from foalp_cli.planning.head_start import is_verified, solve_briefly
from foalp_cli.planning.plan import Plan
from foalp_cli.planning.rounds import Limits, make_plan
from foalp_cli.search.engine import load_kernels
from foalp_cli.search.expander import SECOND
from foalp_cli.solver.settings import Settings
from foalp_cli.system.deadline import NEVER, Deadline

DEFAULT_WORK = 4 * SECOND
WORK_FOR_A_TARGET = 40 * SECOND
"""It stands in for a time limit, since a target may be out of all reach."""


def plan_for(
    subject: Domain | Solution,
    instance: Instance,
    target: Fraction | None,
    settings: Settings | None,
    deadline: Deadline,
    note: Callable[[str], None],
    watch: Callable[[Plan], None] | None,
) -> Plan:
    """Without settings for the solver, no lifted values are used."""
    domain = subject.parsed_source if isinstance(subject, Solution) else subject
    if settings is None:
        lifted = LiftedValues()
    elif isinstance(subject, Solution):
        claims = subject.has_bound or subject.ratio is not None
        has_bounds = claims and is_verified(subject, settings, deadline, note)
        lifted = LiftedValues.of(subject, domain, has_bounds)
    else:
        solution = solve_briefly(domain, instance, settings, deadline, note)
        lifted = LiftedValues.of(solution, domain, with_bounds=True)
    began = time.monotonic()
    load_kernels(note)
    deadline = Deadline(deadline.moment + time.monotonic() - began)
    dynamics = Dynamics(instance.as_of(domain))
    starts = [(float(chance), dynamics.layout.tables(state)) for chance, state in instance.starts()]
    work_for_a_target = WORK_FOR_A_TARGET if deadline == NEVER else math.inf
    limits = Limits(target, DEFAULT_WORK if target is None else work_for_a_target, deadline)
    return make_plan(dynamics, starts, lifted, limits, note, watch or (lambda _: None))
