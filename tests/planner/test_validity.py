"""No number rests on a model's fault."""

from pathlib import Path

import pytest

import foalp_cli
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.grounding import ground
from foalp_cli.planner import tuning as planner_tuning
from foalp_cli.planner import validity
from foalp_cli.planner.check.task_model import TaskModel
from foalp_cli.system.deadline import NEVER
from tests.claims import run
from tests.support import FAULTS, E, foalp

FORGOT = FAULTS / "forgot.fomdp", FAULTS / "any.inst"
LINE = """discount 0.99 sort Cell static Next(Cell, Cell), Slick(Cell)
fluent At(Cell), Lit(Cell), Won
action step(a, b: Cell) pre At(a) & Next(a, b) delete At(a) add At(b)
action light(a: Cell) cost 1 add Lit(a)
action wait
action leap(a: Cell) pre At(a) & Slick(a) pCase lands: 0.9 add Won
goal Won bonus 100"""


def line(count, slick):
    cells = [f"c{n}" for n in range(count)]
    facts = [*(f"Next(c{n}, c{n + 1})" for n in range(count - 1)), *(f"Slick({c})" for c in slick)]
    Path("line.fomdp").write_text(LINE)
    Path("line.inst").write_text(
        f"objects {', '.join(cells)}: Cell init At(c1), {', '.join(facts)}"
    )
    return "line.fomdp", "line.inst"


@pytest.mark.parametrize(
    "command",
    [
        *(["exact"], ["plan"], ["plan", "--no-lifted"], ["check"], ["bound"], ["act"]),
        *(["act", "--policy", name] for name in ("search", "myopic:1", "random", "optimal")),
        ["simulate", "--policy", "search"],
        ["simulate", "--policy", "random", "--steps", 1],
    ],
    ids=str,
)
def test_every_command_exits_1_with_the_cause(command):
    done = foalp(*command, *FORGOT)
    assert done.returncode == 1 and "error: the probabilities of `open`" in done.stderr
    assert done.stdout == "" or command == ["check"]
    assert not done.stderr.rstrip().endswith(":") and "as here:\nerror" not in done.stderr


def test_a_fault_is_found_far_into_a_large_instance():
    done = foalp("plan", *line(40, ["c39"]), "--no-lifted")
    assert (done.returncode, done.stdout) == (1, "") and "and 32 more moves" in done.stderr


def test_an_instance_that_cannot_reach_the_fault_is_planned_for():
    done = foalp("plan", *line(40, ["c0"]), "--no-lifted")
    assert done.returncode == 0 and "not ruled out" not in done.stderr


def test_where_that_stays_open_there_is_a_note_and_the_relaxation_has_the_action(monkeypatch):
    monkeypatch.setattr(planner_tuning, "WORK_TO_SEEK_A_FAULT", 0)
    domain, notes = foalp_cli.load(line(40, ["c39"])[0]), []
    instance = foalp_cli.load("line.inst", domain)
    validity.require_a_valid_model(domain, instance, E, None, notes.append)
    ((_, start),) = (dynamics := Dynamics(domain)).starts(instance)
    model = TaskModel(ground(dynamics, [start], LiftedValues(), NEVER))
    ((_, bounds),) = model.assess([model.key(start)])
    assert bounds.upper == pytest.approx(100 * 0.99**38) and "not ruled out" in notes[0]


def test_odds_that_need_an_axiom_take_no_search(monkeypatch):
    monkeypatch.setattr("foalp_cli.planner.reachability.find_way", pytest.fail)
    Path("it.fomdp").write_text(
        "discount 0.9 fluent Wet, Dry axiom Wet <-> !Dry rCase case[Wet : 1] action a\n"
        "pCase x: case[Wet : 1] add Dry delete Wet pCase y: case[Dry : 1] add Wet delete Dry"
    )
    Path("it.inst").write_text("init Wet")
    assert run("act", "it.fomdp", "it.inst", "--policy", "random")[1]["action"] == "a"
