"""Rounds of search, each longer than all before it, and each followed by the check."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from foalp_cli.instance.dynamics import Dynamics, require_a_workable_discount
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.planner.check.discounted import check
from foalp_cli.planner.check.dynamics_model import DynamicsModel
from foalp_cli.planner.check.rounding import rounding_error
from foalp_cli.planner.check.task_model import TaskModel
from foalp_cli.planner.goal_plan import with_probability
from foalp_cli.planner.goal_planner import plans_for
from foalp_cli.planner.plan import CLOSED, Ending, Plan
from foalp_cli.planner.proof import Proof, Starts
from foalp_cli.planner.search.engine import expander_for, grounded
from foalp_cli.planner.search.expander import SECOND
from foalp_cli.planner.search.strategies import Planner
from foalp_cli.planner.targets import Targets
from foalp_cli.system.deadline import Deadline, enforced
from foalp_cli.system.errors import OutOfTimeError

_FIRST_WORK = SECOND // 20
_GROWTH = 2  # a round's work, over that of all before it: more checks less often
_SHARE_OF_MEMORY = 2 / 3  # the check needs more than the search, and both should fit in 1 GB
_SHARE_TO_DEEPEN, _SHARE_TO_DEEPEN_LATER = 2.0, 6.0


class Limits(NamedTuple):
    targets: Targets
    work: Sequence[float]
    """The usual amount, and then the most for the gates, if there are any.

    Up to the first, the search is the same whatever is asked, until the gates are decided. So a
    gate that stays open never gives less than none does.
    """
    deadline: Deadline


def make_plan(
    dynamics: Dynamics,
    starts: Starts,
    lifted: LiftedValues,
    limits: Limits,
    note: Callable[[str], None],
    watch: Callable[[Plan], None],
) -> Plan:
    """Whatever ends the work, this gives the best plan that was checked."""
    targets = limits.targets
    if dynamics.domain.is_undiscounted:
        plans = plans_for(dynamics, starts, lifted, limits.work, limits.deadline, note)
    else:
        plans = _discounted_plans(dynamics, starts, lifted, limits, note)
    plan = next(plans)
    try:
        with enforced(limits.deadline):
            for later in plans:
                plan = plan.improved_by(later)
                is_decided = targets.are_met(plan) or targets.are_out_of_reach(plan)
                if targets.has_gates and is_decided and plan.ending != "closed":
                    plan = replace(plan, ending="target")
                watch(plan)
                if plan.ending == "target":
                    break
    except (OutOfTimeError, MemoryError) as error:
        return replace(plan, ending="memory" if isinstance(error, MemoryError) else "time")
    return plan


def _discounted_plans(
    dynamics: Dynamics,
    starts: Starts,
    lifted: LiftedValues,
    limits: Limits,
    note: Callable[[str], None],
) -> Iterator[Plan]:
    """The first needs no search, and is from the starts' own bounds."""
    require_a_workable_discount(dynamics.domain.discount)
    states, targets = [state for _, state in starts], limits.targets
    rounding = rounding_error(dynamics.domain, lifted, dynamics.objects(states[0]))

    def unsearched(is_greedy: bool) -> Plan:
        model = DynamicsModel(dynamics, lifted, states[0], is_greedy)
        checked = check(model, states, {}, rounding)
        return Plan.of(Proof(dynamics, starts, model, checked, rounding), "time")

    def as_asked(plan: Plan) -> Plan:
        return plan if targets.probability is None else with_probability(plan)

    idle = as_asked(unsearched(False))
    greedy = as_asked(unsearched(True)) if dynamics.domain.events and lifted.weights else idle
    yield greedy
    for plan in map(as_asked, _rounds(idle.proof, lifted, limits, note)):
        is_needed = plan.ending == "closed" or (targets.has_gates and targets.are_met(plan))
        yield plan if is_needed or greedy is idle else _unless_idle(plan, idle, greedy)


def _unless_idle(plan: Plan, idle: Plan, greedy: Plan) -> Plan:
    """Events may leave a search with nothing better to show than what waiting is sure to earn.

    Then the greedy policy stands in, although less is proved of it.
    """
    assert plan.lower is not None and idle.lower is not None and greedy.lower is not None
    margin = 2 * idle.proof.rounding / (1 - idle.proof.dynamics.discount)
    if plan.proof.model is idle.proof.model and greedy.lower < plan.lower <= idle.lower + margin:
        greedy = greedy.between(greedy.lower, plan.upper)
        return replace(greedy, states=plan.states, ending=plan.ending)
    return plan


def _rounds(
    first: Proof, lifted: LiftedValues, limits: Limits, note: Callable[[str], None]
) -> Iterator[Plan]:
    dynamics, starts, rounding = first.dynamics, first.starts, first.rounding
    targets, stages, deadline = limits
    dynamics, task = grounded(dynamics, [state for _, state in starts], lifted, deadline, note)
    model: Any = TaskModel(task) if task else first.model
    expander = expander_for(task, dynamics, lifted, starts[0][1], _SHARE_OF_MEMORY)
    planner = Planner(expander, _SHARE_TO_DEEPEN)
    envelope, keys = planner.envelope, [model.key(state) for _, state in starts]
    if (roots := envelope.roots(starts)) is None:
        raise MemoryError
    # The check widens the interval by its margins, and the bound is rounded up.
    wanted = math.inf
    if targets.bound is not None:
        wanted = float(targets.bound) * (1 - 1e-6) - 4 * rounding / (1 - dynamics.discount)
    searched, until, gap = 0.0, deadline.share(0.5), 0 if targets.bound is None else wanted
    for work in stages:
        ending: Ending = "time"
        while ending == "time":
            began, more = time.monotonic(), max(_GROWTH * envelope.work, _FIRST_WORK)
            closed = min(CLOSED * max(map(abs, envelope.interval(roots))), max(wanted, 0))
            if not planner.improve(
                roots, int(min(more, work - envelope.work)), max(gap, closed), until
            ):
                lower, upper = envelope.interval(roots)
                is_only_met, gap = closed < upper - lower <= gap, 0
                ending = "memory" if envelope.is_full else "time" if is_only_met else "closed"
                planner.spell_out(roots)
            elif envelope.work >= work:
                ending = "work"
            searched += (ended := time.monotonic()) - began
            assessed, proposed = envelope.proposal()
            checked = check(model, [*keys, *assessed], proposed, rounding)
            checking = time.monotonic() - ended
            yield Plan.of(Proof(dynamics, starts, model, checked, rounding), ending)
            if ending in ("closed", "memory") or (ending == "work" and work == stages[-1]):
                return
            # The next check takes longer than this one, by as much as the envelope grows.
            left = 0.9 * (deadline.remaining - checking) / (1 + checking / searched)
            if left < searched / 10:
                raise OutOfTimeError
            until = Deadline.after(left)
        planner.share_to_deepen = _SHARE_TO_DEEPEN_LATER
