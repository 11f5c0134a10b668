"""Domains with no discount against the judge, on seeded random domains."""

import pytest

from tests.claims import tally
from tests.judge import fomdp, paths
from tests.judge.values import Space
from tests.ratios import RATIO, judge_ppddl, judge_seed
from tests.support import path_of, slow, text_of


@pytest.mark.parametrize("first", [0, *slow(5)])
def test_every_claim_is_true_and_some_ratios_are_found(first):
    assert tally(judge_seed, range(first, first + 5))[RATIO]


def test_action_costs_keep_their_meaning():
    """In the last, the problems set `total-cost`, and the domain does not have it."""
    assert tally(judge_ppddl, [*range(4), 10])["a table"]


@pytest.mark.parametrize(
    ("name", "states", "cost"), [("logistics", 192, 32 / 3), ("ferry", 162, 21)]
)
def test_the_judge_gives_the_known_answers(name, states, cost):
    text = path_of(name).with_name(f"{name}-small.inst").read_text(encoding="utf-8")
    space = Space(fomdp.Instance(fomdp.Domain(text_of(name)), text))
    probability, least, _ = paths.optimum(space)
    assert len(space.moves) == states
    assert [paths.at_start(space, it) for it in (probability, least)] == pytest.approx([1, cost])
