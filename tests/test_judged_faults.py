"""Invalid models and awkward names against the judge, on seeded random domains."""

import pytest

from foalp_cli.formats.ppddl import names as translated
from foalp_cli.model.spelling import Spelling
from foalp_cli.planner import validity
from tests import invalid_models, names
from tests.claims import tally
from tests.support import assert_the_judge_catches


@pytest.mark.parametrize("first", [0, 8])
def test_no_number_rests_on_an_invalid_model(first):
    met = tally(invalid_models.judge_seed, range(first, first + 8))
    assert met[invalid_models.REACHED] and met[invalid_models.AVOIDED]


@pytest.mark.parametrize("first", [0, 4])
def test_awkward_names_keep_their_meaning(first):
    assert tally(names.judge_seed, range(first, first + 4))[names.A_PLAN]


# The judge, what it says, a function, a part of its source, what to put there, and a seed.
FAULTS = {
    "a fault is not looked for": (
        invalid_models.judge_seed,
        "rests on an invalid model",
        (validity.require_a_valid_model, "if not doubts or", "if True or", 0),
    ),
    "any word may name a constant": (
        names.judge_seed,
        "",
        (translated.candidates, "if spelling.words", "if True or spelling.words", 0),
    ),
    "a plan has the translation's names": (
        names.judge_seed,
        "a wrong",
        (Spelling.word, "self.words.get((kind, name), name)", "name", 0),
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(fault, monkeypatch):
    judge_seed, saying, change = FAULTS[fault]
    assert_the_judge_catches(change, judge_seed, range(100), monkeypatch, saying)
