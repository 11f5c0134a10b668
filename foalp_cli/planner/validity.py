"""Whether an instance can reach a fault of its model: bad odds, a clash of `:=`, or no move.

A solve rules those out for every instance. Without one, a search might prune the faulty states
and never meet them. So they are sought first, unless they are plainly or provably impossible.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.logic.simplify import conjoin, disjoin, exists
from foalp_cli.logic.syntax import Formula
from foalp_cli.model.backup import operators
from foalp_cli.model.case import cross_sum, where_positive
from foalp_cli.model.domain import Domain
from foalp_cli.model.episodes import non_goal_states, with_absorbing_states
from foalp_cli.model.instance import Instance
from foalp_cli.model.per_object.events import signature_with_draws
from foalp_cli.model.per_object.unrolling import with_single_draws
from foalp_cli.planner import tuning
from foalp_cli.prover.fomax.branch_and_bound import BranchAndBound
from foalp_cli.prover.settings import ProverSettings
from foalp_cli.system.deadline import NEVER, Deadline, within
from foalp_cli.system.errors import FalseClaimError, Note, ToolError
from foalp_cli.verify.obligations import Obligation, preservation, validity_obligations

_MOST_MOVES_SHOWN = 6


def require_a_valid_model(
    domain: Domain, instance: Instance, settings: ProverSettings, seconds: float | None, note: Note
) -> None:
    """Raises FalseClaimError for a fault in a reachable state. If that stays open, it notes so."""
    domain, seconds = instance.as_of(domain), math.inf if seconds is None else seconds
    doubts = _doubts(domain)
    limit = Deadline.after(min(tuning.SECONDS_TO_PROVE, seconds / 2))
    if not doubts or within(limit, lambda _: _are_proved(doubts, domain, settings, limit)):
        return
    from foalp_cli.planner.reachability import Way, find_way
    from foalp_cli.planner.search.engine import load_kernels

    load_kernels(note)
    dynamics, deadline = Dynamics(domain), Deadline.after(seconds / 2)
    starts, faults = dynamics.starts(instance), {_where_it_fails(it): it for it in doubts}
    task = disjoin(faults), starts, [tuning.WORK_TO_SEEK_A_FAULT], deadline
    if (way := find_way(domain, *task)) is False:
        return
    if way is True and domain.events:  # some of the outcomes can show a way, and not that none is
        way = find_way(with_single_draws(domain, dynamics.objects(starts[0][1])), *task)
    if isinstance(way, Way):
        fault = next(it for where, it in faults.items() if dynamics.queries.test(where)(way.end))
        raise FalseClaimError(_report(fault, list(map(str, way.moves))))
    note(
        f"It is not ruled out that {doubts[0].failure}, and no such state was found from this "
        "start. The figures are for an instance that reaches none; `foalp check` may say more."
    )


def _doubts(domain: Domain) -> list[Obligation]:
    """The obligations that do not hold whatever the truth of their formulas."""
    actions, going_on = operators(domain), non_goal_states(domain)
    return [
        replace(it, given=it.given | going_on)
        for it in validity_obligations(actions, bool(domain.goal))
        if not it.is_plain and BranchAndBound(it.network, it.given, NEVER).run((), Fraction(0))[0]
    ]


def _are_proved(
    doubts: Sequence[Obligation], domain: Domain, settings: ProverSettings, deadline: Deadline
) -> bool:
    """From the axioms that are preserved, since the instance is known to start with them."""
    from foalp_cli.prover.consistency import Reasoner
    from foalp_cli.prover.prover import Prover
    from foalp_cli.verify.model import examine, failures_of

    actions = operators(with_absorbing_states(domain))
    with suppress(ToolError), Prover(settings, deadline) as prover:
        reasoner = Reasoner(signature_with_draws(domain), domain.theory(), prover, True, deadline)
        return not examine(
            reasoner, lambda it: failures_of([*doubts, *preservation(it.axioms, actions)], it)
        ).failures
    return False


def _where_it_fails(obligation: Obligation) -> Formula:
    failure = conjoin([*obligation.given, where_positive(cross_sum(obligation.network))])
    return exists(sorted(failure.free), failure)


def _report(fault: Obligation, moves: Sequence[str]) -> str:
    shown = ", ".join(moves[:_MOST_MOVES_SHOWN])
    if len(moves) > _MOST_MOVES_SHOWN:
        shown += f" and {len(moves) - _MOST_MOVES_SHOWN} more moves"
    cause = fault.failure if fault.operator else "no action applies"
    cause += ", so they are no distribution" * ("probabilit" in fault.claim)
    where = f"in a reachable state, after {shown}" if moves else "at the start"
    return f"{cause} {where}; `foalp check` shows a smallest such state"
