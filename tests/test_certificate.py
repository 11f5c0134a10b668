"""The certificate's text must say what the solver relied on."""

import pytest

from foalp_cli.formats.fomdp_reader import read_domain
from foalp_cli.logic.simplify import simplify
from foalp_cli.reasoning.dialects import Effort, Status
from foalp_cli.reasoning.tptp import write_problem, write_theory
from foalp_cli.system.deadline import NEVER
from tests.support import load, solved


@pytest.mark.parametrize("fomax", ["search", "eliminate"])
def test_every_lemma_reads_back_and_is_refuted(fomax, prover):
    solution = solved(load("boxworld"), fomax=fomax)
    certificate = solution.certificate
    binders = ", ".join(f"{name}: {it['sort']}" for name, it in certificate["parameters"].items())
    domain = read_domain(solution.source)
    theory = write_theory(
        domain.signature, {axiom.name: simplify(axiom.formula) for axiom in domain.axioms}
    )
    problems = []
    for lemma in certificate["lemmas"]:
        cube = " & ".join(f"{'!' * (n < 0)}({certificate['formulas'][abs(n) - 1]})" for n in lemma)
        claim = read_domain(f"{solution.source} axiom exists {binders} . {cube}").axioms[-1]
        problems.append(write_problem(theory, [simplify(claim.formula)]))
    assert {each.status for each in prover.refute(problems, Effort(5), NEVER)} == {Status.REFUTED}
