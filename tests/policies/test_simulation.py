import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import foalp_cli
from foalp_cli.policies import tuning as policies_tuning
from foalp_cli.system.executors import process_pool
from tests.support import foalp, solution_of


@pytest.mark.slow
def test_simulate_compares_traces_and_needs_no_solution_for_a_blind_policy(tmp_path):
    policies = ["--policy", "optimal", "--policy", "myopic:5", "--policy", "random"]
    arguments = ["simulate", "boxworld", "boxworld-small", *policies, "--trials", 20, "--trace"]
    run = foalp(*arguments, "--format", "json", "--prover-path", tmp_path / "none")
    content = json.loads(run.stdout)
    assert content["differences"]["myopic:5"]["mean"] == 0
    assert content["differences"]["random"]["mean"] < -content["differences"]["random"]["ci95"]
    assert content["traces"]["optimal"][0]["added"] == ["TruckIn(t1, rome)"]
    assert "Minus optimal" in foalp(*arguments).stdout


def test_a_users_policy_and_events_meet_the_same_random_numbers():
    seen = {"idle": [], "busy": []}

    def watching(name, choose):
        def policy(state, random):
            seen[name].append(state.objects("Box"))
            return choose(state, random)

        return policy

    def arrivals(state, random):
        if random.random() < 0.7:
            return state
        name = f"new{len(state.objects('Box'))}"
        return state.changed(add=[("BoxIn", name, "paris")], objects={name: "Box"})

    policies = {
        "idle": watching("idle", lambda state, random: foalp_cli.Move("noop")),
        "busy": watching("busy", lambda state, random: random.choice(state.moves())),
    }
    domain = foalp_cli.load("boxworld")
    result = foalp_cli.simulate(
        domain, "boxworld-small", policies, trials=5, steps=9, events=arrivals
    )
    assert seen["idle"] == seen["busy"]
    assert result.policies["idle"].mean > 0


@pytest.mark.parametrize(
    ("policy", "events", "words"),
    [
        (lambda state, random: foalp_cli.Move("load", ("t1", "b1")), None, "not one of"),
        (lambda state, random: "noop", None, "not one of"),
        ("random", lambda state, random: None, "must return a state"),
        ("random", lambda state, _: state.changed(add=[("BoxIn", "b9", "rome")]), "takes objects"),
        ("random", lambda state, _: state.changed(objects={"t2": "Truck"}), "truck_somewhere"),
        ("random", lambda state, _: state.changed(objects={"t1": "Box"}), "already"),
    ],
)
def test_a_users_mistake_is_named(policy, events, words):
    with pytest.raises(foalp_cli.FoalpError, match=words):
        foalp_cli.simulate("boxworld", "boxworld-small", {"mine": policy}, events=events)


def test_an_interval_is_students():
    estimate = foalp_cli.Estimate.of([1, 2, 3])
    assert (estimate.mean, estimate.stdev) == (2, 1)
    assert estimate.ci95 == pytest.approx(4.302653 / 3**0.5)
    assert foalp_cli.Estimate.of([1]).ci95 is None


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, process_pool])
def test_results_do_not_depend_on_the_executor(pool, monkeypatch):
    monkeypatch.setattr(policies_tuning, "SECONDS_FOR_A_BATCH", 0)
    arguments = solution_of("boxworld"), "boxworld-small", ["lookahead:3", "random"]
    with pool(2) as executor:
        options = {"executor": executor, "note": lambda _: None}  # which cannot be pickled
        spread = foalp_cli.simulate(*arguments, trials=5, steps=20, **options)
    assert spread == foalp_cli.simulate(*arguments, trials=5, steps=20)
    assert spread != foalp_cli.simulate(*arguments, trials=5, steps=20, seed=1)
