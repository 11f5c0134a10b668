"""Any way to the goal of a deterministic problem, with no envelope and no bounds.

Searches for the goal whole and in parts take turns, with more work each time. One that fills its
memory goes on from the nearest state that it met, and one that is stuck there starts again.
"""

from itertools import count, islice
from random import Random

from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.task import Task
from foalp_cli.logic.tables import Tables
from foalp_cli.planner.search.engine import expander_for
from foalp_cli.planner.search.expander import SECOND, Style
from foalp_cli.planner.search.kernels.relaxation import SEEDS
from foalp_cli.system.deadline import Deadline

_FIRST_WORK, _GROWTH = SECOND // 2, 1.5
_WEIGHTS = (5.0, 5.0, 2.0)
_SHARE_OF_MEMORY = 2.0  # of which an expander gives a third to paths, and the rest stays untouched


def find_moves(
    dynamics: Dynamics, task: Task | None, start: Tables, work: float, deadline: Deadline
) -> list[Move] | bool:
    """Without them, whether there may be some. False is only the search's word, and no proof."""
    expander = expander_for(task, dynamics, LiftedValues(), start, _SHARE_OF_MEMORY)
    done, random = expander.graph.work, Random(0)
    moves, state, allowed = list[Move](), start, float(_FIRST_WORK)
    for attempt in count():
        if done[0] >= work or deadline.remaining <= 0 or (node := expander.node_for(state)) is None:
            break
        seed = random.randrange(1, SEEDS) if attempt % 2 and expander.has_subgoals else 0
        before, style = int(done[0]), Style(_WEIGHTS[attempt % len(_WEIGHTS)], seed)
        path = expander.find_path(node, style, int(min(allowed, work - before)), deadline)
        if path.is_hopeless and not moves:
            return False
        if path.left and done[0] - before >= allowed:
            allowed *= _GROWTH
            continue
        if not path.steps:
            moves, state = [], start
        for action, _ in path.steps:
            # Without a task, an action is known by its place among the state's moves.
            move = (
                task.actions[action].move
                if task
                else next(islice(dynamics.moves(state), action, None))
            )
            _, state = dynamics.sample(state, move, 0.0)
            moves.append(move)
            if dynamics.is_goal(state):
                return moves
    return True
