import json
import re
from functools import cache
from pathlib import Path
from random import Random

import pytest

from foalp_cli.api import domain_of
from foalp_cli.errors import OutOfTimeError
from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.ground.exact import value_iteration
from foalp_cli.solver.methods import growing_basis, proved_iterates
from tests import generators, ground
from tests.support import ROOT, exact_weights, foalp, load, solved, space_of, text_of, verified


def bare(name):
    return re.sub(r"^basis .*", "", text_of(name), flags=re.M)


@cache
def exact(name, how):
    settings = {"method": "sdp"} if how == "sdp" else {"generate": 6}
    return solved(read_domain(bare(name)), **settings)


@pytest.mark.parametrize("how", ["generate", "sdp"])
@pytest.mark.parametrize("name", ["boxworld", "boxworld-rain"])
def test_both_boxworlds_are_solved_exactly_with_no_basis_given(name, how):
    solution = exact(name, how)
    assert solution.bound == 0
    assert verified(solution)
    domain, weights = domain_of(solution), exact_weights(solution)
    dynamics, space, _ = space_of(domain, (ROOT / "domains" / f"{name}-small.inst").read_text())
    optimal = value_iteration(space)
    for state in space.states:
        lifted = ground.value(domain, weights, dynamics.layout.structure(state))
        assert float(lifted) == pytest.approx(optimal.value(state))


def test_sdp_gives_the_six_values():
    values = sorted(exact("boxworld", "sdp").weights.values(), reverse=True)
    assert values == pytest.approx([100, 89.011, 80.110, 71.307, 64.176, 0], abs=0.001)


def test_generated_functions_are_short_and_can_be_kept():
    source = exact("boxworld", "generate").source
    assert "basis generated1: Delivered | AtDoor\n" in source
    assert solved(read_domain(source)).bound == 0


def test_each_round_is_printed_and_the_target_stops_them():
    Path("bare.fomdp").write_text(bare("boxworld"))
    run = foalp("solve", "bare.fomdp", "--generate", 6, "--target-bound", 70)
    bounds = [float(each) for each in re.findall(r"^Round \d: .* bound (.*)", run.stderr, re.M)]
    assert bounds == pytest.approx([80.11, 72.10, 64.18], abs=0.01)
    assert json.loads(run.stdout)["bound"] == bounds[-1]


def test_a_round_that_is_cut_short_leaves_the_best_so_far(monkeypatch):
    grown = growing_basis.Grower.grown

    def only_once(self, basis, *evidence):
        if len(basis) > 1:
            raise OutOfTimeError
        return grown(self, basis, *evidence)

    monkeypatch.setattr(growing_basis.Grower, "grown", only_once)
    solution = solved(read_domain(bare("boxworld")), generate=6)
    assert solution.bound == pytest.approx(72.099, abs=0.001)
    assert solution.stats["timed_out"]
    assert verified(solution)


def test_generation_says_when_nothing_helps():
    text = "discount 0.9 static A, B action wait rCase a: case[A : 1] rCase b: case[B : 1]"
    solution = solved(read_domain(f"{text} fluent C ssa C <-> C basis constant: true"), generate=9)
    assert solution.bound == 0
    stuck = solved(
        read_domain(text.replace("rCase a: case[A : 1]", "cost case[A : 1]")), generate=9
    )
    assert "nothing helps" in stuck.notes[-1]


def test_sdp_stops_where_the_value_function_keeps_growing(monkeypatch):
    monkeypatch.setattr(proved_iterates, "MOST_STEPS", 3)
    solution = solved(load("tires"), method="sdp")
    assert "had not converged" in solution.notes[-1]
    assert 0 < solution.bound < solved(load("tires")).bound
    assert verified(solution)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "settings", [{"generate": 2}, {"objective": "reweight"}, {"method": "sdp"}]
)
def test_every_method_is_true_of_random_domains(seed, settings, monkeypatch):
    monkeypatch.setattr(proved_iterates, "MOST_STEPS", 1)
    domain = read_domain(generators.domain(Random(seed)))
    solution = solved(domain, prover_timeout=1, **settings)
    states = generators.all_states(domain, {"A": ("k", "a1"), "B": ("b1",)})
    ground.assert_claims_hold(domain_of(solution), solution, states)
    assert verified(solution)
    bounds = [each["bound"] for each in solution.stats.get("growth", [])]
    assert bounds == sorted(bounds, reverse=True)


def test_reweighting_lowers_a_bound():
    domains = [read_domain(generators.domain(Random(seed))) for seed in (4, 12)]
    pairs = [
        [solved(each, objective=name).bound for name in ("reweight", "regions")] for each in domains
    ]
    assert all(mine <= plain for mine, plain in pairs)
    assert any(mine < plain for mine, plain in pairs)
