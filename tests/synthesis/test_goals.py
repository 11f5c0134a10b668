"""Goals, decomposed or as a whole."""

import json
from functools import cache
from pathlib import Path

import pytest

import foalp_cli
from foalp_cli.formats.sources import Source
from foalp_cli.instance.exact.values import value_iteration
from tests import bellman
from tests.formats.ppddl.ferry import FERRY, ONE_CAR, PROBLEMS, SWAP
from tests.support import TIME_LIMIT, exact_weights, foalp, solved, space_of, verified


@cache
def decomposed():
    domain = foalp_cli.load(FERRY, problems=[PROBLEMS])
    return foalp_cli.solve(domain, generate=3, time_limit=TIME_LIMIT)


@pytest.mark.parametrize("policy", ["greedy", "lookahead:8"])
def test_one_decomposed_solution_serves_every_problem(policy):
    for problem in (ONE_CAR, SWAP):
        assert (
            foalp_cli.simulate(decomposed(), problem, policy, trials=3).policies[policy].success
            == 1
        )


def test_the_lifted_values_show_the_way():
    result = foalp_cli.simulate(decomposed(), ONE_CAR, ["greedy", "optimal", "myopic:1"], trials=20)
    assert result.difference("greedy", "optimal").mean == 0
    assert result.difference("greedy", "myopic:1").mean > 0


def test_a_decomposed_solution_has_no_bound_and_says_so():
    decomposed().save("ferry.json")
    assert json.loads(Path("ferry.json").read_text())["bound"] is None
    for command in ("bound", "verify", "policy"):
        run = foalp(command, "ferry.json")
        assert (run.returncode, run.stdout) == (2, "")
    run = foalp("act", "ferry.json", PROBLEMS)
    assert run.stdout == "board(c-1, east)\n"
    assert "no loss guarantee" in run.stderr


def test_a_goal_as_a_whole_has_a_proved_bound():
    domain = foalp_cli.load(FERRY, problems=[PROBLEMS], discount=0.9)
    solution = solved(domain, no_decompose=True)
    assert verified(solution)
    assert foalp("import", FERRY, PROBLEMS).returncode == 0
    dynamics, space, _ = space_of(domain, Path("one_car.inst").read_text())
    optimal, weights = value_iteration(space), exact_weights(solution)
    for state in space.states:
        lifted = bellman.value(domain, weights, dynamics.layout.structure(state))
        assert lifted >= optimal.value(state) - 1e-9


def test_a_goal_and_a_dead_end_are_solved_exactly():
    text = """discount 0.9 fluent Home, Lost goal Home bonus 10
    action dash pre !Lost cost 1 pCase lucky: 0.75 add Home pCase lost: 0.25 add Lost"""
    solution = foalp_cli.solve(Source("dash.fomdp", text), generate=3, time_limit=TIME_LIMIT)
    assert solution.bound == 0
    assert verified(solution)
    solution.save("dash.json")
    answers = [
        foalp("act", "dash.json", "-", "--format", "json", stdin=f"init {place}")
        for place in ("", "Home", "Lost")
    ]
    assert [tuple(json.loads(run.stdout).values()) for run in answers] == [
        ("dash", pytest.approx(6.5)),
        (None, 10),
        (None, 0),
    ]
    greedy = foalp_cli.simulate(solution, Source("it", "init"), trials=400).policies["greedy"]
    assert greedy.mean == pytest.approx(10 * greedy.success - 1)
    assert abs(greedy.mean - 6.5) <= greedy.ci95
