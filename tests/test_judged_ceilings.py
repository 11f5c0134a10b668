"""The factored ALP against the judge, on seeded random instances."""

from tests.ceilings import judge_seed
from tests.claims import tally


def test_the_ceiling_holds_the_optimum_and_is_mostly_tight():
    met = tally(judge_seed, range(1, 11))
    tight = sum(count for what, count in met.items() if "`upper` is within 0.1%" in what)
    assert tight >= 5 and met["perturbed, and finite"] >= 8
