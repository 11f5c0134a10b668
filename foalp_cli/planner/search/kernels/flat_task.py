"""A task as the kernels see it, and what it does in a state whose conditions are known."""

from typing import NamedTuple

from foalp_cli.planner.search.kernels.compiler import Array, subroutine
from foalp_cli.planner.search.kernels.containers import Lists, copy, make_true

STEP = 16
"""The length of one sure and free step. Lengths are whole numbers."""


class Relaxed(NamedTuple):
    """The delete relaxation, as an AND/OR graph. A *rule* leads from a condition to a literal."""

    nodes: Array
    """Records: `is_and`, `is_root`, and `repair`, the length to regain a goal literal."""
    needed: Array
    """How many inputs make each gate true."""
    inputs: Lists
    """A literal's are the conditions of its rules."""
    outputs: Lists
    useful_outputs: Lists
    """Those that a rule, a reward or the goal depends on. An estimate needs no others."""
    first_rule: Array
    rules: Array
    """Records, in the order of their conditions: `condition`, `literal`, `outcome`, `length`."""
    literals: int
    goal: int


class Actions(NamedTuple):
    preconditions: Array
    costs: Array
    first_outcome: Array
    outcomes: Array
    """Records: `action`, `probability`, and the `length` that choosing it counts for."""
    first_effect: Array
    effects: Array
    """Records: `condition`, `literal`."""


class Rewards(NamedTuple):
    """Terms of rows. They are the task's rewards, and then those named below."""

    first_row: Array
    rows: Array
    """Records: `condition`, `value`."""
    payments: int
    values: int
    guidance: int
    has_goal: bool
    goal_value: float
    discount: float
    floor: float
    error: float


@subroutine
def apply(actions: Actions, outcome: int, cost: Array, state: Array, after: Array) -> None:
    """`cost` is 0 for just the conditions that hold, here and below."""
    copy(state, after)
    for at in range(actions.first_effect[outcome], actions.first_effect[outcome + 1]):
        if cost[actions.effects[at]["condition"]] == 0:
            make_true(after, actions.effects[at]["literal"])


@subroutine
def total(rewards: Rewards, first_term: int, end: int, cost: Array) -> float:
    value = 0.0
    for at in range(rewards.first_row[first_term], rewards.first_row[end]):
        if cost[rewards.rows[at]["condition"]] == 0:
            value += rewards.rows[at]["value"]
    return value


@subroutine
def best_row(rewards: Rewards, term: int, cost: Array, within: int) -> int:
    """Some row of a reward or of the payments holds already, so there is one."""
    at = int(rewards.first_row[term])
    while cost[rewards.rows[at]["condition"]] > within:
        at += 1
    return at
