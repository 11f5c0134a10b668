"""Sums and events against the judge, on seeded random domains."""

import pytest

from tests import claims
from tests.plans import judge_with_sums
from tests.sums import judge_ppddl, judge_seed
from tests.support import slow


@pytest.fixture(autouse=True)
def solve_briefly(monkeypatch):
    monkeypatch.setattr(claims, "SECONDS_TO_SOLVE", 2)


@pytest.mark.parametrize("seeds", [[8, 9], *slow([1, 3, 6, 8, 9], [0, 2, 4, 5, 7])])
def test_every_claim_is_true_and_most_domains_are_solved(seeds):
    assert claims.tally(judge_seed, seeds)["solved"] >= len(seeds) / 2


@pytest.mark.parametrize("first", slow(0, 4))
def test_ppddl_keeps_its_meaning(first):
    assert claims.tally(judge_ppddl, range(first, first + 4))["solved by alp"] >= 3


@pytest.mark.slow
def test_the_interval_of_a_plan_holds_the_optimum():
    assert claims.tally(judge_with_sums, range(4))["a plan with moves"] >= 2
