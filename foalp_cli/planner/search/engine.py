"""Sets up the search for an instance: compiled where it can be grounded, and lifted elsewhere."""

from collections.abc import Sequence
from fractions import Fraction
from threading import Timer
from typing import Any

from foalp_cli.instance.dynamics import Dynamics, Move, require_a_workable_discount
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.circuit import ALWAYS, TooLargeError
from foalp_cli.instance.task.grounding import ground, written_out
from foalp_cli.instance.task.task import Action, Outcome, Task
from foalp_cli.logic.tables import Tables
from foalp_cli.model.criterion import DiscountedReward
from foalp_cli.planner import tuning
from foalp_cli.planner.check.dynamics_model import DynamicsModel
from foalp_cli.planner.search.compiled import CompiledExpander
from foalp_cli.planner.search.expander import Expander
from foalp_cli.planner.search.kernels import expansion, graph, paths, policies
from foalp_cli.planner.search.kernels.compiler import cache_faults
from foalp_cli.planner.search.lifted import LiftedExpander
from foalp_cli.planner.search.strategies import Searcher
from foalp_cli.system.deadline import NEVER, Deadline
from foalp_cli.system.errors import Note

_SECONDS_TO_LOAD = 2.0  # any longer, and the kernels are being compiled


def grounded(
    dynamics: Dynamics,
    starts: Sequence[Tables],
    lifted: LiftedValues,
    deadline: Deadline,
    note: Note,
) -> tuple[Dynamics, Task | None]:
    """The task, if it is not too large, and the same dynamics in the form that it was made of."""
    require_a_workable_discount(dynamics.domain.discount)
    try:
        unrolled = written_out(dynamics, starts[0])
        task = ground(unrolled, starts, lifted, deadline)
    except TooLargeError as error:
        note(f"This instance has more than {error}, so it is searched without grounding, slowly.")
        return dynamics, None
    # A ratio is worth more than a task that has no room for its values.
    return (dynamics, None) if lifted.ratio and not task.values else (unrolled, task)


def expander_for(
    task: Task | None,
    dynamics: Dynamics,
    lifted: LiftedValues,
    start: Tables,
    share_of_memory: float = 1.0,
) -> Expander[Any]:
    memory = int(tuning.MEMORY * share_of_memory)
    if task is None:
        return LiftedExpander(dynamics, DynamicsModel(dynamics, lifted, start), memory)
    return CompiledExpander(task, memory)


def load_kernels(note: Note) -> None:
    """Run each once, so that compiling them counts against no time limit."""
    done = 2  # the literal of the one atom
    step = Action(Move("step"), ALWAYS, 0.0, (Outcome(1.0, 0, ((ALWAYS, done),)),))
    task = Task(
        atoms={(0, ()): 1},
        fixed={},
        gates=(),
        actions=(step,),
        dearest=0.0,
        rewards=(),
        payments=((ALWAYS, 0.0),),
        goal=done,
        goal_value=1.0,
        criterion=DiscountedReward(Fraction(1, 2)),
        floor=0.0,
    )
    timer = Timer(_SECONDS_TO_LOAD, note, ["Compiling the search. It is kept for later runs."])
    timer.start()
    try:
        searcher = Searcher(CompiledExpander(task, 2**14))
        if roots := searcher.envelope.roots([(1.0, ())]):
            searcher.improve(roots, 10**9, 0, NEVER)
    finally:
        timer.cancel()
    for fault in cache_faults([expansion, graph, paths, policies]):
        note(fault)
