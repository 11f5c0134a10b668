"""`plan` and `search` against the judge, on seeded random instances."""

import pytest

from tests.claims import tally
from tests.plans import judge_seed
from tests.support import slow


@pytest.mark.parametrize("first", [0, *slow(6, 12, 18)])
def test_the_interval_holds_the_optimum_and_the_plan_earns_its_lower_end(first):
    assert tally(judge_seed, range(first, first + 6), share_solved=0.25)["a plan with moves"] >= 3
