"""The factored ALP against the judge, on seeded random instances."""

import pytest

from tests.ceilings import judge_seed
from tests.claims import tally
from tests.support import slow


@pytest.mark.parametrize("first", [0, *slow(10, 40, 60)])
def test_the_ceiling_holds_the_optimum_and_is_mostly_tight(first):
    met = tally(judge_seed, range(first, first + 10))
    tight = sum(count for what, count in met.items() if "`upper` is within 0.1%" in what)
    assert tight >= 5 and met["perturbed, and finite"] >= 8
