import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.instance import tuning
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task import grounding
from foalp_cli.instance.task.circuit import TooLargeError
from foalp_cli.planner.check.task_model import TaskModel
from foalp_cli.system.deadline import NEVER
from tests.support import LAMP, RING, ROOT, load, space_of

INSTANCES = {
    "elevator": "elevator-three-floors",
    **{
        name: f"{name}-small" for name in ("boxworld-rain", "blocks", "tires", "parcels", "battery")
    },
}
CASES = [
    *(
        (load(name), (ROOT / f"domains/{file}.inst").read_text())
        for name, file in INSTANCES.items()
    ),
    (read_domain(LAMP), "instance off"),
    (read_domain(RING), "objects a, b: Cell init next(a) = b, next(b) = a, At(a), Home(b)"),
]


def grounded(domain, instance):
    dynamics, space, start = space_of(domain, instance)
    return dynamics, space, grounding.ground(dynamics, [start], LiftedValues(), NEVER)


def summary(reward, outcomes):
    chances = {}
    for chance, state in outcomes:
        chances[state] = round(chances.get(state, 0) + chance, 9)
    return round(reward, 9), frozenset(chances.items())


@pytest.mark.parametrize(("domain", "instance"), CASES, ids=[*INSTANCES, "lamp", "ring"])
def test_the_task_does_what_the_lifted_actions_do(domain, instance):
    dynamics, space, task = grounded(domain, instance)
    states = list(space.states)
    for state, edges in zip(
        states, TaskModel(task).expand(list(map(task.encode, states))), strict=True
    ):
        lifted = {
            move: summary(reward, [(p, task.encode(after)) for p, after in outcomes])
            for move, reward, outcomes in dynamics.expand(state)
        }
        found = {move: summary(r, [(p, after) for p, _, after in ends]) for move, r, ends in edges}
        assert found.items() <= lifted.items()
        # Only a move that changes nothing may be left out.
        idle = frozenset([(task.encode(state), 1)])
        assert {lifted[move][1] for move in lifted.keys() - found.keys()} <= {idle}


def test_only_what_can_be_reached_is_grounded():
    line = (
        "objects p: Parcel objects a, b, c, d: Town init Road(a, b), Road(c, d), VanAt(a), At(p, b)"
    )
    *_, task = grounded(load("parcels"), f"{line}, Dst(p, b)")
    moves = {str(action.move) for action in task.actions}
    assert "drive(a, b)" in moves and not any(
        "c" in action.move.arguments for action in task.actions
    )


def test_a_value_of_a_number_is_told_by_two_thresholds():
    """With all that they imply, the circuit would grow as the square of the range."""
    *_, task = grounded(
        read_domain(
            "domain tank discount 0.9 fluent level: 0..30 action fill level += 1 "
            "rCase weight: case[true : level]"
        ),
        "instance empty init level = 0",
    )
    (rows,) = task.rewards
    assert [value for _, value in rows] == list(range(30, -1, -1))
    assert {len(task.gates[node - task.literals].inputs) for node, _ in rows[1:-1]} == {2}


@pytest.mark.parametrize("limit", ["MOST_ATOMS", "MOST_ANSWERS", "MOST_ACTIONS", "MOST_OUTCOMES"])
def test_a_limit_stops_the_grounding(limit, monkeypatch):
    monkeypatch.setattr(tuning, limit, 5)
    with pytest.raises(TooLargeError, match="5 "):
        grounded(*CASES[4])
