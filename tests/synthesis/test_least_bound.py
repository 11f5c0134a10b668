"""`--objective bound`, against every choice of one action for each state."""

from itertools import product

import pytest
from scipy.optimize import linprog

from foalp_cli.formats.fomdp.reader import read_domain
from tests.judge import fomdp
from tests.support import load, solution_of, solved, verified

TEXT = """discount 0.5 fluent P, Q
action wait  action start cost 3 add P  action finish pre P add Q delete P  action reset delete Q
rCase p: case[P : 2]  rCase q: case[Q & P : 7; Q : 1]  basis p: P  basis q: Q"""


def least_error():
    """The variables are the weights of the constant, P and Q, and then the error."""
    mdp = fomdp.Instance(fomdp.Domain(TEXT), "")
    states = [frozenset(filter(None, row)) for row in product([None, ("P",)], [None, ("Q",)])]

    def residual(state, reward, outcomes):
        (after,) = outcomes
        now, then = ([1, ("P",) in it, ("Q",) in it] for it in (state, after))
        return [later / 2 - own for own, later in zip(now, then, strict=True)], float(reward)

    rows = [[residual(state, *move) for move in mdp.moves(state).values()] for state in states]
    feasible = [([*slopes, 0], -reward) for moves in rows for slopes, reward in moves]
    errors = []
    for chosen in product(*rows):
        near = [([*(-slope for slope in slopes), -1], reward) for slopes, reward in chosen]
        matrix, limits = zip(*feasible, *near, strict=True)
        errors.append(linprog([0, 0, 0, 1], matrix, limits, bounds=(None, None)).fun)
    return min(errors)


def test_it_finds_the_least_bound_where_the_others_do_not():
    solution = solved(read_domain(TEXT), objective="bound")
    assert solution.bound == solution.objective == pytest.approx(least_error())
    assert solution.objective_name == "bound" and verified(solution)
    for other in ("paper", "regions", "reweight"):
        assert solved(read_domain(TEXT), objective=other).bound > solution.bound + 1


@pytest.mark.parametrize("name", ["tires", "machines", "delivery"])
def test_it_is_no_worse_than_the_default(name):
    assert solved(load(name), objective="bound").loss().rank <= solution_of(name).loss().rank
