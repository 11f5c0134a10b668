import json
from pathlib import Path

import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.inst.reader import read_instance
from foalp_cli.system.deadline import Deadline
from foalp_cli.verify.findings import check
from tests.support import (
    NEVER_DECIDES,
    TIME_LIMIT,
    after_the_probe,
    foalp,
    load,
    path_of,
    script,
    text_of,
)

LAMPS = """discount 0.9 sort Lamp fluent Lit(Lamp) action wait action light(l: Lamp)
ssa Lit(l) <-> Lit(l) | do(light(l)) rCase any: case[exists l . Lit(l) : 1]
"""


def checked(text, prover):
    return check(read_domain(text), prover, True, Deadline.after(TIME_LIMIT))


@pytest.mark.parametrize("text", [LAMPS, text_of("boxworld")])
def test_a_sound_domain_is_proved_without_warnings(text, prover):
    findings = checked(text, prover)
    assert {finding.status for finding in findings.claims} == {"proved"}
    assert findings.warnings == ()


def test_the_papers_fourth_reward_is_always_true(prover):
    printed = text_of("elevator").replace("q != p & OnE(q, e)", "OnE(q, e)")
    warning = "The condition of the reward `accompanied` is always true."
    assert warning in checked(printed, prover).warnings


@pytest.mark.parametrize(
    ("extra", "warning"),
    [
        ("basis b: exists l . Lit(l) & !Lit(l)", "basis function `b` is always false"),
        ("basis a: exists l . Lit(l) basis b: !forall l . !Lit(l)", "`b` is equivalent to `a`"),
        ("rCase r: case[exists l . Lit(l) : 1; forall l . Lit(l) : 2]", "Row 2 of the reward `r`"),
        ("action odd(l: Lamp) pre Lit(l) pre !exists m . Lit(m)", "`odd` never applies"),
        ("action try pCase sure: 1 pCase never: 0", "`never` never occurs"),
        ("sort Room", "sort `Room` is unused"),
        ("const mine: Lamp", "constant `mine` is unused"),
        ("static Red(Lamp)", "relation `Red` is unused"),
        ("fluent Odd ssa Odd <-> !Odd", "relation `Odd` is unused"),
        ("function next(Lamp): Lamp", "function `next` is unused"),
        ("define Dark := forall l . !Lit(l)", "definition `Dark` is unused"),
    ],
)
def test_a_likely_mistake_draws_a_warning(extra, warning, prover):
    assert warning in checked(LAMPS + extra, prover).warnings[0]


def test_a_reward_that_needs_many_objects_is_no_mistake(prover):
    assert not [
        warning for warning in checked(text_of("crowd"), prover).warnings if "always" in warning
    ]


def test_a_counterexample_is_a_smallest_instance(prover):
    (false,) = [
        finding for finding in checked(text_of("broken-axiom"), prover).claims if finding.reason
    ]
    state = read_instance(false.counterexample, load("broken-axiom")).start
    assert [len(names) for names in state.objects.values()] == [1, 2]
    assert len(state.facts) == 1
    assert "# action: drive(" in false.counterexample
    assert false.counterexample.splitlines()[-1].count("TruckIn") == 2


def test_exit_codes_and_json(tmp_path):
    Path("two.inst").write_text(
        "objects b: Box, t: Truck, rome: City init TruckIn(t, rome), TruckIn(t, paris)"
    )
    lazy = script(tmp_path / "lazy", NEVER_DECIDES)
    runs = [
        foalp("check", *arguments, "--format", "json")
        for arguments in (
            ["boxworld", path_of("boxworld").with_name("boxworld-small.inst")],
            [path_of("broken-axiom")],
            ["boxworld", "two.inst"],
            ["boxworld", "--prover-path", lazy],
        )
    ]
    assert [run.returncode for run in runs] == [0, 1, 1, 0]
    statuses = [{claim["status"] for claim in json.loads(run.stdout)["properties"]} for run in runs]
    assert [status - {"proved"} for status in statuses] == [
        set(),
        {"false"},
        {"false"},
        {"undecided"},
    ]


@pytest.mark.slow
def test_out_of_time_it_lists_what_was_decided_and_the_rest_as_undecided(tmp_path):
    Path("it.fomdp").write_text(
        "discount 0.9 sort P fluent At(P), Up, Down action wait\n"
        "axiom one: forall a, b . At(a) & At(b) -> a = b axiom either: Up <-> !Down\n"
        "action go(a, b: P) pre At(a) delete At(a) add At(b)\n"
        "action flip pCase x: case[Up : 1] add Down delete Up\n"
        "pCase y: case[Down : 1] add Up delete Down"
    )
    hangs = after_the_probe(tmp_path / "prover", "exec sleep 600")
    options = "--prover-path", hangs, "--prover-timeout", 500, "--time-limit", 4, "--format", "json"
    done = foalp("check", "it.fomdp", *options)
    found = {it["claim"]: it["status"] for it in json.loads(done.stdout)["properties"]}
    assert done.returncode == 3 and len(found) == 7
    assert found["the probabilities of `go` are a distribution"] == "proved"
    assert found["the probabilities of `flip` are a distribution"] == "undecided"
    assert found["every action preserves the axiom `one`"] == "undecided"
