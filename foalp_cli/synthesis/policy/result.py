"""A proved policy as a solution."""

from collections.abc import Iterator, Sequence

from foalp_cli.formats.fomdp.writer import write_domain
from foalp_cli.formats.numbers import round_up
from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.solution.policy_certificate import PolicyCertificate
from foalp_cli.model.domain import CONSTANT
from foalp_cli.prover.prover import Prover
from foalp_cli.synthesis.policy.proving import Proved
from foalp_cli.synthesis.policy.weights import size_of


def solution_of(proved: Proved, notes: Sequence[str], prover: Prover, seconds: float) -> Solution:
    reasoner, findings, _ = proved.attempt
    potential, domain = findings.potential, reasoner.lemmas.policy.domain
    assert potential is not None
    fixed = float(round_up(max(potential.levels)))
    rates = {count: float(round_up(weight)) for count, weight in potential.weights.items()}
    certificate = PolicyCertificate(potential, proofs := proved.attempt.proofs, proved.start)
    return Solution(
        domain=domain.name,
        discount=1.0,
        source=write_domain(domain),
        policy=proved.text,
        moves_fixed=fixed,
        moves_per_count=rates,
        weights={CONSTANT: fixed, **rates},
        objective=float(size_of(potential)),
        objective_name="moves",
        bound=None,
        bound_paper=None,
        assumed=(),
        notes=(*_notes(proved), *notes),
        stats={
            "constraints": len(findings.abstraction),
            "lemmas": len(proofs),
            "prover": str(prover.dialect),
            "prover_calls": prover.calls,
            "cache_hits": prover.cache_hits,
            "undecided": reasoner.undecided,
            "seconds": seconds,
        },
        history=(),
        worst_states=(),
        certificate=certificate.content(),
    )


def _notes(proved: Proved) -> Iterator[str]:
    reasoner, findings, is_undecided = proved.attempt
    if proved.added:
        yield (
            "The proof needs more than the policy states, so these invariants of the problems at "
            f"hand are added: {', '.join(f'`{it.name}`' for it in proved.added)}. "
            "`foalp policy` shows them."
        )
    acting = {firing.rule for firing in findings.abstraction}
    for at, rule in enumerate(reasoner.lemmas.policy.rules):
        if at not in acting:
            yield f"Rule {at + 1}, `{rule.text}`, never acts where the invariants hold."
    if is_undecided:
        yield "Some lemmas stayed undecided, so a longer --prover-timeout may lower the bound."
