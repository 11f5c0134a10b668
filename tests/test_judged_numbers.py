"""Whole numbers against the judge, on seeded random domains."""

import pytest

from tests import claims
from tests.numbers import judge_ppddl, judge_seed
from tests.support import slow


@pytest.fixture(autouse=True)
def solve_briefly(monkeypatch):
    monkeypatch.setattr(claims, "SECONDS_TO_SOLVE", 2)


@pytest.mark.parametrize("seeds", [[4, 6, 7], *slow([5, *range(8, 20)])])
def test_bounds_intervals_and_exact_values_are_true(seeds):
    met = claims.tally(judge_seed, seeds)
    assert met["solved"] >= 1 and met["an interval and a ceiling"] >= 1 and met["no discount"]


@pytest.mark.parametrize("seeds", [[1, 2], *slow([0, 3, 4])])
def test_pddl_keeps_its_meaning(seeds):
    assert claims.tally(judge_ppddl, seeds)["solved by alp"] >= 2
