"""The discounted search, put to finding ways to the goal where there is no discount.

It works on an approximation of the problem, with a discount near 1 and a bonus far above any cost.
None of its values is believed, and nothing outside this module sees them.

For a deterministic problem, `find_moves` seeks any way, with no envelope and no bounds.
Searches for the goal whole and in parts take turns, with more work each time. One that fills its
memory goes on from the nearest state that it met, and one that is stuck there starts again.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count, islice
from random import Random
from statistics import mean
from typing import Any

from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.circuit import ALWAYS
from foalp_cli.instance.task.task import Task
from foalp_cli.logic.tables import Tables
from foalp_cli.planner import tuning
from foalp_cli.planner.search.engine import expander_for
from foalp_cli.planner.search.expander import Expander, Style
from foalp_cli.planner.search.kernels.graph import ESTIMATED, EXPANDED, LOWER
from foalp_cli.planner.search.kernels.relaxation import SEEDS
from foalp_cli.planner.search.strategies import Searcher
from foalp_cli.system.deadline import Deadline


def approximate_expander(
    dynamics: Dynamics, task: Task | None, ratio: Fraction | None, start: Tables, memory: float
) -> Expander[Any]:
    domain = dynamics.domain
    assert domain.goal is not None
    cases = (case for a in domain.actions for case in (*a.costs, *(c.case for c in a.summed_costs)))
    costs = [*(value for case in cases for value in case.values), *domain.numbers.values()]
    bonus = tuning.APPROXIMATE_BONUS * mean([cost for cost in costs if cost > 0] or [Fraction(1)])
    domain = replace(
        domain, discount=tuning.APPROXIMATE_DISCOUNT, goal=replace(domain.goal, bonus=bonus)
    )
    if task:
        # The values keep their conditions, so that the search merges states as the check does.
        values = [(condition, value / float(ratio or 1)) for condition, value in task.values]
        worth = float(bonus / tuning.APPROXIMATE_DISCOUNT)
        task = replace(task, criterion=domain.criterion, goal_value=worth, floor=0.0, error=worth)
        task = replace(task, values=(*values, (ALWAYS, worth))) if values else task
    return expander_for(task, dynamics if task else Dynamics(domain), LiftedValues(), start, memory)


class Approximation:
    def __init__(
        self, dynamics: Dynamics, task: Task | None, ratio: Fraction | None, start: Tables
    ) -> None:
        expander = approximate_expander(dynamics, task, ratio, start, tuning.APPROXIMATE_MEMORY)
        self._searcher = Searcher(expander, tuning.APPROXIMATE_DEEPENING)

    @property
    def work(self) -> int:
        return self._searcher.envelope.work

    @property
    def is_full(self) -> bool:
        return self._searcher.envelope.is_full

    def promising(
        self, starts: Sequence[tuple[float, Tables]], work: int, deadline: Deadline
    ) -> list[Any]:
        """The states on its best policies, the nearest first."""
        envelope = self._searcher.envelope
        if (roots := envelope.roots(starts)) is None:
            return []
        self._searcher.improve(roots, work, 0, deadline)
        nodes = (n for it in (ESTIMATED, LOWER) for n in envelope.policy(roots, it, work)[0][::-1])
        expanded = (int(node) for node in nodes if envelope.stage[node] >= EXPANDED)
        return list(map(envelope.expander.key, dict.fromkeys(expanded)))


def find_moves(
    dynamics: Dynamics, task: Task | None, start: Tables, work: float, deadline: Deadline
) -> list[Move] | bool:
    """Without them, whether there may be some. False is only the search's word, and no proof."""
    expander = approximate_expander(dynamics, task, None, start, tuning.MEMORY_FOR_CLASSICAL)
    done, random = expander.graph.work, Random(0)
    moves, state, allowed = list[Move](), start, float(tuning.FIRST_CLASSICAL_WORK)
    for attempt in count():
        if done[0] >= work or deadline.remaining <= 0 or (node := expander.node_for(state)) is None:
            break
        seed = random.randrange(1, SEEDS) if attempt % 2 and expander.has_subgoals else 0
        style = Style(tuning.CLASSICAL_WEIGHTS[attempt % len(tuning.CLASSICAL_WEIGHTS)], seed)
        before = int(done[0])
        path = expander.find_path(node, style, int(min(allowed, work - before)), deadline)
        if path.is_hopeless and not moves:
            return False
        if path.left and done[0] - before >= allowed:
            allowed *= tuning.CLASSICAL_GROWTH
            continue
        if not path.steps:
            moves, state = [], start
        for action, _ in path.steps:
            # Without a task, an action is known by its place among the state's moves.
            listed = islice(dynamics.moves(state), action, None)
            move = task.actions[action].move if task else next(listed)
            _, state = dynamics.sample(state, move, 0.0)
            moves.append(move)
            if dynamics.is_goal(state):
                return moves
    return True
