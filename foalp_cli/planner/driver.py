"""Rounds of search, each followed by the check. There is a planner for each criterion."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.task import Task
from foalp_cli.logic.tables import Tables
from foalp_cli.planner.plan import Ending, Plan, Targets
from foalp_cli.planner.proof import Starts
from foalp_cli.system.deadline import Deadline, enforced
from foalp_cli.system.errors import Note, OutOfTimeError, ignore


class Problem(NamedTuple):
    """What a planner is given."""

    dynamics: Dynamics
    starts: Starts
    lifted: LiftedValues
    targets: Targets
    work: Sequence[float]
    """The usual amount, and then the most for the gates, if there are any.

    Up to the first, the search is the same whatever is asked, until the gates are decided. So a
    gate that stays open never gives less than none does.
    """
    deadline: Deadline
    note: Note = ignore
    known_states: Sequence[Tables] = ()
    """Those of a plan that is at hand. The search for a goal starts with them expanded."""

    @property
    def states(self) -> list[Tables]:
        return [state for _, state in self.starts]

    def grounded(self) -> tuple[Dynamics, Task | None]:
        from foalp_cli.planner.search.engine import grounded  # a plan by rules loads no numba

        return grounded(self.dynamics, self.states, self.lifted, self.deadline, self.note)


class Planner(Protocol):
    @property
    def work(self) -> int:
        """So far."""

    def search(self, most_work: float, deadline: Deadline) -> None:
        """One round, which is longer the more work has gone before."""

    def check(self) -> Plan:
        """The best plan so far. Its ending is "time", unless no more search can help."""


def rounds(planner: Planner, stages: Sequence[float], deadline: Deadline) -> Iterator[Plan]:
    """A stage is an amount of work to have done. The last plan of each has its true ending."""
    searched, until = 0.01, deadline.share(0.5)
    for stage, work in enumerate(stages, 1):
        ending: Ending = "time"
        while ending == "time":
            began = time.monotonic()
            planner.search(work - planner.work, until)
            searched += (ended := time.monotonic()) - began
            plan = planner.check()
            checking = time.monotonic() - ended
            ending = "work" if plan.ending == "time" and planner.work >= work else plan.ending
            yield replace(plan, ending=ending)
            if ending in ("closed", "memory") or (ending == "work" and stage == len(stages)):
                return
            # The next check takes longer than this one, by as much as the search adds.
            left = 0.9 * (deadline.remaining - checking) / (1 + checking / searched)
            if left < searched / 10:
                raise OutOfTimeError
            until = Deadline.after(left)


def best_of(plans: Iterator[Plan], problem: Problem, watch: Callable[[Plan], None]) -> Plan:
    """Whatever ends the work, this gives the best plan that was checked. The first is at hand."""
    plan, targets = next(plans), problem.targets
    try:
        with enforced(problem.deadline):
            for later in plans:
                plan = plan.improved_by(later)
                is_decided = targets.are_met(plan) or targets.are_out_of_reach(plan)
                if targets.has_gates and is_decided and plan.ending != "closed":
                    plan = replace(plan, ending="target")
                watch(plan)
                if plan.ending == "target":
                    break
    except (OutOfTimeError, MemoryError) as error:
        return replace(plan, ending="memory" if isinstance(error, MemoryError) else "time")
    return plan
