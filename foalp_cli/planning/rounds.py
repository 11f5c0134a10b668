"""Rounds of search, each longer than all before it, and each followed by the check."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from foalp_cli.errors import OutOfTimeError
from foalp_cli.ground.dynamics import Dynamics
from foalp_cli.ground.lifted_values import LiftedValues
from foalp_cli.interval.by_dynamics import DynamicsModel
from foalp_cli.interval.by_task import TaskModel
from foalp_cli.interval.check import check
from foalp_cli.interval.rounding import rounding_error
from foalp_cli.logic.tables import Tables
from foalp_cli.planning.plan import Ending, Plan, Proof
from foalp_cli.search.engine import expander_for, grounded
from foalp_cli.search.expander import SECOND
from foalp_cli.search.planner import Planner
from foalp_cli.system.deadline import Deadline, enforced

_FIRST_WORK = SECOND // 20
_GROWTH = 2  # a round's work, over that of all before it: more checks less often
_SHARE_OF_MEMORY = 2 / 3  # the check needs more than the search, and both should fit in 1 GB
_CLOSED = 1e-9  # a relative width at which to stop, if none is asked for
_SHARE_TO_DEEPEN, _SHARE_TO_DEEPEN_FOR_A_TARGET = 2.0, 6.0


class Limits(NamedTuple):
    target: Fraction | None
    """A bound at which to stop."""
    work: float
    deadline: Deadline


def make_plan(
    dynamics: Dynamics,
    starts: Sequence[tuple[float, Tables]],
    lifted: LiftedValues,
    limits: Limits,
    note: Callable[[str], None],
    watch: Callable[[Plan], None],
) -> Plan:
    """Whatever ends the work, this gives the last plan that was checked."""
    if dynamics.domain.is_undiscounted:
        from foalp_cli.planning.undiscounted.growth import plans_for

        plan = next(plans := plans_for(dynamics, starts, lifted, *limits, note))
    else:
        model = DynamicsModel(dynamics, lifted, start := starts[0][1])
        rounding = rounding_error(dynamics.domain, lifted, dynamics.objects(start))
        checked = check(model, [state for _, state in starts], {}, rounding)
        plan = Plan.of(Proof(dynamics, starts, model, checked, rounding), "time")
        plans = _rounds(plan.proof, lifted, limits, note)
    try:
        with enforced(limits.deadline):
            for better in plans:
                watch(plan := better)
    except (OutOfTimeError, MemoryError) as error:
        return replace(plan, ending="memory" if isinstance(error, MemoryError) else "time")
    return plan


def _rounds(
    first: Proof, lifted: LiftedValues, limits: Limits, note: Callable[[str], None]
) -> Iterator[Plan]:
    dynamics, starts, rounding = first.dynamics, first.starts, first.rounding
    target, work, deadline = limits
    dynamics, task = grounded(dynamics, [state for _, state in starts], lifted, deadline, note)
    model: Any = TaskModel(task) if task else first.model
    share = _SHARE_TO_DEEPEN if target is None else _SHARE_TO_DEEPEN_FOR_A_TARGET
    planner = Planner(expander_for(task, dynamics, lifted, starts[0][1], _SHARE_OF_MEMORY), share)
    envelope, keys = planner.envelope, [model.key(state) for _, state in starts]
    if (roots := envelope.roots(starts)) is None:
        raise MemoryError
    # The check widens the interval by its margins, and the bound is rounded up.
    wanted = float(target or 0) * (1 - 1e-6) - 4 * rounding / (1 - dynamics.discount)
    searched, until = 0.0, deadline.share(0.5)
    while True:
        began, more = time.monotonic(), max(_GROWTH * envelope.work, _FIRST_WORK)
        gap = _CLOSED * max(map(abs, envelope.interval(roots))) if target is None else wanted
        ending: Ending = "time"
        if not planner.improve(roots, int(min(more, work - envelope.work)), max(gap, 0), until):
            ending = "memory" if envelope.is_full else "closed"
            planner.spell_out(roots)
        elif envelope.work >= work:
            ending = "work"
        searched += (ended := time.monotonic()) - began
        assessed, proposed = envelope.proposal()
        checked = check(model, [*keys, *assessed], proposed, rounding)
        checking = time.monotonic() - ended
        yield Plan.of(Proof(dynamics, starts, model, checked, rounding), ending)
        # The next check takes longer than this one, by as much as the envelope grows.
        left = 0.9 * (deadline.remaining - checking) / (1 + checking / searched)
        if ending != "time" or left < searched / 10:
            return
        until = Deadline.after(left)
