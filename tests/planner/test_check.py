"""The check, given proposals that no search would make."""

import math
from random import Random

import pytest

from foalp_cli.instance.exact.values import value_iteration
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.grounding import ground
from foalp_cli.planner.check.discounted import check
from foalp_cli.planner.check.dynamics_model import DynamicsModel
from foalp_cli.planner.check.rounding import rounding_error
from foalp_cli.planner.check.task_model import TaskModel
from foalp_cli.system.deadline import NEVER
from tests.support import ROOT, load, solution_of, space_of

LIES = {
    "too good": lambda value, _: (value + 5, value + 5),
    "too bad": lambda value, _: (value - 5, value - 5),
    "crossed": lambda value, _: (value + 1e-3, value - 1e-3),
    "noise": lambda _, random: (random.uniform(-300, 300), random.uniform(-300, 300)),
    "no numbers": lambda _, random: random.choices([math.nan, math.inf, -math.inf], k=2),
}


def small(name, is_grounded, lifted=None):
    lifted = lifted or LiftedValues()
    dynamics, space, start = space_of(load(name), (ROOT / f"domains/{name}-small.inst").read_text())
    task = ground(dynamics, [start], lifted, NEVER)
    model = TaskModel(task) if is_grounded else DynamicsModel(dynamics, lifted, start)
    values = value_iteration(space)
    optimal = {model.key(state): values.value(state) for state in space.states}
    return model, optimal, rounding_error(dynamics.domain, lifted, dynamics.objects(start))


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize("is_grounded", [True, False])
@pytest.mark.parametrize("name", ["parcels", "battery", "tires"])
def test_a_false_proposal_gives_a_true_interval(name, is_grounded, lie):
    (model, optimal, rounding), random = small(name, is_grounded), Random(0)
    proposed = {
        s: LIES[lie](value, random) for s, value in optimal.items() if random.random() < 0.9
    }
    checked = check(model, optimal, proposed, rounding)
    for state, value in optimal.items():
        node = checked.explored.nodes[state]
        assert checked.lower[node] - 1e-9 <= value <= checked.upper[node] + 1e-9


@pytest.mark.parametrize("is_grounded", [True, False])
def test_the_optimal_values_give_a_closed_interval_that_is_rounded_outward(is_grounded):
    model, optimal, rounding = small("battery", is_grounded)
    checked = check(
        model, [], {state: (value, value) for state, value in optimal.items()}, rounding
    )
    widths = (checked.upper - checked.lower)[1:]
    assert widths.min() > 0 and widths.max() < 1e-7


@pytest.mark.parametrize("is_grounded", [True, False])
def test_exact_lifted_values_close_the_interval_with_no_search(is_grounded):
    lifted = LiftedValues.of(solution_of("boxworld"), load("boxworld"))
    model, optimal, rounding = small("boxworld", is_grounded, lifted)
    checked = check(model, optimal, {}, rounding)
    for state, value in optimal.items():
        node = checked.explored.nodes[state]
        assert [checked.lower[node], checked.upper[node]] == pytest.approx([value, value])


def test_no_move_is_planned_from_bounds_that_its_successors_lack():
    lifted = LiftedValues.of(solution_of("boxworld"), load("boxworld"))
    model, optimal, rounding = small("boxworld", True, lifted)
    start, value = next(iter(optimal.items()))
    assert check(model, [], {start: (value, value)}, rounding).edges == {}
    assert len(check(model, optimal, {start: (value, value)}, rounding).edges) == 1
