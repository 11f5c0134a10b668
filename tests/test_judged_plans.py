"""`plan` and `search` against the judge, on seeded random instances."""

import pytest

from foalp_cli.grounding import actions, reachability
from foalp_cli.interval import check
from foalp_cli.interval.by_task import TaskModel
from tests.plans import judge_seed
from tests.support import plant


@pytest.mark.parametrize("seed", range(24))
def test_the_interval_holds_the_optimum_and_the_plan_earns_its_lower_end(seed):
    assert "planned for" in judge_seed(seed, share_solved=0.25)


# A function, a part of its source, what to put there, and a seed that shows it.
FAULTS = {
    "what still matters is forgotten": (TaskModel._merged, " & ~matters[literal]", "", 1),
    "the goal is thought further off": (TaskModel._relax, "weight * end", "weight * end / 2", 25),
    "a delete beats an add": (actions._under, "% 2 == 0", "% 2 == 1", 6),
    "a toggle only adds": (reachability.change_by, "if _occurs", "if False and _occurs", 6),
    "the plan is greedy on upper": (check.check, "q(lower), {}", "q(upper), {}", 1),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(fault, monkeypatch):
    *change, likeliest = FAULTS[fault]
    plant(*change, monkeypatch)
    with pytest.raises(AssertionError):
        for seed in (likeliest, *range(100)):
            judge_seed(seed, share_solved=0)
