"""Domains with no discount against the judge, on seeded random domains."""

import pytest

from foalp_cli.instance.exact import shortest_paths
from foalp_cli.model import cost_to_go, costs
from foalp_cli.planner.check import goal as check
from foalp_cli.planner.check import goal_models as models
from foalp_cli.synthesis.ratio.dead_ends import DeadEndFinder
from foalp_cli.verify import ratio_conditions as ratio
from tests.claims import tally
from tests.judge import fomdp, paths
from tests.judge.values import Space
from tests.ratios import RATIO, judge_ppddl, judge_seed
from tests.support import assert_the_judge_catches, path_of, text_of


@pytest.mark.parametrize("first", [0, 5])
def test_every_claim_is_true_and_some_ratios_are_found(first):
    assert tally(judge_seed, range(first, first + 5))[RATIO]


def test_action_costs_keep_their_meaning():
    assert tally(judge_ppddl, range(4))["a table"]


@pytest.mark.parametrize(
    ("name", "states", "cost"), [("logistics", 192, 32 / 3), ("ferry", 162, 21)]
)
def test_the_judge_gives_the_known_answers(name, states, cost):
    text = path_of(name).with_name(f"{name}-small.inst").read_text(encoding="utf-8")
    space = Space(fomdp.Instance(fomdp.Domain(text_of(name)), text))
    probability, least, _ = paths.optimum(space)
    assert len(space.moves) == states
    assert [paths.at_start(space, it) for it in (probability, least)] == pytest.approx([1, cost])


# A function, a part of its source, what to put there, and a seed that shows it.
FAULTS = {
    "a free move passes for progress": (costs._is_paid, "> 0:", ">= 0:", 0),
    "a drop may be larger than the ratio allows": (
        ratio._within_the_ratio,
        "RATIO: value.offset",
        "RATIO: 2 * value.offset",
        4,
    ),
    "bystanders may be set back": (ratio._harms, "advantage < 0", "False", 74),
    "closed functions count at the goal": (cost_to_go.value_basis, "at_goal, *case", "*case", 4),
    "a state that may arrive is called a dead end": (
        DeadEndFinder._reached_from,
        "before.pop(state, ())",
        "before.pop(state, ())[:1]",
        5,
    ),
    "cost comes before probability": (shortest_paths.likeliest, "is_open & keeps", "is_open", 9),
    "a plan counts before it is closed": (
        check.check,
        "0 - at_most if is_closed",
        "0 - at_most if True",
        2,
    ),
    "the relaxation pays for free steps": (
        models.GoalTaskModel._paid_steps,
        "self._free_rules",
        "[]",
        289,
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(fault, monkeypatch):
    assert_the_judge_catches(FAULTS[fault], judge_seed, range(300), monkeypatch)
