from fractions import Fraction

import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.synthesis import tuning
from foalp_cli.system.errors import OutOfTimeError
from tests import bellman, generators
from tests.support import BOXES, exact_weights, load, solved, text_of


@pytest.mark.parametrize("scale", ["1e-9", "1e12"])
@pytest.mark.parametrize("discount", ["0", "0.9999"])
def test_extreme_numbers_are_solved_exactly(scale, discount):
    text = text_of("boxworld").replace(": 10;", f": {scale};")
    solution = solved(read_domain(text.replace("discount 0.9", f"discount {discount}")))
    assert sum(exact_weights(solution).values()) == Fraction(scale) / (1 - Fraction(discount))
    assert solution.bound == 0


def test_a_domain_without_rewards_is_worth_nothing():
    solution = solved(read_domain("discount 0.5 action noop"))
    assert (solution.weights, solution.bound) == ({"constant": 0}, 0)


@pytest.mark.parametrize("share", ["SHARE_FOR_WEIGHTS", "SHARE_FOR_BOUNDS"])
def test_a_solve_that_is_cut_short_is_still_true(monkeypatch, share):
    monkeypatch.setattr(tuning, share, 0)
    domain = load("boxworld")
    solution = solved(domain)
    assert solution.stats["timed_out"]
    bellman.assert_claims_hold(domain, solution, generators.all_states(domain, BOXES))


def test_no_time_at_all_gives_no_bound():
    with pytest.raises(OutOfTimeError):
        solved(load("boxworld"), time_limit=1e-9)
