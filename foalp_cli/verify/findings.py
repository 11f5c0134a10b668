"""Everything that can be said of a model without solving it."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Literal

from foalp_cli.logic.syntax import Formula
from foalp_cli.model.backup import Operator, operators
from foalp_cli.model.case import upper_bound
from foalp_cli.model.domain import Domain
from foalp_cli.model.episodes import non_goal_states, with_absorbing_states
from foalp_cli.model.per_object.events import signature_with_draws
from foalp_cli.prover.consistency import Evidence, Reasoner
from foalp_cli.prover.fomax.maximum import Maximum, proved_maximum
from foalp_cli.prover.prover import Prover
from foalp_cli.system.deadline import Deadline, within
from foalp_cli.verify.lint import lint, unused_names
from foalp_cli.verify.model import (
    Examined,
    Failures,
    Trial,
    axiom_consistency,
    counterexample,
    examine,
    failures_of,
)
from foalp_cli.verify.obligations import (
    APPLICABLE,
    Obligation,
    applicability,
    preservation,
    preserved,
    valid_steps,
    validity_obligations,
)

CONSISTENT = "the axioms are consistent"
NO_DEAD_END = "there is no dead end: an action applies wherever the goal does not hold"

_DEAD_ENDS = "dead ends, where no action applies and an episode ends short of the goal"
_ON_CONSISTENCY = {
    "false": "the axioms contradict each other",
    "undecided": "no small state was found that has them",
}
_SHARE_TO_BEGIN, _SHARE = 0.25, 0.6  # of the time that is left, for one stage or one claim


@dataclass(frozen=True)
class Finding:
    claim: str
    status: Literal["proved", "false", "undecided"]
    reason: str | None = None
    counterexample: str | None = None


@dataclass(frozen=True)
class Findings:
    claims: tuple[Finding, ...]
    warnings: tuple[str, ...] = ()
    is_solvable: bool = False
    """Whether all that a bound needs is proved."""


def check(domain: Domain, prover: Prover, use_models: bool, deadline: Deadline) -> Findings:
    """What is not decided by the deadline is listed as undecided."""

    def new_reasoner(with_models: bool, limit: Deadline) -> Reasoner:
        signature = signature_with_draws(domain)
        return Reasoner(signature, domain.theory(), prover, with_models, limit).until(deadline)

    reasoner = within(deadline.share(_SHARE_TO_BEGIN), partial(new_reasoner, use_models))
    reasoner = reasoner or new_reasoner(False, deadline)
    consistent = _consistency(reasoner)
    if consistent.status == "false":
        return Findings((consistent,))
    actions = operators(domain)
    absorbing = operators(with_absorbing_states(domain)) if domain.goal else actions
    find_failures = partial(_claim_by_claim, domain, absorbing)
    examined = within(deadline, lambda _: examine(reasoner, find_failures))
    if examined is None:  # so no axiom is known to be preserved
        failures = [_timed_out(it) for it in _obligations(domain, absorbing, {})]
        examined = Examined(reasoner, Evidence(), failures, tuple(reasoner.axioms))

    found = _findings(domain, actions, examined)
    warnings: list[str] = []
    if not within(deadline.share(_SHARE), partial(_lint_into, warnings, domain, actions, reasoner)):
        warnings.append("Time ran out, so there may be more to warn of.")
    warnings += unused_names(domain)
    if domain.goal:
        dead_ends = within(deadline, lambda _: _dead_ends(domain, actions, examined.reasoner))
        if dead_ends == "":
            found[NO_DEAD_END] = Finding(NO_DEAD_END, "proved")
        else:
            warnings.append(dead_ends or f"It stayed undecided whether there are {_DEAD_ENDS}.")
    return Findings((consistent, *found.values()), tuple(warnings), not examined.failures)


def _consistency(reasoner: Reasoner) -> Finding:
    if not reasoner.axioms:
        return Finding(CONSISTENT, "proved")
    limit = reasoner.deadline.share(_SHARE_TO_BEGIN)
    found = within(limit, lambda it: axiom_consistency(reasoner.until(it)))
    status = found.status if found else "undecided"
    return Finding(CONSISTENT, status, _ON_CONSISTENCY.get(status))


def _obligations(
    domain: Domain, actions: Sequence[Operator], axioms: Mapping[str, Formula]
) -> list[Obligation]:
    """Those that take reasoning, the quick ones first."""
    every = (*validity_obligations(actions, bool(domain.goal)), *preservation(axioms, actions))
    return [obligation for obligation in every if not obligation.is_plain]


def _claim_by_claim(domain: Domain, actions: Sequence[Operator], reasoner: Reasoner) -> Trial:
    """Each has a share of the time, so that a hard one does not keep the others from a verdict."""
    by_claim: dict[str, list[Obligation]] = {}
    for obligation in _obligations(domain, actions, reasoner.axioms):
        by_claim.setdefault(obligation.claim, []).append(obligation)

    def trial_of(obligations: Sequence[Obligation], limit: Deadline) -> Trial:
        return failures_of(obligations, reasoner.until(limit))

    failures: Failures = []
    for obligations in by_claim.values():
        trial = within(reasoner.deadline.share(_SHARE), partial(trial_of, obligations))
        failures += trial[0] if trial else [_timed_out(obligations[0])]
    return failures, Evidence()


def _timed_out(obligation: Obligation) -> tuple[Obligation, Maximum]:
    return obligation, Maximum(upper_bound(obligation.network), obligation.given, None)


def _findings(
    domain: Domain, actions: Sequence[Operator], examined: Examined
) -> dict[str, Finding]:
    claims = [preserved(axiom.name) for axiom in domain.axioms]
    claims += [obligation.claim for obligation in valid_steps(actions)]
    claims += [] if domain.goal else [APPLICABLE]
    found = {claim: Finding(claim, "proved") for claim in claims}
    for name in examined.set_aside:
        reason = "a bound will do without it"
        found[preserved(name)] = Finding(preserved(name), "undecided", reason)
    for obligation, where in examined.failures:
        claim = obligation.claim
        status = found[claim].status if claim in found else "proved"
        if where.witness and status != "false":
            story = counterexample(domain, examined.reasoner, obligation, where)
            found[claim] = Finding(claim, "false", obligation.failure, story)
        elif status == "proved":
            found[claim] = Finding(claim, "undecided", f"it may be that {obligation.failure}")
    return found


def _lint_into(
    warnings: list[str],
    domain: Domain,
    actions: Sequence[Operator],
    reasoner: Reasoner,
    deadline: Deadline,
) -> bool:
    """One by one, so that those before the deadline are kept."""
    for warning in lint(domain, actions, reasoner.until(deadline)):
        warnings.append(warning)
    return True


def _dead_ends(domain: Domain, actions: Sequence[Operator], reasoner: Reasoner) -> str | None:
    """An example, or "" if there is proved to be none. They are no fault of a model."""
    obligation = applicability(actions)
    where = proved_maximum(reasoner, obligation.network, non_goal_states(domain), Fraction(0))
    if where is None:
        return ""
    if where.witness is None:
        return None
    state = counterexample(domain, reasoner, obligation, where)
    return f"The axioms allow {_DEAD_ENDS}, as here:\n{textwrap.indent(state, '    ')}"
