import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from foalp_cli.formats.solution.file import read_solution, write_solution
from foalp_cli.system.errors import FalseClaimError
from foalp_cli.verify import solution as verify
from tests.support import (
    NEVER_DECIDES,
    OLD,
    foalp,
    foalp_in_new_interpreter,
    load,
    script,
    solution_of,
    solved,
    verified,
)


def saved(name):
    return write_solution(solution_of(name))


def tampered(change, name="boxworld"):
    content = json.loads(saved(name))
    change(content)
    return read_solution(json.dumps(content), "tampered")


def lower_weight(name, by=Fraction(1, 10**9)):
    def change(content):
        weight = Fraction(content["certificate"]["weights"][name]) - by
        content["certificate"]["weights"][name] = str(weight)
        content["weights"][name] = float(weight)

    return change


def lower_bound(key):
    def change(content):
        content[key] -= 0.001
        content["certificate"][key]["gap"] = "0"

    return change


def edit_source(old, new):
    def change(content):
        assert old in content["source"]
        content["source"] = content["source"].replace(old, new)

    return change


@pytest.mark.parametrize("name", ["boxworld", "boxworld-rain", "elevator", "crowd"])
def test_a_solution_verifies(name):
    assert verified(read_solution(saved(name), name))


@pytest.mark.parametrize("settings", [{"fomax": "eliminate"}, {"no_models": True}])
def test_it_does_not_matter_how_it_was_found(settings):
    assert verified(solved(load("boxworld").with_first_basis(2), **settings))


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("boxworld", lambda it: it["weights"].update(within1=8.9), "weight of `within1`"),
        ("boxworld", lower_weight("within1"), "not shown to be feasible"),
        ("elevator", lower_weight("constant"), "not shown to be feasible"),
        ("elevator", lambda it: it.update(bound=158.2417), "`bound` is below 158.2418"),
        ("elevator", lower_bound("bound"), "`bound` is below"),
        ("boxworld", lower_bound("bound_paper"), "`bound_paper` is below"),
        ("boxworld", edit_source("Delivered : 10", "Delivered : 10.001"), "feasible"),
        ("boxworld", edit_source("discount 0.9", "discount 0.91"), "discount"),
        ("boxworld", edit_source("loadF: 0.1", "loadF: 0.2"), "sum to more than 1"),
        ("boxworld", lambda it: it["certificate"].update(lemmas=[]), "do not rule out"),
        ("boxworld", lambda it: it["certificate"]["lemmas"].append([1]), "is false"),
        ("boxworld", lambda it: it["certificate"]["lemmas"].append([]), "is false"),
        ("boxworld", lambda it: it["certificate"]["lemmas"].append([999]), "does not list"),
        ("boxworld", lambda it: it["assumed"].append("truck_somewhere"), "is false"),
        ("boxworld", lambda it: it["certificate"]["bound"].update(options=[]), "is below"),
        ("boxworld", lambda it: it["certificate"].pop("formulas"), "missing or malformed"),
        ("boxworld", lambda it: it["weights"].pop("within4"), "not those of the basis"),
        ("boxworld", lambda it: it["certificate"]["formulas"].append("true axiom false"), "more"),
        ("elevator", lambda it: it["certificate"]["bound"].update(actions=["up"]), "fit|cover"),
    ],
)
def test_a_tampered_solution_does_not(name, change, words):
    with pytest.raises(FalseClaimError, match=words):
        verified(tampered(change, name))


@pytest.mark.parametrize(
    ("index", "claim"),
    [
        (0, "`bound` is below 80.1099"),
        (5, "V is not shown to be feasible for `unload`"),
        (39, "do not rule out that `drive` breaks the axiom `truck_in_one_city`"),
    ],
)
def test_a_needed_lemma_cannot_be_removed(index, claim):
    """The released file verifies whole, and its lemmas keep their places."""
    content = json.loads((OLD / "alp.json").read_text())
    del content["certificate"]["lemmas"][index]
    with pytest.raises(FalseClaimError, match=claim):
        verified(read_solution(json.dumps(content), "tampered"))


def test_a_bound_that_rests_on_one_lemma_falls_without_it():
    with pytest.raises(FalseClaimError, match="`bound` is below 162"):
        verified(tampered(lambda it: it["certificate"]["lemmas"].pop(), "crowd"))


def test_a_looser_claim_is_still_true():
    assert verified(replace(read_solution(saved("boxworld"), "saved"), bound=1.0))


def test_the_command_says_yes_or_no(tmp_path):
    Path("good.json").write_text(saved("boxworld"))
    Path("bad.json").write_text(write_solution(tampered(lower_weight("within0"))))
    good, bad = (foalp("verify", name, "--format", "json") for name in ("good.json", "bad.json"))
    assert (good.returncode, json.loads(good.stdout)["verified"]) == (0, True)
    assert (bad.returncode, json.loads(bad.stdout)["verified"]) == (1, False)
    lazy = foalp("verify", "good.json", "--prover-path", script(tmp_path / "lazy", NEVER_DECIDES))
    assert lazy.returncode == 1
    assert "was not refuted" in lazy.stderr


def test_verifying_uses_no_linear_program_and_no_model_finder():
    Path("good.json").write_text(saved("boxworld"))
    run = foalp_in_new_interpreter("verify", "good.json", PYTHONPROFILEIMPORTTIME="1")
    assert run.returncode == 0
    assert verify.__name__ in run.stderr
    assert "pulp" not in run.stderr
    assert "pysat" not in run.stderr


@pytest.mark.parametrize(
    "axioms", ["axiom odd: false", "axiom odd: exists c . Q(c) axiom forall c . !Q(c)"]
)
@pytest.mark.parametrize("is_assumed", [False, True])
def test_axioms_that_contradict_each_other_do_not_verify(axioms, is_assumed):
    def change(content):
        content["source"] += f"static Q(City) {axioms}"
        content["assumed"] = ["odd"] * is_assumed

    with pytest.raises(FalseClaimError, match="contradict each other"):
        verified(tampered(change))


def test_consistency_is_claimed_only_with_a_proof():
    assert "a state in the file satisfies them" in verified(solution_of("boxworld"))[0]


def test_axioms_with_only_infinite_models_are_not_called_consistent():
    solution = solved(load("line").with_first_basis(0), prover_timeout=1)
    assert "not proved consistent" in verified(solution, prover_timeout=1)[0]


def test_an_axiom_that_was_set_aside_is_not_said_to_be_preserved(tmp_path):
    solution = solved(
        load("boxworld").with_first_basis(1), script(tmp_path / "lazy", NEVER_DECIDES)
    )
    said = verified(solution)
    (unproved,) = [sentence for sentence in said if "Preservation is not proved" in sentence]
    assert solution.assumed
    for name in solution.assumed:
        assert [sentence for sentence in said if name in sentence] == [unproved]
    assert "Every action preserves the axioms." not in said
