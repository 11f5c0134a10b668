"""Sets up the search for an instance: compiled where it can be grounded, and lifted elsewhere."""

from collections.abc import Callable, Sequence
from threading import Timer
from typing import Any

from foalp_cli.instance.dynamics import Dynamics, Move, require_a_workable_discount
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.circuit import ALWAYS
from foalp_cli.instance.task.grounding import ground, written_out
from foalp_cli.instance.task.limits import TooLargeError
from foalp_cli.instance.task.task import Action, Outcome, Task
from foalp_cli.logic.tables import Tables
from foalp_cli.planner.check.dynamics_model import DynamicsModel
from foalp_cli.planner.search.compiled import CompiledExpander
from foalp_cli.planner.search.expander import SECOND, Expander
from foalp_cli.planner.search.kernels import expansion, graph, paths, policies
from foalp_cli.planner.search.kernels.compiler import cache_faults
from foalp_cli.planner.search.lifted import LiftedExpander
from foalp_cli.planner.search.strategies import Planner
from foalp_cli.system.deadline import NEVER, Deadline

MEMORY = 300 * 2**20
"""Bytes for the graph and for a search for a path."""
_SECONDS_TO_LOAD = 2.0  # any longer, and the kernels are being compiled


def grounded(
    dynamics: Dynamics,
    starts: Sequence[Tables],
    lifted: LiftedValues,
    deadline: Deadline,
    note: Callable[[str], None],
) -> tuple[Dynamics, Task | None]:
    """The task, if it is not too large, and the same dynamics in the form that it was made of."""
    require_a_workable_discount(dynamics.domain.discount)
    try:
        closed = written_out(dynamics, starts[0])
        return closed, ground(closed, starts, lifted, deadline)
    except TooLargeError as error:
        note(f"This instance has more than {error}, so it is searched without grounding, slowly.")
        return dynamics, None


def expander_for(
    task: Task | None,
    dynamics: Dynamics,
    lifted: LiftedValues,
    start: Tables,
    share_of_memory: float = 1.0,
) -> Expander[Any]:
    memory = int(MEMORY * share_of_memory)
    if task is None:
        return LiftedExpander(dynamics, DynamicsModel(dynamics, lifted, start), memory)
    return CompiledExpander(task, memory)


def load_kernels(note: Callable[[str], None]) -> None:
    """Run each once, so that compiling them counts against no time limit."""
    done = 2  # the literal of the one atom
    step = Action(Move("step"), ALWAYS, 0.0, (Outcome(1.0, 0, ((ALWAYS, done),)),))
    task = Task(
        atoms={(0, ()): 1},
        fixed={},
        gates=(),
        actions=(step,),
        rewards=(),
        payments=((ALWAYS, 0.0),),
        goal=done,
        goal_value=1.0,
        discount=0.5,
        floor=0.0,
    )
    timer = Timer(_SECONDS_TO_LOAD, note, ["Compiling the search. It is kept for later runs."])
    timer.start()
    try:
        planner = Planner(CompiledExpander(task, 2**14))
        if roots := planner.envelope.roots([(1.0, ())]):
            planner.improve(roots, SECOND, 0, NEVER)
    finally:
        timer.cancel()
    for fault in cache_faults([expansion, graph, paths, policies]):
        note(fault)
