import json
import re
from pathlib import Path

import pytest

import foalp_cli
from foalp_cli.api.acting import TRY_SEARCH
from foalp_cli.api.request import Observer, Request
from foalp_cli.api.solving import solve_to_search
from foalp_cli.instance.lifted_values import LiftedValues
from scripts import instances
from tests.support import CASES, OLD, ROOT, E, foalp, load, loads_numba, script, solution_of

PARCELS = "parcels", "parcels-small.inst"


def plan(*arguments, code=0):
    run = foalp("plan", *arguments, "--format", "json")
    assert run.returncode == code, run.stderr
    return json.loads(run.stdout), run.stderr


@pytest.mark.parametrize(
    ("domain", "instance", "value", "action"),
    [
        (*PARCELS, 68.303, "drive(b, a)"),
        ("battery", "battery-small.inst", 126.909, "charge"),
        ("boxworld", "boxworld-small.inst", 64.176, "drive(t1, rome)"),
        (CASES / "dock.fomdp", CASES / "dock-start.inst", 100, "dock"),
    ],
)
def test_the_interval_closes_on_the_known_value(domain, instance, value, action):
    found, _ = plan(domain, instance, "--max", 0.01)
    assert found["lower"] - 1e-3 <= value <= found["upper"] + 1e-3
    assert found["upper"] - found["lower"] <= found["bound"] <= 0.01
    assert found["action"] == found["path"][0]["action"] == action
    acted = json.loads(
        foalp("act", domain, instance, "--policy", "search", "--format", "json").stdout
    )
    assert acted == {"action": action, "value": pytest.approx(value, abs=0.02)}


def test_search_earns_what_the_optimal_policy_does_whatever_the_jobs():
    options = "--policy", "search", "--policy", "optimal", "--trials", 20, "--format", "json"
    one, two = (foalp("simulate", *PARCELS, *options, "--jobs", jobs).stdout for jobs in (1, 2))
    assert one == two
    assert json.loads(one)["differences"]["optimal"]["mean"] == pytest.approx(0, abs=1e-9)


def test_out_of_time_it_gives_a_true_interval_and_fails_only_a_gate():
    found, said = plan(*PARCELS, "--time-limit", 1e-6, "--no-lifted")
    assert found["lower"] == 0 and found["upper"] >= 68.303 and found["action"]
    assert found["ending"] == "time" and "Time ran out" in said
    _, said = plan(*PARCELS, "--time-limit", 1e-6, "--no-lifted", "--max", 1, code=1)
    assert "above --max 1" in said


def test_a_loose_target_ends_the_work_early():
    Path("line.inst").write_text(instances.parcels(30, 6))
    found, _ = plan("parcels", "line.inst", "--max", 60, "--no-lifted")
    assert found["ending"] == "target" and 1 < found["bound"] <= 60


def test_a_forged_solution_gives_no_false_interval():
    solution_of("boxworld").save("forged.json")
    content = json.loads(Path("forged.json").read_text())
    content["weights"]["constant"], content["certificate"]["weights"]["constant"] = -30, "-30"
    Path("forged.json").write_text(json.dumps(content))
    found, said = plan("forged.json", "boxworld-small.inst", "--max", 0.01)
    assert "not verified" in said and found["upper"] == pytest.approx(64.176, abs=0.02)


def test_a_released_solution_with_a_false_bound_gives_no_false_interval():
    found, said = plan(OLD / "dock.json", CASES / "dock-start.inst")
    assert "not verified" in said and found["lower"] == pytest.approx(100)


def test_the_search_goes_on_without_a_prover():
    found, said = plan(*PARCELS, "--prover-path", script(Path("broken"), "exit 1").resolve())
    assert "without lifted values" in said and found["lower"] == pytest.approx(68.303, abs=1e-3)


def test_a_universal_goal_is_decomposed_for_the_search_and_whole_for_solve():
    domain = load("parcels")
    instance = foalp_cli.load("parcels-small.inst", domain)
    solution = solve_to_search(Request.of(vars(E), Observer(pytest.fail)), domain, instance)
    (for_each_parcel,) = LiftedValues.of(solution, domain).guidance
    assert [variable.sort for variable in for_each_parcel.variables] == ["Parcel"]
    assert solution.bound is None and solution_of("parcels").bound is not None


def test_a_ppddl_problem_is_planned_for():
    files = [ROOT / "tests" / "ppddl" / name for name in ("ferry.pddl", "ferry-problems.pddl")]
    exact = json.loads(foalp("exact", *files, "--format", "json").stdout)
    found, _ = plan(*files, "--max", 1e-6)
    assert found["lower"] - 1e-9 <= exact["value"] <= found["upper"] + 1e-9


def test_an_episode_that_has_ended_has_no_action():
    Path("done.inst").write_text("objects p: Parcel objects a: Town init At(p, a), Dst(p, a)")
    found, _ = plan("parcels", "done.inst", "--no-lifted")
    assert (found["action"], found["path"], found["lower"]) == (None, [], pytest.approx(100))


def test_the_picture_has_the_plan_with_its_odds():
    plan(*PARCELS, "--no-lifted", "--dot", "plan.dot")
    text = Path("plan.dot").read_text()
    declared = dict(re.findall(r'^  (\w+) \[label="(.*?)"', text, re.M))
    arrows = re.findall(r'^  (s\d+) -> (\w+) \[label="(.*?)"\]', text, re.M)
    assert declared["s0"] == "drive(b, a)" and "goal" in declared.values()
    assert {("s0", "s0", "10%"), ("s0", "s1", "90%")} <= set(arrows)
    assert {name for arrow in arrows for name in arrow[:2]} == declared.keys()


@pytest.mark.parametrize(
    ("options", "words"),
    [(["--max", "-1"], "not negative"), (["--dot", "none/plan.dot"], "no folder")],
)
def test_bad_usage_is_refused(options, words):
    run = foalp("plan", *PARCELS, *options)
    assert run.returncode == 2 and words in run.stderr


@pytest.mark.parametrize(
    ("actions", "words"),
    [
        ("action a pre !On add On", "no action applies"),
        ("action a pCase x: case[On : 0.5; else : 1] add On", "no distribution"),
    ],
)
@pytest.mark.parametrize("command", [["plan"], ["simulate", "--policy", "search"]])
def test_a_fault_of_the_model_in_a_reachable_state_is_reported(command, actions, words):
    Path("it.fomdp").write_text(f"discount 0.9 fluent On {actions} rCase case[On : 1]")
    Path("it.inst").write_text("instance it")
    run = foalp(*command, "it.fomdp", "it.inst", "--no-lifted")
    assert run.returncode == 1 and words in run.stderr


@pytest.mark.parametrize(("name", "is_named"), [("parcels", True), ("boxworld", False)])
def test_greedy_names_the_search_where_its_bound_says_little(name, is_named):
    assert (TRY_SEARCH in foalp("act", name, f"{name}-small.inst").stderr) == is_named


def test_other_commands_load_nothing_of_the_search():
    runs = [["--help"], ["bound", "boxworld", "--basis", "0"], ["act", *PARCELS]]
    assert not loads_numba(*runs)
