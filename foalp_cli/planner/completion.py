"""What follows the search: the path to show, a whole sequence of moves, and a word on the goal."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.model.goals import has_a_goal
from foalp_cli.model.instance import Instance
from foalp_cli.planner.check.task_model import TaskModel
from foalp_cli.planner.goal_plan import GoalProof, along
from foalp_cli.planner.outline import GOAL, GREEDY, likeliest_path
from foalp_cli.planner.plan import Plan
from foalp_cli.planner.proof import Starts
from foalp_cli.planner.reachability import any_moves, find_way
from foalp_cli.planner.search.expander import SECOND
from foalp_cli.planner.sequence import Sequential, is_deterministic, replayed
from foalp_cli.planner.targets import Targets
from foalp_cli.system.deadline import NEVER, Deadline, within

_WORK_TO_SEEK_THE_GOAL = SECOND  # where a discounted search has not met it
_FACTS_ON_A_PATH = 10**8  # with no time limit: a step takes time in proportion to its state's facts


def completed(
    plan: Plan,
    dynamics: Dynamics,
    instance: Instance,
    targets: Targets,
    most_work: float,
    deadline: Deadline,
    note: Callable[[str], None],
) -> Plan:
    domain, starts = dynamics.domain, plan.proof.starts
    is_asked_for = targets.is_for_a_file or deadline != NEVER
    most_steps = math.inf if is_asked_for else _FACTS_ON_A_PATH / (1 + sum(map(len, starts[0][1])))
    plan = _with_its_path(plan, dynamics, starts, deadline, most_steps, note)
    if targets.is_for_a_file and not (plan.sequence or plan.is_unreachable):
        return _with_any_sequence(plan, dynamics, starts, most_work, deadline, note)
    # A discounted plan seeks reward, so it may not tell whether the goal is in reach.
    is_unknown = not (domain.is_undiscounted or plan.proof.checked.is_goal.any())
    is_quick = isinstance(plan.proof.model, TaskModel) or plan.ending in ("closed", "target")
    if is_unknown and is_quick and has_a_goal(domain, instance):
        return _with_the_goal_sought(plan, dynamics, starts, _WORK_TO_SEEK_THE_GOAL, deadline)
    return plan


def _with_its_path(
    plan: Plan,
    dynamics: Dynamics,
    starts: Starts,
    deadline: Deadline,
    most_steps: float,
    note: Callable[[str], None],
) -> Plan:
    plan = replace(plan, path=likeliest_path(plan.proof, deadline, most_steps))
    end = plan.path[-1].outcomes[0].next if plan.path else None
    if end == GREEDY and (deadline.remaining <= 0 or len(plan.path) >= most_steps):
        note(
            f"The path is shown for its first {len(plan.path):,} steps. The greedy policy goes on "
            "from there to the goal, and with enough --time-limit, so does the path."
        )
    if is_deterministic(dynamics.domain, starts) and (
        end == GOAL or dynamics.is_goal(starts[0][1])
    ):
        return _with_sequence(plan, replayed(dynamics, starts[0][1], [it.move for it in plan.path]))
    return plan


def _with_sequence(plan: Plan, sequence: Sequential) -> Plan:
    if isinstance(plan.proof, GoalProof):
        plan = along(plan, sequence)
    return replace(plan, sequence=sequence)


def _with_any_sequence(
    plan: Plan,
    dynamics: Dynamics,
    starts: Starts,
    work: float,
    deadline: Deadline,
    note: Callable[[str], None],
) -> Plan:
    """Where the search for a good plan has found none that reaches the goal."""
    moves = within(deadline, partial(any_moves, dynamics.domain, starts, work))
    if not isinstance(moves, list):
        if moves is False:
            plan = _with_the_goal_sought(plan, dynamics, starts, work, deadline)
        return replace(plan, ending="time") if deadline.remaining <= 0 else plan
    plan = _with_sequence(plan, replayed(dynamics, starts[0][1], moves))
    if plan.proof.route:
        return replace(plan, path=likeliest_path(plan.proof, deadline))
    note(
        "The plan with the most discounted reward that was found does not reach the goal. The "
        "file has one that does, and `lower` is not about that one."
    )
    return plan


def _with_the_goal_sought(
    plan: Plan, dynamics: Dynamics, starts: Starts, work: float, deadline: Deadline
) -> Plan:
    assert dynamics.domain.goal is not None
    if find_way(dynamics.domain, dynamics.domain.goal.formula, starts, [work], deadline):
        return plan
    most = None if plan.probability_upper is None else 0.0
    return replace(plan, is_unreachable=True, probability_upper=most)
