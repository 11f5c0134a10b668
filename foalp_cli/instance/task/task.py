"""One instance as a propositional MDP. Its conditions are nodes of a circuit (see `circuit`).

A state is an integer, with a bit for each atom.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import and_, itemgetter, or_
from typing import Any, NamedTuple, TypeAlias

from foalp_cli.instance.dynamics import Move
from foalp_cli.instance.task.circuit import ALWAYS, Gate, read_by
from foalp_cli.logic.tables import Row, Tables
from foalp_cli.model.criterion import Criterion

Rows: TypeAlias = tuple[tuple[int, float], ...]
"""Conditions, each with a value."""


class Outcome(NamedTuple):
    probability: float
    choice: int
    """The place, among its action's, of one of nature's choices that has these effects."""
    effects: tuple[tuple[int, int], ...]
    """A condition that includes the precondition, and the literal it makes true. Adds are last."""


class Action(NamedTuple):
    """A move, where its cost and its probabilities are constant. So a move may have several."""

    move: Move
    precondition: int
    cost: float
    outcomes: tuple[Outcome, ...]
    """There are none if the probabilities are no distribution, or there is a clash."""
    unweighted: tuple[tuple[int, int], ...] = ()
    """Then these are its choices' effects, so that a relaxation holds however it is mended."""
    clash: str | None = None
    """The number that it may set to two values."""

    @property
    def effects(self) -> list[tuple[int, int]]:
        return [*(effect for it in self.outcomes for effect in it.effects), *self.unweighted]


@dataclass(frozen=True)
class Task:
    atoms: Mapping[tuple[int, Row], int]
    """The number of each, by its table and its row."""
    fixed: Mapping[int, frozenset[Row]]
    """The tables that are the same in all states."""
    gates: tuple[Gate, ...]
    actions: tuple[Action, ...]
    dearest: float
    """The most that a move costs, counting those that are left out as no better than waiting."""
    rewards: tuple[Rows, ...]
    """Each term's rows, best first. Just one of them holds in a state."""
    payments: Rows
    """Best first: where an action may pay this much, and last, the most that any other pays."""
    goal: int
    goal_value: float | None
    """bonus/γ, or None if episodes do not end."""
    criterion: Criterion
    floor: float
    """A lower bound L on V*, with L ≤ BL, in every state."""
    values: Rows = ()
    """V ≥ V* is the sum of those that hold, if there are any."""
    error: float = 0.0
    """V − error is a lower bound like `floor`."""
    guidance: Rows = ()
    """The sum of those that hold is larger in more promising states."""

    @property
    def literals(self) -> int:
        return 2 * (1 + len(self.atoms))

    @property
    def words(self) -> int:
        return len(self.atoms) // 32 + 1

    @property
    def discount(self) -> float:
        return float(self.criterion.discount)

    @property
    def ceiling(self) -> float:
        """No state is worth more."""
        most = sum(term[0][1] for term in (*self.rewards, self.payments))
        for_ever = float(self.criterion.for_ever(Fraction(most)))
        return for_ever if self.goal_value is None else max(for_ever, self.goal_value, 0.0)

    @cached_property
    def has_losses(self) -> bool:
        """Whether any policy could earn less than nothing."""
        worst = sum(term[-1][1] for term in self.rewards)
        return self.dearest > worst or (self.goal_value or 0) < 0

    @cached_property
    def roots(self) -> frozenset[int]:
        """The conditions that values depend on."""
        rows = (row for term in (*self.rewards, self.payments, self.values) for row in term)
        return frozenset(
            (
                *(ALWAYS, self.goal, *(condition for condition, _ in rows)),
                *(action.precondition for action in self.actions),
                *(condition for condition, _ in self.effects),
            )
        )

    @cached_property
    def connectives(self) -> list[tuple[Callable[[int, int], int], "itemgetter[Any]"]]:
        """The gates in the form that is quickest to evaluate."""
        return [(and_ if is_and else or_, itemgetter(*inputs)) for is_and, inputs in self.gates]

    @cached_property
    def effects(self) -> list[tuple[int, int]]:
        return sorted({effect for action in self.actions for effect in action.effects})

    @cached_property
    def forgettable(self) -> list[int]:
        """The literals whose negation nothing reads, one for an atom at most.

        Making one false makes no condition true. If every condition that reads it is false from
        now on anyway, that changes no value, so such states are merged.
        """
        read = read_by(self.roots, self.gates, self.literals)
        pairs = ((literal, literal + 1) for literal in range(2, self.literals, 2))
        return [no if no in read else yes for yes, no in pairs if not {yes, no} <= read]

    def encode(self, state: Tables) -> int | None:
        """None for a state that the task does not cover."""
        bits = 1
        for at, table in enumerate(state):
            if at in self.fixed:
                if table is not self.fixed[at] and table != self.fixed[at]:
                    return None
                continue
            for row in table:
                if (at, row) not in self.atoms:
                    return None
                bits |= 1 << self.atoms[at, row]
        return bits
