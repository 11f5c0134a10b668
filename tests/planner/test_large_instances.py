"""A proved policy runs, and `plan` follows it."""

from pathlib import Path
from random import Random

import pytest

import foalp_cli
from foalp_cli.api import tuning as api_tuning
from foalp_cli.instance import tuning as instance_tuning
from foalp_cli.planner import tuning as planner_tuning
from foalp_cli.planner.check.dynamics_model import GoalDynamicsModel
from tests.claims import run
from tests.support import FAULTS, FORMAT_2, foalp, gripper_problem

GRIPPER, LOGISTICS = FORMAT_2 / "gripper.json", FORMAT_2 / "logistics.json"


def boxes(count):
    random, cities = Random(0), [f"c{n}" for n in range(20)]
    trips = [random.sample(cities, 2) for _ in range(count)]
    facts = (f"BoxIn(b{n}, {start}), Dst(b{n}, {end})" for n, (start, end) in enumerate(trips))
    objects = ", ".join([*(f"b{n}: Box" for n in range(count)), "t, u: Truck", *cities])
    text = f"objects {objects}: City init TruckIn(t, c0), TruckIn(u, c1), {', '.join(facts)}"
    Path("boxes.inst").write_text(text)
    return "boxes.inst"


def test_greedy_arrives_with_sixteen_balls():
    _, played = run(
        "simulate", GRIPPER, FAULTS / "sixteen-balls.pddl", "--trials", 2, "--time-limit", 300
    )
    assert played["policies"]["greedy"]["success"] == 1


def test_the_certificates_rules_alone_lead_to_the_goal_within_the_promise(monkeypatch):
    monkeypatch.setattr(instance_tuning, "LISTED_FOR_A_TEST", 0)
    played = foalp_cli.simulate(LOGISTICS, boxes(30), trials=5).policies["greedy"]
    assert played.success == 1 and -played.mean <= 30 * 38 / 9 + 1


@pytest.mark.slow
@pytest.mark.parametrize("work", [0, 10**9 // 5])
def test_the_path_goes_on_to_the_goal(work, monkeypatch):
    monkeypatch.setattr(api_tuning, "USUAL_WORK", work)
    Path("balls.pddl").write_text(gripper_problem(60))
    _, plan = run("plan", GRIPPER, "balls.pddl")
    leading = [step["outcomes"][0] for step in plan["path"]]
    assert [it["step"] for it in leading] == [*range(1, len(leading)), None]
    assert leading[-1]["next"] == "goal"
    assert sum(step["action"].startswith("drop") for step in plan["path"]) == 60


def test_a_deterministic_plan_is_worth_its_own_cost_and_is_followed_as_a_policy(monkeypatch):
    monkeypatch.setattr(api_tuning, "USUAL_WORK", 0)
    text = foalp_cli.load(LOGISTICS).source.replace("0.9", "1").replace("0.1", "0")
    Path("sure.fomdp").write_text(text)
    solution = foalp_cli.solve("sure.fomdp", time_limit=300)
    plan = foalp_cli.plan(solution, boxes(30), plan_file="it.plan")
    played = foalp_cli.simulate(solution, "boxes.inst", {"plan": plan}, trials=1).policies["plan"]
    assert plan.lower == played.mean == 1 - len(Path("it.plan").read_text().splitlines()) > -4 * 30


def test_one_expansion_cannot_overrun_the_memory(monkeypatch):
    assessed, bounds = [], GoalDynamicsModel.bounds
    monkeypatch.setattr(GoalDynamicsModel, "bounds", lambda *it: assessed.append(it) or bounds(*it))
    monkeypatch.setattr(planner_tuning, "MEMORY", 500_000)
    monkeypatch.setattr(planner_tuning, "FACTS_ON_A_PATH", 0)
    monkeypatch.setattr("foalp_cli.instance.tuning.MOST_ACTIONS", -1)
    plan = foalp_cli.plan(LOGISTICS, boxes(400))
    assert (plan.ending, plan.probability_lower) == ("memory", 1) and len(assessed) < 10


@pytest.mark.slow
@pytest.mark.parametrize("van", ["depot", "shop"])
def test_with_many_events_the_plan_is_a_policy_that_earns_its_lower_end(van):
    names = [f"b{n}" for n in range(40)]
    facts = ", ".join(f"Waits({box}, depot), For({box}, shop)" for box in names)
    text = f"objects v: Van, depot, shop: Town, {', '.join(names)}: Box init At(v, {van}), {facts}"
    Path("it.inst").write_text(text)
    solution = foalp_cli.load(FORMAT_2 / "delivery.json")
    plan = foalp_cli.plan(solution, "it.inst")
    assert (
        f"{plan.action}\n" == foalp("act", FORMAT_2 / "delivery.json", "it.inst").stdout != "wait\n"
    )
    played = foalp_cli.simulate(solution, "it.inst", {"plan": plan}, trials=2).policies["plan"]
    assert plan.acted_by in ("greedy", "factored") and plan.estimate == pytest.approx(
        played.mean, rel=0.1
    )
    assert plan.lower <= 0 and 500 < played.mean <= plan.upper
    assert foalp_cli.plan(solution, "it.inst", min=-0.01).lower >= -0.01
