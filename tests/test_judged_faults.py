"""Invalid models and awkward names against the judge, on seeded random domains."""

import pytest

from tests import invalid_models, names
from tests.claims import tally
from tests.support import slow


@pytest.mark.parametrize("first", [0, *slow(8)])
def test_no_number_rests_on_an_invalid_model(first):
    met = tally(invalid_models.judge_seed, range(first, first + 8))
    assert met[invalid_models.REACHED] and met[invalid_models.AVOIDED]


def test_a_fault_out_of_reach_does_not_keep_the_interval_open():
    assert tally(invalid_models.judge_seed, [5033])[invalid_models.AVOIDED]


@pytest.mark.parametrize("first", slow(0, 4))
def test_awkward_names_keep_their_meaning(first):
    assert tally(names.judge_seed, range(first, first + 4))[names.A_PLAN]
