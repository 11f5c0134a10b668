"""What `plan` is asked for, and what it says of the goal."""

from itertools import pairwise
from pathlib import Path

import pytest

import foalp_cli
from foalp_cli.api import tuning as api_tuning
from foalp_cli.instance import tuning as instance_tuning
from foalp_cli.instance.exact.potentials import Potentials
from foalp_cli.planner import tuning as planner_tuning
from scripts import instances
from tests.claims import run
from tests.support import FAULTS, foalp

ODDS, KILN = [FAULTS / "sure-or-quick.pddl"] * 2, [FAULTS / "unreachable.pddl"] * 2
PARCELS = "parcels", "parcels-small", "--no-lifted"


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ([*PARCELS, "--min", 68.3], 0),
        ([*PARCELS, "--min", 68.31], 1),
        ([*PARCELS, "--min", 68, "--max", 0], 1),
        ([*PARCELS, "--min-probability", 1], 0),
        (["ferry", "ferry-small", "--no-lifted", "--min", -21.001], 0),
        (["ferry", "ferry-small", "--no-lifted", "--min", -20.999], 1),
        ([*ODDS, "--min-probability", 0.59], 0),
        ([*ODDS, "--min-probability", 0.61], 1),
        ([*ODDS, "--min-probability", 1, "--discount", 1], 0),
        ([*KILN, "--min-probability", 0.01], 1),
        ([*[FAULTS / "one-name.pddl"] * 2, "--discount", 1, "--min", -1, "--max", 0], 0),
        ([*PARCELS, "--min-probability", 1.5], 2),
        (["battery", "battery-small", "--min-probability", 0.5], 2),
    ],
)
def test_a_gate_passes_only_on_what_is_proved(arguments, code):
    assert run("plan", *arguments, codes=(0, 1, 2))[0] == code


def test_a_gate_that_no_plan_can_meet_ends_the_work():
    Path("line.inst").write_text(instances.parcels(30, 6))
    _, plan = run("plan", "parcels", "line.inst", "--no-lifted", "--min", 99, codes=(1,))
    assert plan["ending"] == "target" and plan["upper"] < 99


def test_the_default_discount_is_named_with_the_one_that_answers_the_metric():
    quick = foalp("plan", *ODDS)
    assert "risky" in quick.stdout and "Discount  0.99" in quick.stdout
    assert "0.99 is used" in quick.stderr and "`--discount 1`" in quick.stderr
    assert run("plan", *ODDS, "--discount", 1)[1]["action"] == "safe"


@pytest.mark.parametrize("discount", [0.5, 0.99, 1])
def test_a_goal_that_cannot_be_reached_is_called_so(discount):
    assert "cannot be reached" in foalp("plan", *KILN, "--discount", discount).stdout
    assert "cannot be reached" in foalp("exact", *KILN, "--discount", discount).stderr
    assert not run("plan", *ODDS, "--discount", discount)[1]["unreachable"]


@pytest.mark.parametrize(
    ("goal", "is_unreachable"), [("A & B", True), ("A & !A", True), ("B", False), ("false", False)]
)
def test_that_is_decided_where_the_relaxation_and_the_rewards_do_not_tell(goal, is_unreachable):
    Path("it.fomdp").write_text(
        "discount 0.9 fluent A, B action wait action a add A delete B\n"
        f"action b pre A cost 9 add B delete A goal {goal} bonus 0"
    )
    Path("it.inst").write_text("instance it")
    assert run("plan", "it.fomdp", "it.inst")[1]["unreachable"] == is_unreachable


def test_a_gate_that_passes_does_not_hide_it_in_an_instance_that_is_not_grounded(monkeypatch):
    monkeypatch.setattr(instance_tuning, "MOST_ACTIONS", -1)
    code, result, *_ = run("plan", *KILN, "--no-lifted", "--max", 1000)
    assert (code, result["ending"], result["unreachable"]) == (0, "target", True)


def test_a_last_check_that_fails_loses_nothing(monkeypatch):
    seen, above = [], Potentials.above

    def fails_once_there_is_a_plan(potentials, *arguments):
        return None if seen and seen[-1].probability_lower else above(potentials, *arguments)

    monkeypatch.setattr(Potentials, "above", fails_once_there_is_a_plan)
    monkeypatch.setattr(planner_tuning, "FIRST_GOAL_WORK", 1)
    monkeypatch.setattr(planner_tuning, "LEAST_BATCH", 1)
    last = foalp_cli.plan("logistics", "logistics-small", no_lifted=True, watch=seen.append)
    assert [plan.probability_lower for plan in (*seen[-2:], last)] == [1, 1, 1]
    assert all(later.upper <= earlier.upper for earlier, later in pairwise(seen))


def test_a_gate_only_adds_to_the_usual_work(monkeypatch):
    monkeypatch.setattr(api_tuning, "USUAL_WORK", 10**9 // 5)
    monkeypatch.setattr(api_tuning, "WORK_FOR_A_TARGET", 10**9 // 2)
    Path("line.inst").write_text(instances.parcels(30, 6))
    usual, seen = foalp_cli.plan("parcels", "line.inst", no_lifted=True), []
    gated = foalp_cli.plan("parcels", "line.inst", no_lifted=True, max=1e-6, watch=seen.append)
    assert usual.ending == "work" and usual in seen[:-1]
    assert usual.lower <= gated.lower and gated.upper <= usual.upper
