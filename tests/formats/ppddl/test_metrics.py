"""A PPDDL problem is judged by its own metric and goal reward, whatever others say."""

import json
import shutil
from itertools import permutations
from pathlib import Path

import pytest

import foalp_cli
from tests.claims import run
from tests.support import CASES, OLD, foalp

DOMAIN = CASES / "pddl" / "two-metrics.pddl"
RIGHT = {
    "goal": ("bridge", 1),
    "reward": ("wade", 0.99),
    "rich": ("wade", 99),
    "unpaid": ("wade", 0),
}


def problem(terms):
    return DOMAIN.with_name(f"two-metrics-{terms}.pddl")


def answer(command, subject, instance):
    _, said = run(command, subject, instance)
    return said["action"], pytest.approx(said["value"])


def solve_beside(terms, *options):
    run("solve", DOMAIN, "--problem", problem(terms), *options, "-o", "tolls.json")


@pytest.mark.parametrize("command", ["exact", "act"])
@pytest.mark.parametrize("terms", RIGHT)
def test_a_domain_is_solved_for_the_problems_terms(command, terms):
    assert answer(command, DOMAIN, problem(terms)) == RIGHT[terms]


@pytest.mark.parametrize(("solved", "given"), list(permutations(RIGHT, 2)))
def test_a_solution_refuses_other_terms_and_names_them(solved, given):
    solve_beside(solved, "--no-decompose", "--generate", 2)
    assert answer("act", "tolls.json", problem(solved)) == RIGHT[solved]
    with pytest.raises(foalp_cli.FoalpError) as caught:
        foalp_cli.simulate("tolls.json", problem(given))
    assert ("its metric" in str(caught.value)) == ("goal" in (solved, given))
    assert ("its goal reward" in str(caught.value)) == ({solved, given} != {"goal", "reward"})
    run("act", "tolls.json", problem(given), codes=(2,))
    assert answer("exact", "tolls.json", problem(given)) == RIGHT[given]


def test_a_decomposed_solution_serves_any_goal_reward_but_one_metric():
    solve_beside("reward")
    assert answer("act", "tolls.json", problem("rich")) == RIGHT["rich"]
    run("act", "tolls.json", problem("goal"), codes=(2,))


def test_a_problem_that_brings_its_domain_is_solved_again():
    solve_beside("goal", "--no-decompose", "--discount", 0.5)
    Path("both.pddl").write_text(DOMAIN.read_text() + problem("rich").read_text())
    played = foalp("simulate", "tolls.json", "both.pddl", "--format", "json")
    assert json.loads(played.stdout)["policies"]["greedy"]["mean"] == 50
    assert "its own domain is used" in played.stderr


@pytest.mark.parametrize("first", ["goal", "rich"])
def test_imported_files_keep_each_problems_terms(first):
    order = sorted(RIGHT, key=lambda terms: terms != first)
    _, written = run("import", DOMAIN, *map(problem, order))
    for terms, instance in zip(order, written["instances"], strict=True):
        assert answer("exact", "tolls.fomdp", instance) == RIGHT[terms]
        assert answer("exact", "tolls.fomdp", problem(terms)) == RIGHT[terms]
        assert answer("act", "tolls.fomdp", instance) == RIGHT[terms]


@pytest.mark.parametrize(("loaded", "given"), [("goal", "reward"), ("rich", "goal")])
def test_the_api_solves_a_loaded_domain_for_other_terms(loaded, given):
    domain = foalp_cli.load(DOMAIN, problems=[problem(loaded)])
    played = foalp_cli.simulate(domain, problem(given), trials=1).policies["greedy"]
    assert played.mean == pytest.approx(RIGHT[given][1])


def test_an_old_solution_is_held_against_the_domain_beside_the_problem():
    old = OLD / "tolls-by-goal.json"
    assert run("act", old, problem("goal"))[1]["action"] == "bridge"
    for terms in ("reward", "rich", "unpaid"):
        run("act", old, problem(terms), codes=(2,))
    alone = foalp("act", old, shutil.copy(problem("reward"), "alone.pddl"))
    assert "does not record its metric" in alone.stderr


def test_a_horizon_ends_a_simulation_and_is_said_to_do_no_more():
    Path("short.pddl").write_text(problem("rich").read_text().replace("(:init)", "(:horizon 1)"))
    arguments = "simulate", DOMAIN, "short.pddl", "--policy", "optimal"
    _, short = run(*arguments)
    assert (short["steps"], short["policies"]["optimal"]["success"]) == (1, 0)
    assert run(*arguments, "--steps", 2)[1]["policies"]["optimal"]["success"] == 1
    assert "`:horizon`" in foalp("exact", DOMAIN, "short.pddl").stderr
