"""PPDDL through the commands: invariants, import, and goal decomposition."""

import json
from functools import cache
from pathlib import Path

import pytest

import foalp_cli
from foalp_cli.formats.sources import Source
from foalp_cli.ground.exact import value_iteration
from tests import ground
from tests.support import ROOT, TIME_LIMIT, exact_weights, foalp, solved, space_of, verified

FERRY = ROOT / "tests" / "ppddl" / "ferry.pddl"
PROBLEMS = FERRY.with_name("ferry-problems.pddl")
ONE_CAR, SWAP = (Source("it.pddl", each) for each in PROBLEMS.read_text().split("\n\n"))


def invariants(domain=FERRY, problems=(PROBLEMS,)):
    return {axiom.name for axiom in foalp_cli.load(domain, problems=problems).axioms}


@cache
def decomposed():
    domain = foalp_cli.load(FERRY, problems=[PROBLEMS])
    return foalp_cli.solve(domain, generate=3, time_limit=TIME_LIMIT)


def test_one_place_invariants_are_found():
    places = ("at_ferry", "at_1_Or_on_board_1", "empty_Or_on_board")
    assert invariants() == {f"At{how}One_{each}" for how in ("Most", "Least") for each in places}


def test_an_invariant_must_be_preserved_and_hold_at_the_start():
    sinks = Source(
        "d.pddl", FERRY.read_text().replace("(at-ferry ?to))", "(at-ferry ?to)) 1/5 (at-ferry ?to)")
    )
    assert "AtMostOne_at_ferry" not in invariants(sinks)
    two = Source("p.pddl", ONE_CAR.text.replace("(empty)", "(empty) (at-ferry west)"))
    assert "AtMostOne_at_ferry" not in invariants(problems=[PROBLEMS, two])


def test_what_holds_only_of_a_single_object_is_no_invariant():
    single = Source("p.pddl", ONE_CAR.text.replace("(at c-2 west)", "").replace(" c-2", ""))
    assert foalp_cli.load(SWAP, foalp_cli.load(FERRY, problems=[single])).name == "swap"


def test_imported_files_give_the_same_value_and_are_not_overwritten():
    assert foalp("import", FERRY, PROBLEMS, "-o", "out", "--discount", "0.9").returncode == 0
    assert sorted(each.name for each in Path("out").iterdir()) == [
        "ferry.fomdp",
        "one_car.inst",
        "swap.inst",
    ]
    direct = foalp("exact", FERRY, PROBLEMS, "--discount", "0.9", "--format", "json").stdout
    assert (
        foalp("exact", "out/ferry.fomdp", "out/one_car.inst", "--format", "json").stdout == direct
    )
    assert json.loads(direct)["value"] == pytest.approx(0.9 * (0.8 * 0.9 / (1 - 0.2 * 0.9)))
    assert foalp("check", "out/ferry.fomdp", "out/swap.inst").returncode == 0
    again = foalp("import", FERRY, PROBLEMS, "-o", "out")
    assert again.returncode == 2
    assert "discount 0.9\n" in Path("out/ferry.fomdp").read_text()


def test_a_problems_own_domain_comes_first():
    Path("own.pddl").write_text(FERRY.read_text().replace("4/5", "1") + ONE_CAR.text)
    run = foalp("exact", FERRY, "own.pddl", "--discount", "0.5", "--format", "json")
    assert json.loads(run.stdout)["value"] == 0.25
    assert "has its own domain" in run.stderr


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
    assert run.stdout == "board(c_1, east)\n"
    assert "no loss guarantee" in run.stderr


def test_a_goal_as_a_whole_has_a_proved_bound():
    domain = foalp_cli.load(FERRY, problems=[PROBLEMS], discount=0.9)
    solution = solved(domain, no_decompose=True)
    assert verified(solution)
    assert foalp("import", FERRY, PROBLEMS).returncode == 0
    dynamics, space, _ = space_of(domain, Path("one_car.inst").read_text())
    optimal, weights = value_iteration(space), exact_weights(solution)
    for state in space.states:
        lifted = ground.value(domain, weights, dynamics.layout.structure(state))
        assert lifted >= optimal.value(state) - 1e-9


def test_a_goal_and_a_dead_end_are_solved_exactly():
    text = """discount 0.9 fluent Home, Lost goal Home bonus 10
    action dash pre !Lost cost 1 pCase lucky: 0.75 add Home pCase lost: 0.25 add Lost"""
    solution = foalp_cli.solve(Source("dash.fomdp", text), generate=3, time_limit=TIME_LIMIT)
    assert solution.bound == 0
    assert verified(solution)
    solution.save("dash.json")
    answers = [
        foalp("act", "dash.json", "-", "--format", "json", stdin=f"init {each}")
        for each in ("", "Home", "Lost")
    ]
    assert [tuple(json.loads(run.stdout).values()) for run in answers] == [
        ("dash", pytest.approx(6.5)),
        (None, 10),
        (None, 0),
    ]
    greedy = foalp_cli.simulate(solution, Source("it", "init"), trials=400).policies["greedy"]
    assert greedy.mean == pytest.approx(10 * greedy.success - 1)
    assert abs(greedy.mean - 6.5) <= greedy.ci95
