"""What follows by arithmetic from the lemmas that hold. What is not proved counts as possible.

    Pay      U = Σ wₖ·countₖ + level(the first rule that applies), with level 0 at the goal,
             falls by at least 1 in expectation wherever a rule fires

U is never below 0. So, with Cover and Keep, the rules reach the goal with probability 1, in at most
U moves in expectation. A balance is kept if its supply changes by no less than its demand.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from foalp_cli.formats.solution.policy_certificate import Potential
from foalp_cli.logic.syntax import Definition
from foalp_cli.model.policy.statements import Balance
from foalp_cli.verify.policy.lemmas import (
    Firing,
    Flow,
    Lemma,
    Lemmas,
    Outcome,
    counted,
    ends_the_demand,
)

Holds: TypeAlias = Callable[[Lemma], bool]

MOST_COUNTED = 2
"""Tuples that come or go in one move. More count as any number."""


class Change(NamedTuple):
    """The most that an outcome may do."""

    outcome: Outcome
    rises: Mapping[str, float]
    """For each count, a whole number or ∞."""
    followers: Sequence[int]
    """The rules that may be the first to apply afterwards."""


def live_firings(lemmas: Lemmas, holds: Holds) -> list[Firing]:
    return [firing for firing in lemmas.firings if not holds(firing.never)]


def changes(lemmas: Lemmas, firing: Firing, holds: Holds) -> Iterator[Change]:
    rules = range(len(lemmas.policy.rules))
    for outcome in firing.outcomes:
        followers = [j for j in rules if not holds(lemmas.never_before(outcome, j))]
        yield Change(outcome, most_rises(lemmas, outcome, holds), followers)


def most_rises(lemmas: Lemmas, outcome: Outcome, holds: Holds) -> dict[str, float]:
    return {it.name: most_change(outcome, it, True, holds) for it in lemmas.policy.counts}


def least_fall(potential: Potential, rule: int, outcomes: Sequence[Change]) -> Fraction | None:
    """Of U in expectation. None if a count with a weight may rise by any number."""
    weights, levels = potential
    fall = levels[rule]
    for outcome, rises, followers in outcomes:
        if any(weight and math.isinf(rises[count]) for count, weight in weights.items()):
            return None
        rise = sum(weight * int(rises[count]) for count, weight in weights.items() if weight)
        fall -= outcome.probability * (rise + max((levels[j] for j in followers), default=0))
    return fall


def keeps_balance(outcome: Outcome, balance: Balance, holds: Holds) -> bool:
    if not any(outcome.changes(counted(it).body) for it in (*balance.supply, *balance.demand)):
        return True
    if holds(ends_the_demand(outcome, balance)):
        return True
    lost = (most_change(outcome, count, False, holds, balance) for count in balance.supply)
    gained = (most_change(outcome, count, True, holds, balance) for count in balance.demand)
    return sum(lost) + sum(gained) <= 0


def most_change(
    outcome: Outcome, count: Definition, is_up: bool, holds: Holds, balance: Balance | None = None
) -> float:
    """How far a count may rise, or else fall. That is below 0 if it must go the other way."""
    if not outcome.changes(counted(count).body):
        return 0
    along, against = (Flow(outcome, count, inward, balance) for inward in (is_up, not is_up))
    most = next((n for n in range(MOST_COUNTED + 1) if holds(along.at_most(n))), None)
    if most is None:
        return math.inf
    least = 0
    while least < MOST_COUNTED and holds(against.at_least(least + 1)):
        least += 1
    return most - least
