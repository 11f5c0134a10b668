"""Sums and events against the judge, on seeded random domains."""

import pytest

from foalp_cli.instance import events
from foalp_cli.instance.sums import ObjectSum
from foalp_cli.model.backup import Backups
from foalp_cli.model.per_object import events as lifted_events
from foalp_cli.model.per_object import locality, sums
from foalp_cli.synthesis.rules import rates
from tests import claims
from tests.plans import judge_with_sums
from tests.sums import judge_ppddl, judge_seed
from tests.support import assert_the_judge_catches


@pytest.fixture(autouse=True)
def solve_briefly(monkeypatch):
    monkeypatch.setattr(claims, "SECONDS_TO_SOLVE", 2)


@pytest.mark.parametrize("first", [0, 5])
def test_every_claim_is_true_and_most_domains_are_solved(first):
    assert claims.tally(judge_seed, range(first, first + 5))["solved"] >= 3


@pytest.mark.parametrize("first", [0, 4])
def test_ppddl_keeps_its_meaning(first):
    assert claims.tally(judge_ppddl, range(first, first + 4))["solved by alp"] >= 3


def test_the_interval_of_a_plan_holds_the_optimum():
    assert claims.tally(judge_with_sums, range(4))["a plan with moves"] >= 2


# A function, a part of its source, what to put there, and a seed that shows it.
FAULTS = {
    "an object with two names counts twice": (sums.named_terms, "earlier.append(name)", "pass", 19),
    "an object with two names draws twice": (locality.lots_for, ", *is_new", ",", 85),
    "a constant's own terms are left out": (Backups._named, "own, constants)", "own)", 4),
    "nothing happens to bystanders": (
        Backups._bystander,
        "self.object_advantage(operator, sort)",
        "()",
        2,
    ),
    "an event ignores `do` of an action": (
        lifted_events.events_under,
        "[choice.name, action.name]",
        "[choice.name]",
        19,
    ),
    "an event's delete beats an action's add": (events.GroundEvents.outcomes, " - kept", "", 2),
    "the rates are too low": (rates.least_rates, "worst.value if", "worst.value / 9 if", 2),
    "linked objects are summed as unlinked": (ObjectSum.__call__, " + more", "", 155),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(fault, monkeypatch):
    assert_the_judge_catches(FAULTS[fault], judge_seed, range(300), monkeypatch)
