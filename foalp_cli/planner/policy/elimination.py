"""Drops the moves of a plan that nothing needs, by action elimination.

A move is seen as the variables that it reads and writes. A trip only writes its traveller's place,
so when one is dropped, the next starts from wherever the traveller is, and the two are merged.
That view leaves out any condition that is no literal, so only a replay can confirm the result.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from foalp_cli.instance.dynamics import Move

Values: TypeAlias = Mapping[Hashable, object]
"""A variable that is missing has the value None."""


class Step(NamedTuple):
    move: Move
    needs: Sequence[tuple[Hashable, object, bool]]
    """A variable, a value, and whether they must be equal or must differ."""
    writes: Values
    may_start_from: Callable[[object], bool] | None = None
    """For a trip, which writes one variable, whether it can be made from a value of that."""


def justified(steps: Sequence[Step], goal: Values) -> list[Step]:
    """Those that are the last to write something that the goal, or a later one of them, reads."""
    read, kept = set(goal), []
    for step in reversed(steps):
        if not read.isdisjoint(step.writes):
            kept.append(step)
            read.difference_update(step.writes)
            read.update(variable for variable, _, _ in step.needs)
    return kept[::-1]


def eliminated(steps: Sequence[Step], start: Values, goal: Values, work: int) -> list[Step]:
    """Each in turn is dropped, with all that then fail, if the goal is still met."""
    steps, state, at = list(steps), dict(start), 0
    last = _last_writers(steps, goal)
    while at < len(steps) and work > 0:
        dropped, tried = _without(steps, at, state, goal, last)
        work -= tried
        if dropped:
            steps = [step for number, step in enumerate(steps) if number not in dropped]
            last, work = _last_writers(steps, goal), work - len(steps)
        else:
            state.update(steps[at].writes)
            at += 1
    return steps


def _without(
    steps: Sequence[Step], first: int, state: Values, goal: Values, last: Mapping[Hashable, int]
) -> tuple[set[int], int]:
    """The steps that go with the first, or none if the goal does too. With how many were tried."""
    written: dict[Hashable, object] = {}
    dropped = set()

    def value(variable: Hashable) -> object:
        return written[variable] if variable in written else state.get(variable)

    for number in range(first, len(steps)):
        _, needs, writes, may_start_from = steps[number]
        applies = number > first and all((value(x) == it) == holds for x, it, holds in needs)
        if applies and (may_start_from is None or may_start_from(value(*writes))):
            written.update(writes)
            continue
        dropped.add(number)
        if any(last.get(x) == number and value(x) != goal[x] for x in writes):
            return set(), number - first + 1
    return dropped, len(steps) - first


def _last_writers(steps: Sequence[Step], goal: Values) -> dict[Hashable, int]:
    return {x: number for number, step in enumerate(steps) for x in step.writes if x in goal}
