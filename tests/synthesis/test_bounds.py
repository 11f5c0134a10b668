"""Feasibility and the Bellman error."""

import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.synthesis.lp.constraint_generation import ConstraintGeneration
from tests import bellman, generators
from tests.support import BOXES, LAMP, exact_weights, load, solved


@pytest.mark.parametrize("count", range(5))
def test_the_bound_is_met_by_a_real_state(count):
    domain = load("boxworld").with_first_basis(count)
    solution = solved(domain)
    worst = bellman.assert_claims_hold(domain, solution, generators.all_states(domain, BOXES))
    assert solution.bound == pytest.approx(worst)


def test_weights_that_are_too_low_are_raised_until_feasible(monkeypatch):
    domain = load("boxworld")
    low = {name: weight - 1 for name, weight in exact_weights(solved(domain)).items()}
    monkeypatch.setattr(ConstraintGeneration, "minimise", lambda *_: low)
    solution = solved(domain)
    assert bellman.assert_claims_hold(domain, solution, generators.all_states(domain, BOXES)) > 0


def test_equation_10_needs_an_action_that_applies_everywhere():
    split = LAMP.replace("action flip", "action light pre !On action dim pre On")
    solution = solved(read_domain(split))
    assert (solution.bound, solution.bound_paper) == (0, None)
