"""One instance as a dynamic Bayesian network.

In a step, the agent picks a move whose precondition holds, and each draw gets a number. Then

    atom i is true next    just if successors[i] holds
    the step earns         Σ value, over the rewards (condition, value) that hold

Given the state and the move, two atoms are independent unless they read the same draw. An episode
that has ended stays where it is by a move `END`, as in `model.episodes`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import compress, groupby, pairwise
from typing import TypeAlias

from foalp_cli.instance.dbn.graph import DRAW, STATE, Graph, Moves
from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.logic.tables import Row, Table, Tables

Variable: TypeAlias = tuple[int, ...]
"""Conditions on the state, of which at most one holds. Its value is 0 for none, or that place.

Or else some thresholds of one number, from the lowest up. Its value is then how many of them hold.
"""
Scope: TypeAlias = tuple[Variable, ...]


@dataclass(frozen=True, eq=False)
class Network:
    dynamics: Dynamics
    graph: Graph
    atoms: Mapping[tuple[int, Row], int]
    """The literal of each, by its table and its row."""
    fixed: Mapping[int, Table]
    """The tables that no step changes."""
    moves: Sequence[Move]
    preconditions: Sequence[int]
    successors: Mapping[int, int]
    rewards: Sequence[tuple[int, Fraction]]
    goal: int
    fault: int
    """Where some odds are no distribution, or there is a clash. All else means nothing there."""
    draws: Mapping[str, range]
    """Those of each event, for its objects in order. Draw 0 is nature's choice for the move."""
    terms: Sequence[tuple[int, Fraction]] = ()
    """A lifted value function's, for each object, in the form of the rewards. Some may be 0."""
    groups: Sequence[Variable] = ()
    """Atoms of which at most one is true, in every state that the instance reaches."""

    @cached_property
    def requiring(self) -> Mapping[int, Moves]:
        """For each conjunct of a precondition, the moves that have it."""
        found: dict[int, Moves] = {}
        for number, precondition in enumerate(self.preconditions):
            for conjunct in self.graph.conjuncts(precondition):
                found[conjunct] = found.get(conjunct, 0) | 1 << number
        return found

    @cached_property
    def cases(self) -> Callable[[int], Mapping[int, Moves] | None]:
        """`Graph.cases`, remembered."""
        return cache(self.graph.cases)

    @cached_property
    def draws_in(self) -> Callable[[int], tuple[int, ...]]:
        """The leaves of draws that a condition reads, remembered."""
        return cache(lambda condition: tuple(self.graph.leaves([condition], DRAW)))

    @cached_property
    def numbers(self) -> Mapping[int, tuple[int, Row]]:
        """For each threshold, the table and the objects of its number. Lower ones come first."""
        layout, found = self.dynamics.layout, dict[tuple[int, Row], tuple[int, Row]]()
        return {
            atom: found.setdefault((at, row[:-1]), (at, row[:-1]))
            for (at, row), atom in self.atoms.items()
            if layout.relation_at(at).values
        }

    @cached_property
    def thresholds(self) -> Sequence[Variable]:
        """Those of each number."""
        return [tuple(its) for _, its in groupby(self.numbers, self.numbers.get)]

    @property
    def variables(self) -> Sequence[Variable]:
        """Those of several atoms."""
        return [*self.groups, *self.thresholds]

    def is_variable(self, conditions: Variable) -> bool:
        first, *others = conditions
        if not others:
            return self.graph.reads(first) == STATE
        if first in self.numbers:
            is_one = all(self.numbers.get(it) == self.numbers[first] for it in others)
            return is_one and all(low < high for low, high in pairwise(conditions))
        return any(first in it and set(others) <= set(it) - {first} for it in self.groups)

    def regress(self, condition: int) -> int:
        """It holds of a step just if the condition holds of the next state."""
        return self.graph.substituted(condition, STATE, self.successors.__getitem__)

    def true_atoms(self, state: Tables) -> set[int] | None:
        """None for a state that the network does not cover."""
        if any(state[at] is not table and state[at] != table for at, table in self.fixed.items()):
            return None
        varying = (at for at in range(len(state)) if at not in self.fixed)
        true = {self.atoms.get((at, row), 0) for at in varying for row in state[at]}
        is_covered = 0 not in true and all(len(true.intersection(it)) < 2 for it in self.groups)
        return true if is_covered else None

    def state_of(self, truths: Sequence[bool]) -> Tables:
        """From the truth of each atom, in order."""
        layout = self.dynamics.layout
        rows: dict[int, list[Row]] = {at: [] for at in layout.relations.values()}
        for at, row in compress(self.atoms, truths):
            rows[at].append(row)
        count = len(layout.sorts) + len(layout.relations) + len(layout.functions)
        return tuple(self.fixed[at] if at in self.fixed else Table(rows[at]) for at in range(count))
