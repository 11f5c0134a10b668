"""A quick count of an instance's states, so that one with too many is refused before it is listed.

The count is of distinct reachable states, so it is never too high. A state is a row of bits here,
and each action is applied to thousands of them at once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.exact.space import MOST_STATES, StateSpace, explore
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.grounding import ground
from foalp_cli.instance.task.limits import TooLargeError
from foalp_cli.instance.task.task import Task
from foalp_cli.logic.tables import Tables
from foalp_cli.model.per_object.unrolling import unrolled, with_single_draws
from foalp_cli.system.deadline import NEVER, Deadline

_MOST_ATOMS = 4000  # with more, the count would take more memory than the list
_MOST_STEPS = 300_000  # on arrays: a long and narrow space is quicker to list
_TRUTHS_AT_ONCE, _MOST_AT_ONCE = 2**24, 2**13


def state_space(
    dynamics: Dynamics,
    starts: Sequence[Tables],
    most_states: int = MOST_STATES,
    deadline: Deadline = NEVER,
) -> StateSpace:
    count = partial(count_states, dynamics, starts, most_states, deadline)
    return explore(dynamics, starts, most_states, deadline, count)


def count_states(
    dynamics: Dynamics, starts: Sequence[Tables], most: int, deadline: Deadline
) -> int:
    """At least so many are reachable. It stops soon after `most`, or where counting is slow."""
    domain, objects = dynamics.domain, dynamics.objects(starts[0])
    if domain.is_undiscounted:  # a task needs a discount, and any gives the same states
        domain = replace(domain, discount=Fraction(1, 2))
    if not domain.is_closed:
        domain = unrolled(domain, objects) or with_single_draws(domain, objects)
    if domain is not dynamics.domain:
        dynamics = Dynamics(domain)
    try:
        task = ground(dynamics, starts, LiftedValues(), deadline)
    except TooLargeError:
        return 0
    if len(task.atoms) > _MOST_ATOMS:
        return 0
    width = len(task.atoms) // 8 + 1
    seen = {(task.encode(start) or 0).to_bytes(width, "little") for start in starts}
    queue, nodes = sorted(seen), task.literals + len(task.gates)
    at_once = min(_TRUTHS_AT_ONCE // nodes, _MOST_AT_ONCE)
    for _ in range(_MOST_STEPS // (nodes + len(task.actions))):
        if not queue:
            break
        batch, queue = queue[:at_once], queue[at_once:]
        states = np.frombuffer(b"".join(batch), np.uint8).reshape(-1, width)
        for successors in _successors(task, states):
            deadline.check()
            new = set(successors.view(f"V{width}").ravel().tolist()) - seen
            seen |= new
            queue += sorted(new)
            if len(seen) > most:
                return len(seen)
    return len(seen)


def _successors(task: Task, states: NDArray[np.uint8]) -> Iterator[NDArray[np.uint8]]:
    """By each outcome of each action, from the states where it applies."""
    atoms = np.unpackbits(states, axis=1, count=task.literals // 2, bitorder="little").T == 1
    truths = np.empty((task.literals + len(task.gates), len(states)), np.bool_)
    truths[: task.literals : 2], truths[1 : task.literals : 2] = atoms, ~atoms
    for node, (is_and, inputs) in enumerate(task.gates, task.literals):
        truths[node] = (np.all if is_and else np.any)(truths[list(inputs)], axis=0)
    goes_on = ~truths[task.goal]
    for action in task.actions:
        rows = np.flatnonzero(truths[action.precondition] & goes_on)
        for outcome in action.outcomes if rows.size else ():
            after = states[rows]
            for condition, literal in outcome.effects:
                (byte, bit), where = divmod(literal // 2, 8), truths[condition, rows]
                mask, column = where.view(np.uint8) << bit, after[:, byte]
                after[:, byte] = column & ~mask if literal % 2 else column | mask
            if outcome.effects:
                yield after
