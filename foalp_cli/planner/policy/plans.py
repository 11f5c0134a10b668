"""The rules as a plan, which needs no search.

In a deterministic problem, its cost is that of a replay. With chance, it rests on the policy's
proof: the goal is certain, and no step costs more than the dearest action that the rules take.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from random import Random

from foalp_cli.formats.solution.moves import Moves
from foalp_cli.instance.policy.follower import Rules, WatchfulFollower
from foalp_cli.logic.tables import Tables
from foalp_cli.model.value_range import dearest_step
from foalp_cli.planner import tuning
from foalp_cli.planner.driver import Problem
from foalp_cli.planner.goal_plan import along
from foalp_cli.planner.goal_planner import unsearched_plan
from foalp_cli.planner.plan import Plan
from foalp_cli.planner.policy.sequences import Sequences
from foalp_cli.planner.sequence import is_deterministic


def plan_of_rules(problem: Problem, rules: Rules, moves: Moves) -> Plan:
    dynamics, plan = problem.dynamics, unsearched_plan(problem)
    plan = replace(plan, proof=replace(plan.proof, rules=WatchfulFollower(rules)), ending="work")
    matchers = list(map(rules.matcher, problem.states))
    if is_deterministic(dynamics.domain, problem.starts):
        most = float(moves.at(matchers[0].setting))
        sequence = Sequences(dynamics, matchers[0], most).best(problem.deadline)
        plan = replace(along(plan, sequence), sequence=sequence)
    elif plan.lower is None:
        steps = max(moves.steps_from([(Fraction(1), it.setting)]) for it in matchers)
        actions = [it for it in dynamics.domain.actions if it.name in rules.policy.actions_taken]
        cost = steps * dearest_step(dynamics.domain, actions, dynamics.objects(problem.states[0]))
        plan = replace(plan.between(_below(-cost), plan.upper), probability_lower=1.0)
    return replace(plan, ending="closed") if plan.bound == 0 else plan


def is_worth_a_search(plan: Plan, problem: Problem) -> bool:
    if problem.targets.has_gates:
        return not (problem.targets.are_met(plan) or plan.ending == "closed")
    return plan.ending != "closed" and is_small(problem)


def is_small(problem: Problem) -> bool:
    objects = sum(map(len, problem.dynamics.objects(problem.states[0]).values()))
    return objects <= tuning.MOST_OBJECTS_TO_SEARCH_FROM_RULES


def states_on(plan: Plan, problem: Problem, rules: Rules) -> list[Tables]:
    """For the search to start from: those of its sequence, or of some episodes of the rules."""
    dynamics, random = problem.dynamics, Random(0)

    def episode(state: Tables) -> Iterator[Tables]:
        listed, follower = iter(plan.sequence.moves if plan.sequence else ()), rules.follower(state)
        while not dynamics.is_goal(state):
            yield state
            _, state = dynamics.sample(
                state, next(listed, None) or follower(state), random.random()
            )

    starts = problem.states * (1 if plan.sequence else tuning.EPISODES_TO_START_FROM)
    states = (state for start in starts for state in episode(start))
    return list(dict.fromkeys(islice(states, tuning.MOST_STATES_TO_START_FROM)))


def _below(value: Fraction) -> float:
    return float(value) if float(value) <= value else math.nextafter(float(value), -math.inf)
