"""A quick count of an instance's states, so that one with too many is refused before it is listed.

The count is of distinct reachable states, so it is never too high. Each action is applied to
thousands of them at once.
"""

from collections.abc import Sequence
from functools import partial
from itertools import chain, filterfalse

from foalp_cli.instance import tuning
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.exact.space import StateSpace, explore
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.batch import batch_size, successors, truths_in
from foalp_cli.instance.task.circuit import TooLargeError
from foalp_cli.instance.task.grounding import ground
from foalp_cli.logic.tables import Tables
from foalp_cli.model.per_object.unrolling import unrolled, with_single_draws
from foalp_cli.system.deadline import NEVER, Deadline


def state_space(
    dynamics: Dynamics,
    starts: Sequence[Tables],
    most_states: int = tuning.MOST_STATES,
    deadline: Deadline = NEVER,
) -> StateSpace:
    count = partial(count_states, dynamics, starts, most_states, deadline)
    return explore(dynamics, starts, most_states, deadline, count)


def count_states(
    dynamics: Dynamics, starts: Sequence[Tables], most: int, deadline: Deadline
) -> int:
    """At least so many are reachable. It stops soon after `most`, or where counting is slow."""
    domain, objects = dynamics.domain, dynamics.objects(starts[0])
    if domain.has_sums_or_events:
        domain = unrolled(domain, objects) or with_single_draws(domain, objects)
    if domain is not dynamics.domain:
        dynamics = Dynamics(domain)
    try:
        task = ground(dynamics, starts, LiftedValues(), deadline)
    except TooLargeError:
        return 0
    if len(task.atoms) > tuning.MOST_ATOMS_TO_COUNT:
        return 0
    seen = {task.encode(start) or 0 for start in starts}
    queue, size = sorted(seen), batch_size(task)
    steps_for_a_batch = task.literals + len(task.gates) + len(task.actions)
    for _ in range(tuning.MOST_STEPS_TO_COUNT // steps_for_a_batch):
        if not queue:
            break
        batch, queue = queue[:size], queue[size:]
        truths = truths_in(task, batch)
        for *_, afters in successors(task, batch, truths, ~truths[task.goal], if_changed=True):
            deadline.check()
            queue += sorted(new := set(filterfalse(seen.__contains__, chain(*afters))))
            seen |= new
            if len(seen) > most:
                return len(seen)
    return len(seen)
