"""Rounds of search, each about as long as all before it, and each followed by the check."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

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

DEFAULT_WORK = 4 * SECOND
_FIRST_WORK = SECOND // 20
_GROWTH = 2  # a round's work, over that of all before it: more checks less often
_CLOSED = 1e-9  # a relative width at which to stop, if none is asked for


def make_plan(
    dynamics: Dynamics,
    starts: Sequence[tuple[float, Tables]],
    lifted: LiftedValues,
    target: Fraction | None,
    work: float,
    deadline: Deadline,
    note: Callable[[str], None],
    watch: Callable[[Plan], None],
) -> Plan:
    """Whatever ends the work, this gives the last plan that was checked."""
    model, rounding = DynamicsModel(dynamics, lifted), rounding_error(dynamics.domain, lifted)
    checked = check(model, [state for _, state in starts], {}, rounding)
    plan = Plan.of(Proof(dynamics, starts, model, checked, rounding), "time")
    try:
        with enforced(deadline):
            for plan in _rounds(plan.proof, lifted, target, work, deadline, note):  # noqa: B020
                watch(plan)
    except (OutOfTimeError, MemoryError) as error:
        return Plan.of(plan.proof, "memory" if isinstance(error, MemoryError) else "time")
    return plan


def _rounds(
    first: Proof,
    lifted: LiftedValues,
    target: Fraction | None,
    work: float,
    deadline: Deadline,
    note: Callable[[str], None],
) -> Iterator[Plan]:
    dynamics, starts, rounding = first.dynamics, first.starts, first.rounding
    task = grounded(dynamics, [state for _, state in starts], lifted, deadline, note)
    model: Any = TaskModel(task) if task else first.model
    planner = Planner(expander_for(task, dynamics, lifted))
    if (roots := planner.roots(starts)) is None:
        raise MemoryError
    keys, searched, until = [model.key(state) for _, state in starts], 0.0, deadline.share(0.5)
    while True:
        began, share = time.monotonic(), max(_GROWTH * planner.work, _FIRST_WORK)
        closed = _CLOSED * max(map(abs, planner.interval(roots))) * (target is None)
        gap = max(float(target or 0) * (1 - 1e-6) - 2 * rounding / (1 - dynamics.discount), closed)
        goes_on = planner.improve(roots, int(min(share, work - planner.work)), gap, until)
        is_full = planner.is_full
        if not goes_on:
            planner.spell_out(roots)
        searched += (ended := time.monotonic()) - began
        assessed, proposed = planner.proposal()
        checked = check(model, [*keys, *assessed], proposed, rounding)
        # The next check takes longer than this one, as much as the graph grows.
        checking = time.monotonic() - ended
        left = (deadline.remaining - checking) / (1 + checking / searched)
        ending: Ending = "work" if planner.work >= work else "time"
        ending = ending if goes_on else "memory" if is_full else "closed"
        yield Plan.of(Proof(dynamics, starts, model, checked, rounding), ending)
        if ending != "time" or left <= 0 or until.remaining <= 0:
            return
        until = Deadline.after(left * 0.9) if left < math.inf else deadline
