"""What follows the search: the path to show, a whole sequence of moves, and a word on the goal."""

import math
from dataclasses import replace
from functools import partial

from foalp_cli.instance.dynamics import Move
from foalp_cli.planner import tuning
from foalp_cli.planner.check.task_model import TaskModel
from foalp_cli.planner.driver import Problem
from foalp_cli.planner.goal_plan import GoalProof, along
from foalp_cli.planner.outline import GOAL, GREEDY, RULES, likeliest_path, path_along
from foalp_cli.planner.plan import Plan
from foalp_cli.planner.sequence import Sequential, is_deterministic, replayed
from foalp_cli.system.deadline import NEVER, within


def completed(plan: Plan, problem: Problem, has_a_goal: bool, most_work: float) -> Plan:
    plan = _with_its_path(plan, problem)
    if problem.targets.file and not (plan.sequence or plan.is_unreachable):
        return _with_any_sequence(plan, problem, most_work)
    # A discounted plan seeks reward, so it may not tell whether the goal is in reach.
    is_unknown = not (isinstance(plan.proof, GoalProof) or plan.proof.checked.is_goal.any())
    is_quick = isinstance(plan.proof.model, TaskModel) or plan.ending in ("closed", "target")
    if is_unknown and is_quick and has_a_goal:
        return _with_the_goal_sought(plan, problem, tuning.WORK_TO_SEEK_THE_GOAL)
    return plan


def with_sequence(plan: Plan, sequence: Sequential) -> Plan:
    """One that was found apart from the search for the least cost."""
    return replace(along(plan, sequence), sequence=sequence, path=path_along(sequence))


def _with_its_path(plan: Plan, problem: Problem) -> Plan:
    if plan.sequence:
        return replace(plan, path=path_along(plan.sequence))
    dynamics, deadline, start = problem.dynamics, problem.deadline, problem.states[0]
    is_asked_for = problem.targets.file or deadline != NEVER
    most_steps = math.inf if is_asked_for else tuning.FACTS_ON_A_PATH / (1 + sum(map(len, start)))
    plan = replace(plan, path=likeliest_path(plan.proof, deadline, most_steps))
    end = plan.path[-1].outcomes[0].next if plan.path else None
    if end in (GREEDY, RULES) and (deadline.remaining <= 0 or len(plan.path) >= most_steps):
        problem.note(
            f"The path is shown for its first {len(plan.path):,} steps. The {end} policy goes on "
            "from there to the goal, and with enough --time-limit, so does the path."
        )
    if is_deterministic(dynamics.domain, problem.starts) and (
        end == GOAL or dynamics.is_goal(start)
    ):
        return _with_moves(plan, problem, [step.move for step in plan.path])
    return plan


def _with_moves(plan: Plan, problem: Problem, moves: list[Move]) -> Plan:
    sequence = replayed(problem.dynamics, problem.states[0], moves)
    plan = along(plan, sequence) if isinstance(plan.proof, GoalProof) else plan
    return replace(plan, sequence=sequence)


def _with_any_sequence(plan: Plan, problem: Problem, work: float) -> Plan:
    """Where the search for a good plan has found none that reaches the goal."""
    from foalp_cli.planner.reachability import any_moves

    deadline = problem.deadline
    moves = within(deadline, partial(any_moves, problem.dynamics.domain, problem.starts, work))
    if not isinstance(moves, list):
        plan = _with_the_goal_sought(plan, problem, work) if moves is False else plan
        return replace(plan, ending="time") if deadline.remaining <= 0 else plan
    plan = _with_moves(plan, problem, moves)
    if plan.proof.route:
        return replace(plan, path=likeliest_path(plan.proof, deadline))
    problem.note(
        "The plan with the most discounted reward that was found does not reach the goal. The "
        "file has one that does, and `lower` is not about that one."
    )
    return plan


def _with_the_goal_sought(plan: Plan, problem: Problem, work: float) -> Plan:
    from foalp_cli.planner.reachability import find_way

    domain = problem.dynamics.domain
    assert domain.goal is not None
    if find_way(domain, domain.goal.formula, problem.starts, [work], problem.deadline):
        return plan
    most = None if plan.probability_upper is None else 0.0
    return replace(plan, is_unreachable=True, probability_upper=most)
