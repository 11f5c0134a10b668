"""Plans with no discount: the highest probability of the goal, and then the least cost."""

from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_array

from foalp_cli.api import tuning as api_tuning
from foalp_cli.instance import tuning as instance_tuning
from foalp_cli.instance.exact.potentials import Potentials
from foalp_cli.instance.exact.shortest_paths import NONE, Graph
from tests.claims import run
from tests.support import solution_of

BRIDGE = """discount 1 fluent Over, Wet, Rested
action rest cost 0 add Rested  action rise cost 0 delete Rested  action shiver pre Wet cost 5
action wade pre !Wet cost 1 pCase wades: 0.5 add Over pCase slips: 0.5 add Wet
action row pre Rested & !Wet cost 100
  pCase rows: 0.6 add Over pCase sinks: 0.2 add Wet pCase drifts: 0.2
goal Over"""


@pytest.mark.parametrize(("name", "value"), [("logistics", -32 / 3), ("ferry", -21)])
def test_the_small_instances_have_their_known_values(name, value):
    _, exact = run("exact", name, f"{name}-small")
    _, plan = run("plan", name, f"{name}-small", "--no-lifted")
    assert plan["lower"] <= value <= plan["upper"] and plan["bound"] < 1e-8
    assert (exact["value"], exact["probability"]) == (pytest.approx(value), 1)


def test_probability_comes_before_cost_and_a_free_loop_is_no_plan():
    Path("it.fomdp").write_text(BRIDGE)
    Path("it.inst").write_text("instance it")
    _, plan = run("plan", "it.fomdp", "it.inst")
    assert [step["action"] for step in plan["path"]] == ["rest", "row"]
    assert plan["probability_lower"] <= 0.75 <= plan["probability_upper"] < 0.75 + 1e-9
    assert plan["lower"] <= -125 <= plan["upper"] and plan["bound"] < 1e-8
    _, played = run("simulate", "it.fomdp", "it.inst", "--policy", "greedy", "--policy", "optimal")
    for performance in played["policies"].values():
        assert performance["mean"] == pytest.approx(-125, abs=3 * performance["ci95"])
        assert 0.6 < performance["success"] < 0.9


def test_before_any_search_only_a_ratio_gives_a_lower_bound(monkeypatch):
    monkeypatch.setattr(api_tuning, "USUAL_WORK", 0)
    monkeypatch.setattr(api_tuning, "WORK_FOR_A_TARGET", 0)
    solution_of("logistics").save("it.json")
    _, plan = run("plan", "it.json", "logistics-small")
    u = 3 * 38 / 9 + 1
    assert (plan["lower"], plan["upper"]) == pytest.approx((-u, -u / 1.9))
    _, plan = run("plan", "it.json", "logistics-small", "--no-lifted", "--max", 10**9, codes=(1,))
    assert (plan["lower"], plan["bound"], plan["probability_lower"]) == (None, None, 0)


def test_a_policy_that_loops_for_free_gets_no_bound_on_its_cost():
    transitions = csr_array(np.array([[0, 1.0, 0], [1, 0, 0], [0, 0, 1]]))
    potentials = Potentials(Graph(np.array([0, 1, 1]), np.array([0, 0, 3.0]), transitions), 20)
    assert potentials.above(np.array([0, 1, NONE]), np.zeros(3)) is None
    assert potentials.above(np.array([0, 2, NONE]), np.zeros(3))[0] == pytest.approx(3)
    least, _ = potentials.below(np.ones(3, bool), np.array([False, False, True]), np.zeros(3))
    assert 3 - 1e-9 < least[0] <= 3


def test_search_arrives_where_the_events_have_too_many_outcomes(monkeypatch):
    monkeypatch.setattr(instance_tuning, "MOST_EVENT_OUTCOMES", 8)
    Path("it.fomdp").write_text(
        """discount 1 sort A fluent Done(A), Dusty(A) goal forall x . Done(x)
        action wait  action finish(x: A) add Done(x)
        event settles(x: A) pCase on: 0.1 add Dusty(x)"""
    )
    Path("it.inst").write_text(f"objects {', '.join(f'a{number}' for number in range(7))}: A")
    _, played = run("simulate", "it.fomdp", "it.inst", "--policy", "search", "--trials", 2)
    assert played["policies"]["search"]["mean"] == -7
