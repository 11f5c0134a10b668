import pytest

from foalp_cli.formats.policy.reader import read_policy
from foalp_cli.formats.policy.writer import write_policy
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Relation, Signature
from foalp_cli.logic.syntax import Atom, Not, Var
from foalp_cli.prover.model_finder.bounded import BoundedModelFinder
from foalp_cli.prover.model_finder.kinds import Kinds, ObjectKind
from foalp_cli.synthesis.discovery.conjunctions import core, subsumes
from foalp_cli.verify.policy.cases import by_cases
from foalp_cli.verify.policy.lemmas import Lemmas
from tests.support import foalp, formula, load, policy_of

x, y, z = (Var(name, "A") for name in "xyz")
LETTERS = "sort A static P(A), Q(A), R(A), S(A), G(A)"


def test_a_core_folds_what_another_atom_implies_but_not_a_fixed_variable():
    both = frozenset([Atom("R", (x, y)), Atom("R", (x, z)), Not(Atom("P", (y,)))])
    assert core(both, [x]) == both - {Atom("R", (x, z))}
    assert core(both, [x, z]) == both
    path, loop = frozenset([Atom("R", (x, y)), Atom("R", (y, z))]), frozenset([Atom("R", (x, x))])
    assert subsumes(path, loop, [x]) and not subsumes(loop, path, [x])


@pytest.mark.parametrize("ruled_out", ["PQR", "PQ", "QR", ""])
@pytest.mark.parametrize("way_out", ["", "| S(a) & exists b . a != b"])
def test_a_lemma_has_a_model_just_if_one_of_its_cases_has(ruled_out, way_out):
    texts = ["exists a . G(a)", f"forall a . G(a) -> P(a) | Q(a) | R(a) {way_out}"]
    texts += (f"forall a . !{letter}(a)" for letter in ruled_out)
    denial, *given = (simplify(formula(text, LETTERS)) for text in texts)
    relations = tuple(Relation(letter, ("A",), False) for letter in "PQRSG")
    finder = BoundedModelFinder(Signature(("A",), relations=relations), [], {"A": 3})
    cases = [finder.admits(frozenset([it, *given])) for it in by_cases(denial, given)]
    assert len(cases) > 3
    assert any(cases) == (ruled_out != "PQR" or bool(way_out))


def test_kinds_have_objects_of_their_own_and_keep_to_their_columns():
    relations = (*(Relation(it, ("A",), False) for it in "PQ"), Relation("R", ("A", "A"), False))
    members = (ObjectKind("A", it, frozenset([(it, 0), ("R", at)])) for at, it in enumerate("PQ"))
    kinds = Kinds(tuple(members), frozenset("PQR"))
    finder = BoundedModelFinder(Signature(("A",), relations=relations), [], {"A": 2}, kinds=kinds)

    def smallest(text):
        return finder.smallest(frozenset([simplify(formula(text, "sort A static P(A), R(A, A)"))]))

    four = smallest("exists a, b, c, d . R(a, b) & R(c, d) & a != c & b != d").state
    assert sorted(name for name, _ in four.facts) == ["P", "P", "Q", "Q", "R", "R"]
    assert smallest("exists a, b . R(a, b) & P(b)") is None


@pytest.mark.parametrize("name", ["courier", "crates", "beacons"])
def test_a_written_policy_reads_back_to_the_same_lemmas(name):
    first = read_policy(policy_of(name), load(name))
    second = read_policy(write_policy(first, "A heading.", {}), load(name))
    before, after = Lemmas(first), Lemmas(second)
    assert (before.known, before.applies) == (after.known, after.applies)
    assert [it.name for it in second.counts] == [it.name for it in first.counts]


def test_with_no_ratio_solve_names_prove():
    done = foalp("solve", "beacons.fomdp", "--time-limit", 60, "--generate", 0)
    assert "no ratio" in done.stderr and "`foalp prove`" in done.stderr
