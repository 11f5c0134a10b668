"""Everything that can be said of a model without solving it."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from foalp_cli.analysis.lint import lint
from foalp_cli.fomax.maximum import proved_maximum
from foalp_cli.model.backup import Operator, operators
from foalp_cli.model.domain import Domain
from foalp_cli.model.episodes import non_goal_states, with_absorbing_states
from foalp_cli.model.per_object.events import signature_with_draws
from foalp_cli.proof.obligations import APPLICABLE, applicability, distributions, preserved
from foalp_cli.proof.soundness import axiom_consistency, counterexample, examine
from foalp_cli.reasoning.consistency import Reasoner
from foalp_cli.reasoning.prover import Prover
from foalp_cli.system.deadline import Deadline

CONSISTENT = "the axioms are consistent"
NO_DEAD_END = "there is no dead end: an action applies wherever the goal does not hold"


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
    reasoner = Reasoner(signature_with_draws(domain), domain.theory(), prover, use_models, deadline)
    consistency = axiom_consistency(reasoner)
    if consistency.status == "false":
        return Findings((Finding(CONSISTENT, "false", "the axioms contradict each other"),))
    actions = operators(domain)
    absorbing = operators(with_absorbing_states(domain)) if domain.goal else actions
    examined = examine(reasoner, absorbing, thorough=True)
    claims = [preserved(axiom.name) for axiom in domain.axioms]
    claims += [obligation.claim for obligation in distributions(actions)]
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
    consistent = Finding(CONSISTENT, "proved")
    if consistency.status == "undecided":
        consistent = Finding(CONSISTENT, "undecided", "no small state was found that has them")
    warnings = lint(domain, actions, reasoner)
    if domain.goal:
        if dead_ends := _dead_ends(domain, actions, examined.reasoner):
            warnings.append(dead_ends)
        else:
            found[NO_DEAD_END] = Finding(NO_DEAD_END, "proved")
    return Findings((consistent, *found.values()), tuple(warnings), not examined.failures)


def _dead_ends(domain: Domain, actions: Sequence[Operator], reasoner: Reasoner) -> str | None:
    """What to say of them, unless there is proved to be none. They are no fault of a model."""
    obligation = applicability(actions)
    where = proved_maximum(reasoner, obligation.network, non_goal_states(domain), Fraction(0))
    if where is None:
        return None
    meaning = "dead ends, where no action applies and an episode ends short of the goal"
    if where.witness is None:
        return f"It stayed undecided whether there are {meaning}."
    state = counterexample(domain, reasoner, obligation, where)
    return f"The axioms allow {meaning}, as here:\n{textwrap.indent(state, '    ')}"
