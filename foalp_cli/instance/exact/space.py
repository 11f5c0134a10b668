"""The states that an instance can reach, as an explicit MDP (section 2)."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from foalp_cli.instance import tuning
from foalp_cli.instance.dynamics import Dynamics, Move, dead_end_error
from foalp_cli.logic.tables import Table, Tables
from foalp_cli.model.episodes import END
from foalp_cli.system.deadline import NEVER, Deadline
from foalp_cli.system.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array


# A few states can still be too much, if each has many moves or many facts. These are the
# allowances for each state that the limit grants.
_MOVES = 15
_FACTS = 40
_OUTCOMES = 60  # with events


@dataclass(frozen=True)
class StateSpace:
    """The moves of state i are those from `first[i]` up to `first[i + 1]`."""

    states: dict[Tables, int]
    first: NDArray[np.int64]
    moves: list[Move]
    rewards: NDArray[np.float64]
    """R(s, a), for each move."""
    transitions: csr_array
    """γ·T(s, a, t), with a row for each move."""


def explore(
    dynamics: Dynamics,
    starts: Sequence[Tables],
    most_states: int = tuning.MOST_STATES,
    deadline: Deadline = NEVER,
    count: Callable[[], int] = lambda: 0,
) -> StateSpace:
    """Breadth first, so that the starts come first. `count` gives a lower bound on the states."""
    _climb(dynamics, starts[0], deadline)
    found = _Found(most_states, count)
    for start in starts:
        found.number(start)
    moves: list[Move] = []
    shared: dict[Move, Move] = {}
    first, rows, columns = array("q", [0]), array("q", [0]), array("q")
    rewards, weights = array("d"), array("d")
    most_outcomes = _OUTCOMES * max(most_states, tuning.MOST_STATES)
    for state in found.queue:
        deadline.check()
        reward = dynamics.reward(state)
        if (terminal := dynamics.terminal_value(state)) is not None:
            moves.append(Move(END))
            rewards.append(terminal)
            rows.append(len(columns))
        for move in dynamics.moves(state) if terminal is None else ():
            for probability, after in dynamics.outcomes(state, move):
                columns.append(len(first) - 1 if after is state else found.number(after))
                weights.append(probability * dynamics.discount)
            moves.append(shared.setdefault(move, move))
            rewards.append(reward - dynamics.cost(state, move))
            rows.append(len(columns))
            # The states that are waiting have moves too, so a hopeless case shows early.
            growth = len(found.queue) / len(first)
            if len(moves) * max(1, growth / tuning.MARGIN_ON_MOVES) > _MOVES * most_states:
                raise found.too_large(f"{_MOVES * most_states:,} moves")
            if dynamics.domain.events and len(columns) > most_outcomes:
                raise found.too_large(f"{most_outcomes:,} outcomes")
        if len(moves) == first[-1]:
            raise dead_end_error()
        first.append(len(moves))
    from scipy.sparse import csr_array  # slow to load, and a refusal needs none of it

    transitions = csr_array((weights, columns, rows), shape=(len(moves), len(found.queue)))
    return StateSpace(found.numbers, np.array(first), moves, np.array(rewards), transitions)


def _climb(dynamics: Dynamics, start: Tables, deadline: Deadline) -> None:
    """Hill climbing on the number of a move's outcomes, to raise TooManyOutcomesError early.

    Breadth first, the states where the most can happen may come last.
    """
    most_lots = max((len(event.choices) + 1 for event in dynamics.domain.events), default=1)
    if most_lots ** dynamics.draws(start) <= tuning.MOST_EVENT_OUTCOMES:
        return
    random, most, failures = Random(0), [(1.0, start)], 0
    while (failures := failures + 1) <= tuning.PATIENCE:
        deadline.check()
        [(_, state)] = random.choices(most, [probability for probability, _ in most])
        if dynamics.terminal_value(state) is None and (moves := list(dynamics.moves(state))):
            outcomes = dynamics.outcomes(state, random.choice(moves))
            failures = 0 if len(outcomes) > len(most) else failures
            most = max(outcomes, most, key=len)


class _Found:
    """Numbers the states. Equal tables are kept once."""

    def __init__(self, most_states: int, count: Callable[[], int]) -> None:
        self.numbers: dict[Tables, int] = {}
        self.queue: list[Tables] = []
        self._most_states, self._count = most_states, count
        self._tables: dict[Table, Table] = {}
        self._facts = 0

    def number(self, state: Tables) -> int:
        number = self.numbers.get(state)
        if number is None:
            self._facts += sum([len(table) for table in state if table not in self._tables])
            state = tuple([self._tables.setdefault(table, table) for table in state])
            number = self.numbers[state] = len(self.queue)
            self.queue.append(state)
            known = self._count() if number == tuning.BEFORE_A_COUNT else 0
            if max(number + 1, known) > self._most_states:
                raise self.too_large("")
            if self._facts > (most := _FACTS * max(self._most_states, tuning.MOST_STATES)):
                raise self.too_large(f"{most:,} stored facts")
        return number

    def too_large(self, allowance: str) -> InputError:
        return InputError(
            f"this instance is past the limit of {self._most_states:,} ground states"
            f"{allowance and f', with their {allowance}'}; `foalp plan` proves an "
            "interval for an instance of any size, and `exact --max-states` raises the limit"
        )
