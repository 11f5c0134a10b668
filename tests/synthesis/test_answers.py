"""Figures that were worked out independently of this code."""

from fractions import Fraction
from itertools import accumulate

import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.prover import dialects
from foalp_cli.prover import tuning as prover_tuning
from foalp_cli.system.errors import FalseClaimError
from scripts.chores import chores
from tests import bellman, generators
from tests.support import BOXES, exact_weights, foalp, load, slow, solved, verified

ELEVATOR = {
    0: (200, 180),
    1: (197.253, 175.06),
    2: (197.253, 175.06),
    3: (195.055, 171.10),
    4: (195.055, 171.10),
    5: (192.857, 167.14),
    6: (187.912, 158.24),
}


def near(expected):
    return pytest.approx(expected, abs=0.01)


@pytest.mark.slow
def test_the_elevator_on_the_papers_axioms(monkeypatch):
    # This bound needs a retry to succeed.
    monkeypatch.setattr(prover_tuning, "SHARE_FOR_A_RETRY", 0.2)
    solution = solved(load("elevator-paper"))
    # Moving a car changes no basis function, so the floor axioms should make no difference.
    assert solution.bound == near(158.24)
    assert f"{solution.stats['undecided']} partitions stayed undecided" in solution.notes[-1]
    assert solution.assumed == ()


@pytest.mark.parametrize(("objective", "minimum"), [(None, 50), ("paper", 50), ("regions", 67.434)])
def test_boxworld(objective, minimum):
    solution = solved(load("boxworld"), objective=objective)
    constant, *nested = solution.weights.values()
    assert [constant, *nested] == near([0, 10.989, 8.901, 8.803, 7.131, 64.176])
    by_region = list(accumulate([constant, *reversed(nested)]))[::-1]
    assert by_region == near([100, 89.011, 80.110, 71.307, 64.176, 0])
    assert solution.objective == near(minimum)
    assert (solution.bound, solution.bound_paper) == (0, near(80.11))
    assert exact_weights(solution)["within0"] == Fraction(1000, 91)


@pytest.mark.slow
def test_boxworld_with_rain_is_solved_exactly():
    domain = load("boxworld-rain")
    solution = solved(domain)
    assert solution.bound == 0
    assert bellman.assert_claims_hold(domain, solution, generators.all_states(domain, BOXES)) == 0


def test_crowd():
    solution = solved(load("crowd"))
    constant, full = solution.weights["constant"], solution.weights["full"]
    assert (constant + 10 * full, constant, solution.bound) == near((100, 90, 81))
    assert solution.stats["undecided"] == 0


@pytest.mark.parametrize("objective", [None, "paper", "regions"])
def test_exclusive(objective):
    solution = solved(load("exclusive"), objective=objective)
    assert solution.weights == near({"constant": 72.9, "three": 27.1, "two": 17.1, "one": 8.1})
    assert (solution.bound, solution.objective_name) == (0, "regions")
    assert any("unbounded" in note for note in solution.notes) == (objective != "regions")


def test_line():
    solution = solved(load("line"), prover_timeout=1)
    assert solution.weights == near(
        {"constant": 81, "at_home": 19, "just_above": 9, "just_below": 9}
    )
    assert (solution.bound, solution.bound_paper) == near((72.9, 81))
    assert solution.objective_name == "regions"
    assert solution.stats["undecided"] > 0


def test_line_under_the_papers_objective():
    # With V = c far away and V = max(90, 0.9c) beside home, Equation 8 is 50 − c/2 + max(90, 0.9c).
    solution = solved(load("line"), prover_timeout=1, objective="paper")
    assert (solution.objective, solution.weights["constant"], solution.bound) == near((90, 100, 90))


def test_broken_axiom():
    with pytest.raises(FalseClaimError) as caught:
        solved(load("broken-axiom"))
    heading, _, trucks, cities, before, _, after = str(caught.value).splitlines()
    assert heading == "`drive` breaks the axiom `truck_in_one_city`, as here:"
    assert trucks.strip() == "objects truck1: Truck"
    assert cities.strip() == "objects paris, city1: City"
    assert (before.count("TruckIn"), after.count("TruckIn")) == (1, 2)


@pytest.mark.parametrize(("goals", "objective"), [(4, 91.463), (12, 725.122), (40, 6415.073)])
def test_chores(goals, objective):
    solution = solved(read_domain(chores(goals)))
    assert solution.objective == near(objective)
    assert goals != 4 or solution.bound == near(74.63)


@pytest.mark.parametrize("count", ELEVATOR)
def test_elevator(count):
    solution = solved(load("elevator").with_first_basis(count))
    objective, bound = ELEVATOR[count]
    assert (solution.objective, solution.bound, solution.bound_paper) == near(
        (objective, bound, bound)
    )
    assert solution.stats["undecided"] == 0


@pytest.mark.parametrize(
    "settings",
    [{"fomax": "eliminate"}, *slow({"no_models": True}, {"fomax": "eliminate", "no_models": True})],
    ids=str,
)
@pytest.mark.parametrize(
    ("name", "count", "objective"), [("boxworld", 5, 50), ("elevator", 3, 195.055)]
)
def test_every_method_finds_the_same_objective(name, count, objective, settings, monkeypatch):
    # Hundreds of its cubes are consistent.
    monkeypatch.setitem(dialects._E_CLAUSES, dialects.Length.QUICK, 300)
    solution = solved(load(name).with_first_basis(count), prover_timeout=1, **settings)
    assert solution.objective == near(objective)


@pytest.mark.slow
def test_every_lemma_of_the_distance_basis_is_proved():
    solution = solved(load("elevator-near"), objective="regions")
    assert (solution.bound, solution.stats["undecided"]) == (158.2418, 0)
    assert solution.objective == pytest.approx(172.110, abs=0.001)
    assert verified(solution)


@pytest.mark.slow
def test_with_the_step_basis_greedy_serves_the_first_of_two_calls():
    solution = solved(load("elevator-steps"), objective="regions")
    assert verified(solution)
    solution.save("steps.json")
    calls = """objects e: Elevator, f1, f2: Floor, p, q: Person, red: Team
        init Lobby(f1), Next(f1, f2), Above(f2, f1), EAt(e, f1)
        init PAt(p, f1), Dst(p, f2), PAt(q, f2), Dst(q, f1)"""
    assert foalp("act", "steps.json", "-", stdin=calls).stdout == "open(e)\n"
