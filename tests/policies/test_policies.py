import json
from random import Random

import pytest

import foalp_cli
from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.instance import greedy
from foalp_cli.instance import tuning as instance_tuning
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.exact.values import value_iteration
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.policies import tuning as policies_tuning
from foalp_cli.policies.lookahead import Lookahead
from tests import generators
from tests.bellman import all_q
from tests.support import ROOT, foalp, load, solution_of, space_of

THREE_FLOORS = (ROOT / "domains" / "elevator-three-floors.inst").read_text()


def test_boxworld_acts_as_the_optimum_does():
    solution_of("boxworld").save("box.json")
    assert foalp("act", "box.json", "boxworld-small.inst").stdout == "drive(t1, rome)\n"
    answer = json.loads(foalp("act", "box.json", "boxworld-small", "--format", "json").stdout)
    assert answer["value"] == pytest.approx(64.176, abs=0.001)
    greedy = foalp_cli.simulate("box.json", "boxworld-small.inst").policies["greedy"]
    assert abs(greedy.mean - 64.176) <= greedy.ci95 < 1


def test_a_deep_lookahead_meets_the_elevators_optimum():
    result = foalp_cli.simulate(solution_of("elevator"), "elevator-three-floors", "lookahead:12")
    found = result.policies["lookahead:12"]
    assert abs(found.mean - 165.03) <= found.ci95 < 1


@pytest.mark.parametrize("most_listed", [0, 200])
@pytest.mark.parametrize("seed", range(6))
def test_greedy_takes_a_best_move_whether_it_lists_them_or_not(seed, most_listed, monkeypatch):
    monkeypatch.setattr(instance_tuning, "MOST_LISTED", most_listed)
    random = Random(seed)
    domain = read_domain(generators.domain(random))
    names = ["constant", *(function.name for function in domain.basis)]
    weights, dynamics = {name: random.randint(-9, 9) for name in names}, Dynamics(domain)
    policy = greedy.Greedy(dynamics, LiftedValues(basis=domain.basis, weights=weights))
    for _ in range(12):
        state = generators.state(random, domain.signature)
        q = all_q(domain, weights, state)
        assert q[policy(dynamics.layout.tables(state), random)] == max(q.values())


def test_greedy_finds_the_one_good_move_among_a_million():
    boxes = ", ".join(f"b{n}" for n in range(1000))
    trucks = ", ".join(f"t{n}" for n in range(1000))
    places = ", ".join(f"BoxIn(b{n}, {'rome' if n != 777 else 'oslo'})" for n in range(1000))
    places += "".join(f", TruckIn(t{n}, {'bern' if n != 555 else 'oslo'})" for n in range(1000))
    text = f"objects {boxes}: Box, {trucks}: Truck, rome, oslo, bern: City init {places}"
    solution_of("boxworld").save("box.json")
    assert foalp("act", "box.json", "-", stdin=text).stdout == "load(b777, t555)\n"


@pytest.mark.parametrize("depth", [1, 2, 5, 9])
def test_pruning_changes_no_value_and_no_move(depth):
    dynamics, space, _ = space_of(load("elevator"), THREE_FLOORS)
    value = greedy.Greedy(dynamics, LiftedValues.of(solution_of("elevator"), dynamics.domain)).value
    pruning, plain = (Lookahead(dynamics, value, depth, prunes) for prunes in (True, False))
    optimal = value_iteration(space)
    for state in space.states:
        (move, found), (expected_move, expected) = pruning.best(state), plain.best(state)
        assert (move, found) == (expected_move, pytest.approx(expected))
        assert optimal.value(state) - 1e-9 <= found <= value(state) + 1e-9


def test_a_feasible_value_function_spares_most_of_the_search():
    policies = ["lookahead:6", "myopic:6"]
    result = foalp_cli.simulate(solution_of("boxworld"), "boxworld-small", policies, steps=1)
    assert result.policies["lookahead:6"].expanded < result.policies["myopic:6"].expanded / 2


def test_a_search_that_is_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(policies_tuning, "MOST_NODES", 10)
    with pytest.raises(foalp_cli.FoalpError, match="limit of 10 states"):
        foalp_cli.simulate(load("boxworld"), "boxworld-small", "myopic:6")


@pytest.mark.parametrize("name", ["lookahead", "lookahead:0", "myopic:x", "best", "lookahead:999"])
def test_a_bad_policy_name_is_refused(name):
    run = foalp("act", "boxworld", "boxworld-small", "--policy", name)
    assert run.returncode == 2
    assert "is no policy" in run.stderr
