"""`plan --plan-file` on a problem that is too large to search."""

from pathlib import Path

import pytest

from tests.discovery.problems import gripper, logistics, text_of, write
from tests.planner.test_plan_file import is_valid
from tests.support import foalp, loads_numba

UNPROVED = "They are unproved"


def planned(name, problem, *options):
    write(domain=text_of(name), problem=problem)
    done = foalp("plan", "domain.pddl", "problem.pddl", "--plan-file", "it.plan", *options)
    assert done.returncode == 0, done.stderr
    return done.stderr, Path("it.plan").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "problem"),
    [("gripper", gripper(200)), ("logistics", logistics(60, 8, 4, 3, 1))],
    ids=["gripper", "logistics"],
)
def test_found_rules_give_a_plan_and_are_called_unproved(name, problem):
    notes, _ = planned(name, problem, "--time-limit", 300)
    assert UNPROVED in notes and is_valid("domain.pddl", "problem.pddl")


def test_a_small_problem_is_searched_as_before():
    notes, plan = planned("gripper", gripper(4))
    assert UNPROVED not in notes and len(plan.splitlines()) == 11 + 1


def test_a_plan_by_rules_loads_nothing_of_the_search():
    write(domain=text_of("gripper"), problem=gripper(200))
    run = ["plan", "domain.pddl", "problem.pddl", "--plan-file", "it.plan"]
    assert not loads_numba(run) and Path("it.plan").exists()
