"""Everything that can be said of a model without solving it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from foalp_cli.logic.syntax import Formula
from foalp_cli.model.backup import operators
from foalp_cli.model.domain import Domain
from foalp_cli.model.episodes import unending
from foalp_cli.reasoning.consistency import Reasoner
from foalp_cli.reasoning.prover import Prover
from foalp_cli.solver.obligations import APPLICABLE, model_obligations, preserved
from foalp_cli.solver.slips import likely_slips
from foalp_cli.solver.soundness import counterexample, examine, some_state
from foalp_cli.system.deadline import Deadline

CONSISTENT = "the axioms are consistent"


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
    def reasoner_for(axioms: Mapping[str, Formula]) -> Reasoner:
        return Reasoner(domain.signature, axioms, prover, use_models, deadline)

    reasoner = reasoner_for(domain.theory())
    has_witness = some_state(reasoner)
    if has_witness is None:
        return Findings((Finding(CONSISTENT, "false", "the axioms contradict each other"),))
    actions = operators(domain)
    examined = examine(
        reasoner,
        operators(unending(domain)) if domain.goal else actions,
        reasoner_for,
        thorough=True,
    )

    claims = [preserved(axiom.name) for axiom in domain.axioms]
    claims += [each.claim for each in model_obligations({}, actions) if each.claim != APPLICABLE]
    found = {claim: Finding(claim, "proved") for claim in [*claims, APPLICABLE]}
    for name in examined.set_aside:
        reason = "a bound will do without it"
        found[preserved(name)] = Finding(preserved(name), "undecided", reason)
    for obligation, where in examined.failures:
        claim = obligation.claim
        if where.witness and found[claim].status != "false":
            story = counterexample(domain, examined.reasoner, obligation, where)
            found[claim] = Finding(claim, "false", obligation.failure, story)
        elif found[claim].status == "proved":
            found[claim] = Finding(claim, "undecided", f"it may be that {obligation.failure}")
    consistent = Finding(CONSISTENT, "proved")
    if not has_witness:
        consistent = Finding(CONSISTENT, "undecided", "no small state was found that has them")
    warnings = likely_slips(domain, actions, reasoner)
    return Findings((consistent, *found.values()), tuple(warnings), not examined.failures)
