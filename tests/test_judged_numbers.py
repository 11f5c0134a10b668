"""Whole numbers against the judge, on seeded random domains."""

import pytest

from tests import claims
from tests.numbers import judge_ppddl, judge_seed


@pytest.fixture(autouse=True)
def solve_briefly(monkeypatch):
    monkeypatch.setattr(claims, "SECONDS_TO_SOLVE", 2)


def test_bounds_intervals_and_exact_values_are_true():
    met = claims.tally(judge_seed, [4, 6, 7])
    assert met["solved"] >= 1 and met["an interval and a ceiling"] >= 1 and met["no discount"]


def test_pddl_keeps_its_meaning():
    assert claims.tally(judge_ppddl, range(1, 3))["solved by alp"] >= 2
