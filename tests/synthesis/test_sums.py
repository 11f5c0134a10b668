"""Solutions with sums and events. The figures for the machines were worked out by brute force."""

import json
from pathlib import Path

import pytest

import foalp_cli
from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.solution.file import read_solution, write_solution
from foalp_cli.system.errors import FalseClaimError, InputError
from tests.support import foalp, load, slow, solution_of, solved, text_of, verified


def reread(name, **changes):
    return read_solution(json.dumps(json.loads(write_solution(solution_of(name))) | changes), name)


def test_machines():
    solution = reread("machines")
    weights = {"constant": 157.586, "up": 6.897, "critical_up": 13.793, "count_Machine": 0}
    assert solution.weights == pytest.approx(weights, abs=5e-4)
    assert solution.bound == solution.bound_fixed == 141.8276
    assert solution.bound_per_object == {"Machine": 0}
    assert verified(solution)


def test_a_bound_that_grows_is_a_formula():
    solution = reread("delivery")
    assert (solution.bound, solution.bound_paper) == (None, None)
    assert (solution.bound_fixed, solution.bound_per_object) == (0, {"Box": 40.5})
    assert solution.bound_for(foalp_cli.load("delivery-small", solution)) == 3 * 40.5
    assert verified(solution)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("machines", {"bound_fixed": 141.82}),
        ("machines", {"bound": 141.82}),
        ("machines", {"bound_fixed": 141.82, "bound": 141.82}),
        ("machines", {"bound_per_object": {"Machine": -0.001}}),
        ("delivery", {"bound_per_object": {"Box": 40.49}}),
        ("delivery", {"bound_per_object": {"Van": 40.5}}),
        ("delivery", {"bound_per_object": {}}),
        ("delivery", {"bound": 1e9}),
        ("delivery", {"bound_paper": 1e9}),
        ("machines", {"source": text_of("machines").replace("0.05", "0.04")}),
    ],
)
def test_a_stronger_claim_does_not_verify(name, changes):
    with pytest.raises(FalseClaimError):
        verified(reread(name, **changes))


def test_the_bound_command_needs_an_instance_where_the_bound_grows():
    solution_of("delivery").save("it.json")
    for limit in ([], ["--max", "1e9"]):
        refused = foalp("bound", "it.json", *limit)
        assert (refused.returncode, refused.stdout) == (2, "")
        assert "0 + 40.5 per Box" in refused.stderr
    assert foalp("bound", "it.json", "delivery-small", "--max", 121.5).stdout == "121.5\n"
    assert foalp("bound", "it.json", "delivery-small", "--max", 121.4).returncode == 1
    assert foalp("bound", "it.json", "delivery-small", "--lookahead", 2).stdout == "109.35\n"
    assert foalp("bound", "machines", "--max", 142).returncode == 0


def test_only_a_file_that_needs_it_has_format_2():
    closed, summed = (json.loads(write_solution(solution_of(n))) for n in ("boxworld", "machines"))
    assert (closed["format"], summed["format"]) == (1, 2)
    assert summed.keys() - closed.keys() == {"bound_fixed", "bound_per_object"}
    with pytest.raises(InputError, match="upgrade foalp"):
        reread("machines", format=4)


def test_sdp_says_why_it_cannot():
    refused = foalp("solve", "machines", "--method", "sdp")
    assert refused.returncode == 2
    assert "depend on how many objects there are" in refused.stderr


@pytest.mark.parametrize("name", ["machines", *slow("delivery")])
def test_generation_does_as_well_as_the_declared_basis(name):
    generated = solved(load(name).with_first_basis(0), generate=4)
    assert generated.loss().rank <= solution_of(name).loss().rank
    assert generated.loss().rank < solved(load(name).with_first_basis(0)).loss().rank
    assert verified(generated)


SPARED = """discount 0.9 sort M static Safe(M) fluent Up(M) action wait rCase sum m . Up(m)
axiom safe: forall m . Safe(m) -> Up(m) event wear(m: M) """


@pytest.mark.parametrize(
    "event",
    [
        "pre !Safe(m) pCase breaks: 0.1 delete Up(m)",
        "pCase breaks: case[Safe(m) : 0; else : 0.1] delete Up(m)",
        "delete Up(m) pCase holds: case[Safe(m) : 1] add Up(m)",
    ],
)
def test_an_axiom_that_every_draw_keeps_is_proved(event):
    solution = solved(read_domain(SPARED + event))
    assert not solution.assumed
    assert verified(read_solution(write_solution(solution), "it"))


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("pCase breaks: 0.1 delete Up(m)", "# drawn: breaks(m1)"),
        ("pre !Safe(m) pCase breaks: 0.6 delete Up(m) pCase holds: 0.6", "`wear`"),
        # Each draw alone would keep it.
        (
            "pre !Safe(m) & exists n . n != m & Up(n) pCase breaks: 0.1 delete Up(m) "
            "axiom some: exists m . Up(m)",
            "`some`",
        ),
    ],
)
def test_a_false_property_of_an_event_is_shown(more, words):
    Path("it.fomdp").write_text(SPARED + more)
    for command in ("check", "solve"):
        done = foalp(command, "it.fomdp", "--format", "text")
        assert done.returncode == 1
        assert words in done.stdout + done.stderr


def test_the_policy_is_a_list_where_bystanders_fare_alike_and_scores_where_not():
    listed, scored = (
        json.loads(foalp("policy", name, "--format", "json").stdout)
        for name in ("machines", "delivery")
    )
    assert [row["action"] for row in listed["rows"]] == ["repair(m)", "repair(m)", "wait"]
    assert not listed.get("added")
    assert scored["added"]
    assert {row["each"] for row in scored["rows"]} == {None, "b: Box"}
