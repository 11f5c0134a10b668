"""What a problem's process finds."""

from dataclasses import replace
from pathlib import Path

import pytest
from scipy.stats import binomtest

from foalp_cli.api.bench.job import Job, Method
from foalp_cli.api.bench.worker import results, wilson_interval
from foalp_cli.formats.sources import Source
from foalp_cli.system.metering import Limits
from tests.bench.cases import RISKY, ROADS, road
from tests.support import CASES, ROOT, TIME_LIMIT

COURIER = (CASES / "courier-format-3.json").read_text()
VALLEY = (ROOT / "domains" / "courier-small.inst").read_text()


def found(subject, problem, seconds=TIME_LIMIT, **method):
    sources = Source("subject", subject), Source("problem", problem)
    job = Job(*sources, Method(**{"no_lifted": subject != COURIER} | method), Limits(seconds))
    return list(results(Job.from_json(job.as_json()), Path("plan")))


def test_a_problem_with_no_plan_is_unsolvable():
    (result,) = found(ROADS, road(3, gap=1))
    assert (result.outcome, result.steps, result.plan) == ("unsolvable", None, None)


def test_a_mistake_in_a_problem_is_named():
    (result,) = found(ROADS, road(2).replace("(at p0)", "(et p0)"))
    assert result.outcome == "bad input" and "`et`" in result.detail


def test_time_that_runs_out_before_a_plan_is_a_timeout():
    assert [it.outcome for it in found(ROADS, road(2), seconds=1e-9)] == ["timeout"]


def test_chance_gets_an_estimate_first_and_then_a_proved_interval():
    first, last = found(RISKY, road(1), trials=200)
    assert (first.outcome, first.steps, first.upper) == ("simulated", 1, None)
    assert 0.4 < first.success_low < 0.5 < first.success_high < 0.65
    assert replace(last, lower=None, upper=None) == first
    assert last.lower <= 1 / 2 <= last.upper < last.lower + 1e-6


def test_either_half_can_be_left_out():
    (simulated,) = found(RISKY, road(1), no_interval=True)
    (bounded,) = found(RISKY, road(2), trials=0, discount="1/2")
    assert (simulated.trials, simulated.upper) == (30, None)
    assert (bounded.outcome, bounded.success, round(bounded.upper, 3)) == ("bounded", None, 0.125)


def test_a_named_policy_is_simulated_on_a_deterministic_problem():
    (result,) = found(ROADS, road(2), policy="search", no_interval=True)
    assert (result.outcome, result.success, result.steps) == ("simulated", 1, 2)


def test_rules_act_where_they_cover_the_problem():
    (covered,) = found(COURIER, VALLEY, no_interval=True)
    (cut_off,) = found(
        COURIER, VALLEY.replace("oak: Town", "oak, isle: Town") + "\ninit Lies(books, isle)"
    )
    assert (covered.outcome, covered.success) == ("simulated", 1)
    assert cut_off.outcome == "not covered"


@pytest.mark.parametrize("successes", [0, 1, 17, 30])
def test_the_interval_on_success_is_wilsons(successes):
    expected = binomtest(successes, 30).proportion_ci(method="wilson")
    assert wilson_interval(successes / 30, 30) == pytest.approx(tuple(expected), abs=1e-6)
