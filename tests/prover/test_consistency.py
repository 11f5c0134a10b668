from random import Random

import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.syntax import Atom, negate
from foalp_cli.prover import dialects
from foalp_cli.prover.consistency import Evidence, Excluded, Undecided
from foalp_cli.prover.model_finder.bounded import BoundedModelFinder, Witness
from foalp_cli.prover.model_finder.symmetry import interchangeable
from tests import generators
from tests.logic.test_formulas import RICH, WORDS, signature_of
from tests.support import formula, load, reasoner_for, text_of


def holds(named):
    (literal,) = named.case.simplified().rows[0][0]
    return literal


def settled_verdict(reasoner, cube):
    def compute():
        verdict = reasoner.decide(cube)
        return verdict, Evidence(
            frozenset([verdict.lemma] if isinstance(verdict, Excluded) else [])
        )

    return reasoner.until_proved(compute)[0]


@pytest.mark.parametrize("seed", range(5))
def test_the_model_finder_misses_no_state_of_its_size(seed):
    random, signature = Random(seed), signature_of(RICH)
    worlds = BoundedModelFinder(signature, [], {"A": 3, "B": 3})
    for _ in range(20):
        state = generators.state(random, signature)
        texts = [generators.formula(random, {}, 4, rich=True) for _ in range(6)]
        formulas = [simplify(formula(text, RICH)) for text in texts]
        cube = frozenset(text if state.holds(text, {}) else negate(text) for text in formulas)
        assert isinstance(worlds.search(cube), Witness)


@pytest.mark.parametrize(
    ("text", "symmetric"),
    [
        ("exists x, y . x != y & P(x) & P(y)", True),
        ("exists x, y . x != y & E(x, y) & E(y, x)", True),
        ("exists x, y . x != y & P(x) & Q(y)", False),
        ("exists x, y . x != y & E(x, y)", False),
    ],
)
def test_only_interchangeable_variables_are_ordered(text, symmetric):
    assert bool(interchangeable(simplify(formula(text, WORDS)))) == symmetric


def test_a_lemma_is_a_minimal_core_and_counts_once_proved(prover):
    domain = load("boxworld")
    reasoner = reasoner_for(domain, prover)
    within = [holds(function) for function in domain.basis]
    cube = frozenset([within[0], negate(within[1]), within[4]])
    assert reasoner.decide(cube) == Excluded(cube - {within[4]})
    assert not reasoner.excludes(cube)
    assert settled_verdict(reasoner, cube) == Excluded(cube - {within[4]})
    assert reasoner.excludes(cube)


def test_a_lemma_that_is_false_in_a_larger_model_is_withdrawn(prover):
    domain = load("crowd")
    reasoner, full = reasoner_for(domain, prover), frozenset([holds(domain.basis[0])])
    assert reasoner.decide(full) == Excluded(full)
    assert len(settled_verdict(reasoner, full).state.objects["Person"]) == 7


def test_a_cube_with_only_infinite_models_stays_undecided(prover):
    domain = read_domain("""
        discount 0 action noop sort N static Less(N, N)
        axiom forall x, y, z . !Less(x, x) & (Less(x, y) & Less(y, z) -> Less(x, z))
        basis endless: forall x . exists y . Less(x, y)
    """)
    prover.timeout = 1
    reasoner, endless = reasoner_for(domain, prover), frozenset([holds(domain.basis[0])])
    assert settled_verdict(reasoner, endless) == Undecided()
    assert reasoner.undecided == [endless]


def test_without_models_a_lemma_is_what_the_proof_used(prover):
    domain = load("line")
    home, above, below = (holds(function) for function in domain.basis)
    verdict = reasoner_for(domain, prover, use_models=False).decide(
        frozenset([home, above, negate(below)])
    )
    assert verdict == Excluded(frozenset([home, above]))


def test_a_model_of_most_axioms_suggests_lemmas_and_is_no_witness(prover):
    domain = load("line")
    reasoner, (home, *_) = reasoner_for(domain, prover), map(holds, domain.basis)
    declarations = text_of("line").split("action")[0].replace("discount 0.9", "")
    declarations = declarations.replace("fluent", "static")
    twice, cycle = (
        frozenset([simplify(formula(text, declarations))])
        for text in ("exists x, y . x != y & At(x) & At(y)", "fa(fa(home)) = home")
    )
    assert reasoner.decide(twice) == Excluded(twice)
    assert prover.calls == 0
    assert settled_verdict(reasoner, cycle) == Excluded(cycle)  # by the axiom that was left out
    assert settled_verdict(reasoner, frozenset([home])) == Undecided()
    assert reasoner.smallest_witness(frozenset([home])) is None


def test_a_proofs_list_of_inputs_is_not_taken_on_trust(prover, monkeypatch):
    monkeypatch.setattr(dialects, "_inputs", lambda output: frozenset(["claim_0"]))
    domain = read_domain("discount 0 action noop static P, Q axiom !(P & Q)")
    cube = frozenset([Atom("P"), Atom("Q")])
    assert reasoner_for(domain, prover, use_models=False).decide(cube) == Excluded(cube)
