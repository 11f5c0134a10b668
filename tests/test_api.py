from concurrent.futures import ThreadPoolExecutor

import pytest

import foalp_cli as foalp
from foalp_cli.simulation import trials
from foalp_cli.system.executors import process_pool
from tests.support import solution_of


def test_every_public_name_is_there():
    assert [getattr(foalp, name).__name__ for name in foalp.__all__] == foalp.__all__
    assert not hasattr(foalp, "experiment")


def test_load_solve_save_and_load_again():
    domain = foalp.load("boxworld.fomdp")
    solution = foalp.solve(domain, basis=1, time_limit=60)
    solution.save("saved.json")
    assert foalp.load("saved.json") == solution
    assert solution.bound == pytest.approx(80.11, abs=0.01)
    assert foalp.load("boxworld-small.inst", solution).name == "small"


@pytest.mark.parametrize(
    ("options", "words"), [({"objectiv": "paper"}, "did you mean"), ({"fomax": "x"}, "not one of")]
)
def test_a_bad_option_is_refused(options, words):
    with pytest.raises(foalp.FoalpError, match=words):
        foalp.solve("boxworld", **options)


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
        "idle": watching("idle", lambda state, random: foalp.Move("noop")),
        "busy": watching("busy", lambda state, random: random.choice(state.moves())),
    }
    domain = foalp.load("boxworld")
    result = foalp.simulate(domain, "boxworld-small", policies, trials=5, steps=9, events=arrivals)
    assert seen["idle"] == seen["busy"]
    assert result.policies["idle"].mean > 0


@pytest.mark.parametrize(
    ("policy", "events", "words"),
    [
        (lambda state, random: foalp.Move("load", ("t1", "b1")), None, "not one of"),
        (lambda state, random: "noop", None, "not one of"),
        ("random", lambda state, random: None, "must return a state"),
        ("random", lambda state, _: state.changed(add=[("BoxIn", "b9", "rome")]), "takes objects"),
        ("random", lambda state, _: state.changed(objects={"t2": "Truck"}), "truck_somewhere"),
        ("random", lambda state, _: state.changed(objects={"t1": "Box"}), "already"),
    ],
)
def test_a_users_slip_is_named(policy, events, words):
    with pytest.raises(foalp.FoalpError, match=words):
        foalp.simulate("boxworld", "boxworld-small", {"mine": policy}, events=events)


def test_an_interval_is_students():
    estimate = foalp.Estimate.of([1, 2, 3])
    assert (estimate.mean, estimate.stdev) == (2, 1)
    assert estimate.ci95 == pytest.approx(4.302653 / 3**0.5)
    assert foalp.Estimate.of([1]).ci95 is None


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, process_pool])
def test_results_do_not_depend_on_the_executor(pool, monkeypatch):
    monkeypatch.setattr(trials, "_SECONDS_FOR_A_BATCH", 0)
    arguments = solution_of("boxworld"), "boxworld-small", ["lookahead:3", "random"]
    with pool(2) as executor:
        spread = foalp.simulate(*arguments, trials=5, steps=20, executor=executor)
    assert spread == foalp.simulate(*arguments, trials=5, steps=20)
    assert spread != foalp.simulate(*arguments, trials=5, steps=20, seed=1)
