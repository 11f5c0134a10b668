"""The factored ALP against the judge, on seeded random instances."""

import pytest

from tests.ceilings import judge_seed
from tests.claims import tally
from tests.support import slow


@pytest.mark.parametrize(
    "seeds", [range(2), *slow(*(range(it, it + 10) for it in (2, 12, 40, 60)))]
)
def test_the_ceiling_holds_the_optimum_and_is_mostly_tight(seeds):
    met = tally(judge_seed, seeds)
    tight = sum(count for what, count in met.items() if "`upper` is within 0.1%" in what)
    assert tight >= 0.5 * len(seeds) and met["perturbed, and finite"] >= 0.8 * len(seeds)
