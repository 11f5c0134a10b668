"""A rule policy's solution verifies only as it was proved."""

import json
import shutil
from pathlib import Path

import pytest

from foalp_cli.formats.solution.file import read_solution, write_solution
from foalp_cli.system.errors import FalseClaimError, InputError
from tests.support import CASES, foalp, proved, slow, verified


def edited(name, change):
    content = json.loads(write_solution(proved(name)))
    change(content)
    assert content != json.loads(write_solution(proved(name)))
    return read_solution(json.dumps(content), "edited")


def in_text(key, old, new):
    return lambda content: content.update({key: content[key].replace(old, new)})


def with_weight(count, weight):
    def change(content):
        content["weights"][count] = content["moves_per_count"][count] = weight
        content["certificate"]["weights"][count] = str(weight)

    return change


def claims_a_false_lemma(content):
    with_weight("exposed", 1)(content)
    content["certificate"]["lemmas"]["rule 2 with `blows_over` is not followed by rule 2"] = []
    content["certificate"]["lemmas"]["rule 2 never fires"] = []


EDITS = {
    "a lower rate": ("courier", lambda it: it["moves_per_count"].update(due=1), "is below"),
    "a lower fixed part": ("courier", lambda it: it.update(moves_fixed=0), "is below"),
    "other weights": ("courier", lambda it: it["weights"].update(due=1), "`weights`"),
    "a count left out": ("courier", lambda it: it["moves_per_count"].pop("due"), "these rules"),
    "a lower weight throughout": ("beacons", with_weight("exposed", 1), "lowers the bound by 1"),
    "a false lemma": ("beacons", claims_a_false_lemma, "rule 2 never fires"),
    "no lemmas": ("crates", lambda it: it["certificate"].update(lemmas={}), "lowers the bound"),
    "a wider rule": ("beacons", in_text("policy", "!Exposed(b) => ", ""), "never fires"),
    "a narrower rule": (
        "crates",
        in_text("policy", "& !Due(y)", "& Raised(y)"),
        "some rule applies",
    ),
    "a rule less": ("crates", in_text("policy", "rule Tangled", "# "), "these rules"),
    "an invariant less": (
        "courier",
        in_text("policy", "invariant conn", "# "),
        "some rule applies",
    ),
    "less acyclic": ("crates", in_text("policy", "On, Wanted", "On"), "some rule applies"),
    "no balance": ("beacons", in_text("policy", "invariant", "# "), "some rule applies"),
    "a false invariant": (
        "crates",
        in_text("policy", "acyclic", "invariant false acyclic"),
        "no covered",
    ),
    "another domain": (
        "courier",
        in_text("source", "add Lies(p, t)", "delete Lies(p, t)"),
        "the lemma that",
    ),
    "a start at the goal": (
        "crates",
        lambda it: it["certificate"].update(start="objects a: Crate"),
        "a goal state",
    ),
}
LONG = "less acyclic"


@pytest.mark.parametrize("edit", [*(it for it in EDITS if it != LONG), *slow(LONG)])
def test_an_edited_solution_does_not_verify(edit):
    name, change, reason = EDITS[edit]
    with pytest.raises(FalseClaimError, match=reason):
        verified(edited(name, change), prover_timeout=1)


def test_the_hypotheses_that_it_names_are_only_hints():
    def change(content):
        lemmas = content["certificate"]["lemmas"]
        lemmas.update(dict.fromkeys(lemmas, ("no such hypothesis",)), **{"no such lemma": []})

    assert verified(edited("beacons", change))


@pytest.mark.parametrize("levels", [["-1", "0"], [0, 0], ["1/0", "0"], None])
def test_a_level_is_an_exact_number_that_is_not_negative(levels):
    with pytest.raises(InputError, match="not negative"):
        verified(edited("crates", lambda it: it["certificate"].update(levels=levels)))


def test_a_solution_saves_as_it_was_read():
    text = write_solution(proved("courier"))
    assert write_solution(read_solution(text, "it")) == text


@pytest.mark.skipif(not shutil.which("eprover"), reason="needs the system's E")
def test_another_prover_proves_it_again():
    proved("crates").save("it.json")
    run = foalp("verify", "it.json", "--prover-path", "eprover", "--format", "json")
    assert json.loads(run.stdout)["moves_per_count"] == {"to_lower": 1, "to_hoist": 1}


def test_the_report_has_the_rules_the_bound_and_the_successions():
    proved("courier").save("it.json")
    assert (
        foalp("report", "it.json", "courier-small", "-o", "it.html", "--trials", 3).returncode == 0
    )
    page = Path("it.html").read_text()
    assert "waiting(p) =&gt; load(p, v, t)" in page and "2 due + 2 waiting + 1" in page
    assert "rule 1 may follow rule 3" in page and "rule 3 may follow rule 3" not in page


@pytest.mark.parametrize("name", ["courier", "crates", "beacons"])
def test_a_stored_solution_still_verifies(name):
    """A certificate picks its lemmas by their names, so those must not change."""
    text = (CASES / f"{name}-format-3.json").read_text(encoding="utf-8")
    assert verified(solution := read_solution(text, name)) and write_solution(solution) == text
