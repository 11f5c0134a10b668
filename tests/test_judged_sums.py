"""Sums and events against the judge, on seeded random domains."""

import pytest

from tests import claims
from tests.plans import judge_with_sums
from tests.sums import judge_ppddl, judge_seed


@pytest.fixture(autouse=True)
def solve_briefly(monkeypatch):
    monkeypatch.setattr(claims, "SECONDS_TO_SOLVE", 2)


def test_every_claim_is_true_and_most_domains_are_solved():
    assert claims.tally(judge_seed, [1, 3, 6, 8, 9])["solved"] >= 3


def test_ppddl_keeps_its_meaning():
    assert claims.tally(judge_ppddl, range(5, 8))["solved by alp"] >= 2


def test_the_interval_of_a_plan_holds_the_optimum():
    assert claims.tally(judge_with_sums, range(1, 4))["a plan with moves"] >= 2
