"""What every method must do."""

import re
from functools import cache
from random import Random

import pytest

from foalp_cli.api.loading import domain_of
from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.instance.exact.values import value_iteration
from foalp_cli.synthesis import tuning as synthesis_tuning
from tests import bellman, generators
from tests.support import ROOT, exact_weights, slow, solved, space_of, text_of, verified


def bare(name):
    return re.sub(r"^basis .*", "", text_of(name), flags=re.M)


@cache
def exact(name, how):
    settings = {"method": "sdp"} if how == "sdp" else {"generate": 6}
    return solved(read_domain(bare(name)), **settings)


@pytest.mark.parametrize("how", ["generate", "sdp"])
@pytest.mark.parametrize("name", ["boxworld", *slow("boxworld-rain")])
def test_both_boxworlds_are_solved_exactly_with_no_basis_given(name, how):
    solution = exact(name, how)
    assert solution.bound == 0
    assert verified(solution)
    domain, weights = domain_of(solution), exact_weights(solution)
    dynamics, space, _ = space_of(domain, (ROOT / "domains" / f"{name}-small.inst").read_text())
    optimal = value_iteration(space)
    for state in space.states:
        lifted = bellman.value(domain, weights, dynamics.layout.structure(state))
        assert float(lifted) == pytest.approx(optimal.value(state))


@pytest.mark.parametrize("seed", [0, 2, *slow(1, 3)])
@pytest.mark.parametrize(
    "settings", [{"generate": 2}, {"objective": "reweight"}, {"method": "sdp"}]
)
def test_every_method_is_true_of_random_domains(seed, settings, monkeypatch):
    monkeypatch.setattr(synthesis_tuning, "MOST_STEPS", 1)
    domain = read_domain(generators.domain(Random(seed)))
    solution = solved(domain, prover_timeout=1, **settings)
    states = generators.all_states(domain, {"A": ("k", "a1"), "B": ("b1",)})
    bellman.assert_claims_hold(domain_of(solution), solution, states)
    assert verified(solution)
    bounds = [record["bound"] for record in solution.stats.get("growth", [])]
    assert bounds == sorted(bounds, reverse=True)


def test_reweighting_lowers_a_bound():
    domains = [read_domain(generators.domain(Random(seed))) for seed in (4, 12)]
    pairs = [
        [solved(domain, objective=name, prover_timeout=2).bound for name in ("reweight", "regions")]
        for domain in domains
    ]
    assert all(mine <= plain for mine, plain in pairs)
    assert any(mine < plain for mine, plain in pairs)
