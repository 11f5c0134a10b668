"""`plan` and `search` against the judge, on seeded random instances."""

import pytest

from foalp_cli.instance.task import actions, reachability
from foalp_cli.planner.check import discounted as check
from foalp_cli.planner.check.task_model import TaskModel
from tests.claims import tally
from tests.plans import judge_seed
from tests.support import assert_the_judge_catches


@pytest.mark.parametrize("first", range(0, 24, 6))
def test_the_interval_holds_the_optimum_and_the_plan_earns_its_lower_end(first):
    assert tally(judge_seed, range(first, first + 6), share_solved=0.25)["a plan with moves"] >= 3


# What the judge says. Then a function, a part of its source, what to put there, and a seed.
FAULTS = {
    "what still matters is forgotten": (
        "a false interval",
        (TaskModel._merged, " & ~matters[literal]", "", 1),
    ),
    "the goal is thought further off": (
        "a false",
        (TaskModel._relax, "weight * end", "weight * end / 2", 25),
    ),
    "a delete beats an add": ("a false interval", (actions._under, "% 2 == 0", "% 2 == 1", 6)),
    "a toggle only adds": (
        "a false interval",
        (reachability.change_by, "if _occurs", "if False and _occurs", 6),
    ),
    "the plan is greedy on upper": (
        "the plan earns less",
        (check.check, "q(lower), {}", "q(upper), {}", 1),
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(fault, monkeypatch):
    saying, change = FAULTS[fault]
    assert_the_judge_catches(change, judge_seed, range(100), monkeypatch, saying, share_solved=0)
