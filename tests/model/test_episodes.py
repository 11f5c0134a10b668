"""An episode ends at a goal or a dead end, whatever the successor state axioms say."""

import json
from pathlib import Path
from random import Random

import pytest

from tests.claims import judge_domain, run, value_function
from tests.support import CASES, foalp, text_of

START = CASES / "dock-start.inst"

# Under a choice that the axiom does not name, the pit would open again and the way lead on.
PIT = """domain pit discount 0.9 fluent Trapped, Out
action jump pre !Trapped cost -1 pCase falls: 0.5 pCase lands: 0.5
action crawl pre !Trapped cost 8
ssa Trapped <-> do(falls)
ssa Out <-> do(crawl)
goal Out bonus 10
basis trapped: Trapped & !Out basis out: Out
"""


@pytest.mark.parametrize("method", ["alp", "sdp"])
def test_docking_is_worth_its_bonus(method):
    _, solution = run("solve", CASES / "dock.fomdp", "--method", method, "-o", "dock.json")
    assert value_function(solution, START.read_text())(frozenset()) == 100
    assert solution["bound"] == 0
    assert run("verify", "dock.json")[1]["verified"]
    assert run("simulate", "dock.json", START)[1]["policies"]["greedy"]["mean"] == 100
    assert run("exact", "dock.json", START)[1]["value"] == pytest.approx(100)


@pytest.mark.parametrize("method", ["alp", "sdp", "generate"])
@pytest.mark.parametrize("text", [PIT, text_of("dock"), text_of("dock").replace("100", "-100")])
def test_every_command_agrees_with_the_judge(text, method):
    Path("it.fomdp").write_text(text)
    met = judge_domain("it.fomdp", ["instance it"], method, Random(0))
    assert {"goal reached", f"solved by {method}"} <= met


def test_a_dead_end_is_worth_nothing():
    Path("pit.fomdp").write_text(PIT)
    _, solution = run("solve", "pit.fomdp")
    value = value_function(solution, "instance it")
    assert (value(frozenset()), value(frozenset([("Trapped",)]))) == (2, 0)


def test_check_shows_a_dead_end_and_claims_no_action_there():
    Path("pit.fomdp").write_text(PIT)
    checked = foalp("check", "pit.fomdp")
    assert checked.returncode == 0
    assert "allow dead ends" in checked.stdout
    assert "init Trapped" in checked.stdout
    assert "some action applies" not in checked.stdout
    assert "action applies" not in " ".join(run("verify", "pit.fomdp")[1]["proved"])


def test_check_proves_that_there_is_no_dead_end():
    report = json.loads(foalp("check", CASES / "dock.fomdp", "--format", "json").stdout)
    assert report["warnings"] == []
    assert "no dead end" in report["properties"][-1]["claim"]
    assert report["properties"][-1]["status"] == "proved"
