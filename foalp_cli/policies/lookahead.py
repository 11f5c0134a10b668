"""Looking D steps ahead: the move that attains V_D, where

    V₀ = the leaf value,     V_d(s) = max_a [ R(s, a) + γ Σ_t T(s, a, t) · V_{d−1}(t) ]

If the leaves hold a feasible V, then V ≥ V₁ ≥ V₂ ≥ … ≥ V*. So a value found at one depth is an
upper bound at every greater depth, and a move whose upper bound is no better than another move's
value need not be searched. Nodes are kept between steps, where they serve as values and as upper
bounds.
"""

from collections.abc import Callable
from contextlib import suppress
from math import inf
from random import Random
from typing import NamedTuple, Protocol

from foalp_cli.instance.dynamics import Dynamics, Move, MoveOutcomes, dead_end_error
from foalp_cli.logic.tables import Tables
from foalp_cli.policies import tuning
from foalp_cli.system.errors import InputError

_TIE = 1e-10  # relative: above rounding, so that equal moves are taken in their order


class _BudgetError(Exception):
    """The work allowed for a step is done. What was found so far stays valid."""


class Model(Protocol):
    discount: float

    def terminal_value(self, state: Tables) -> float | None: ...

    def expand(self, state: Tables) -> list[MoveOutcomes]: ...


class Progressing:
    """A domain with a ratio, and only the moves that make progress, which all keep its promise."""

    discount = 1.0

    def __init__(self, dynamics: Dynamics, value: Callable[[Tables], float]) -> None:
        self._dynamics, self._value = dynamics, value

    def terminal_value(self, state: Tables) -> float | None:
        return self._dynamics.terminal_value(state)

    def expand(self, state: Tables) -> list[MoveOutcomes]:
        least = (own := self._value(state)) - _TIE * abs(own)
        return [
            (move, reward, outcomes)
            for move, reward, outcomes in self._dynamics.expand(state)
            if reward < 0 and reward + sum(p * self._value(t) for p, t in outcomes) >= least
        ]


class _Node:
    __slots__ = ("branches", "is_exact", "state", "uppers")

    def __init__(self, state: Tables, uppers: list[float]) -> None:
        self.state = state
        self.uppers = uppers
        """At least V_d, for each d."""
        self.is_exact = 1
        """Bit d says that the upper bound is V_d itself."""
        self.branches: list[_Branch] | None = None


class _Branch(NamedTuple):
    move: Move
    reward: float
    children: list[tuple[float, _Node]]
    """Each with its discounted probability."""


class Lookahead:
    def __init__(
        self, model: Model, leaf: Callable[[Tables], float], depth: int, is_feasible: bool
    ) -> None:
        self.expanded = 0
        self._work_left, self._node_work = inf, 0
        self._model = model
        self._leaf = leaf
        self._depth = depth
        self._is_feasible = is_feasible
        self._nodes: dict[Tables, _Node] = {}

    def __call__(self, state: Tables, random: Random) -> Move:
        return self.best(state)[0]

    def best(self, state: Tables, random: Random | None = None) -> tuple[Move, float]:
        self._make_room()
        moves, value = self._ties(state, self._depth)
        return moves[0], value

    def deepen(self, state: Tables, work: int, node_work: int) -> tuple[list[Move], float]:
        """The best moves at the greatest depth that so many backups reach."""
        self._make_room()
        self._work_left, self._node_work = work, node_work
        found = self._ties(state, 1)
        with suppress(_BudgetError):
            for depth in range(2, self._depth + 1):
                found = self._ties(state, depth)
        return found

    def _make_room(self) -> None:
        if len(self._nodes) > tuning.MOST_NODES // 2:
            self._nodes = {}

    def _ties(self, state: Tables, depth: int) -> tuple[list[Move], float]:
        """The moves that attain V_depth, in their order, and that value."""
        branches = self._branches(self._node(state))
        values, lower = {}, -inf
        for branch in sorted(branches, key=lambda branch: -_upper_q(branch, depth - 1)):
            values[branch.move] = value = self._q(branch, depth - 1, lower)
            lower = max(lower, value - _TIE * (1e-200 + abs(value)))
        best = [branch.move for branch in branches if values[branch.move] > lower]
        return best, max(values.values())

    def learn(self, state: Tables, value: float) -> None:
        """Let a state's searched value stand for it at every depth from now on."""
        node = self._node(state)
        node.uppers = [min(value, upper) for upper in node.uppers]

    def _value(self, node: _Node, depth: int, lower: float) -> float:
        """V_depth if that is above `lower`, or else an upper bound that is not."""
        uppers = node.uppers
        if node.is_exact >> depth & 1 or uppers[depth] <= lower:
            return uppers[depth]
        self._work_left -= 1
        if self._work_left < 0:
            raise _BudgetError
        branches, below, best = self._branches(node), depth - 1, -inf
        best_first = sorted([(-_upper_q(b, below), at, b) for at, b in enumerate(branches)])
        for upper, _, branch in best_first:
            if -upper <= best or -upper <= lower:
                best = max(best, -upper)
                break
            best = max(best, self._q(branch, below, max(best, lower)))
        uppers[depth] = best = min(best, uppers[depth])
        node.is_exact |= (best > lower) << depth
        if self._is_feasible:
            for deeper in range(depth + 1, len(uppers)):
                if uppers[deeper] <= best:
                    break
                uppers[deeper] = best
        return best

    def _q(self, branch: _Branch, depth: int, lower: float) -> float:
        """The same for a move, whose children are searched to this depth."""
        if not self._is_feasible:
            value = branch.reward
            for weight, child in branch.children:
                value += weight * self._value(child, depth, -inf)
            return value
        uppers = [weight * child.uppers[depth] for weight, child in branch.children]
        value = branch.reward + sum(uppers)
        for (weight, child), upper in zip(branch.children, uppers, strict=True):
            if value <= lower:
                break
            needed = (lower - value + upper) / weight
            found = self._value(child, depth, needed)
            value += weight * found - upper
            if found <= needed:
                return min(value, lower)  # rounding must not pass an upper bound off as a value
        return value

    def _branches(self, node: _Node) -> list[_Branch]:
        if node.branches is None:
            self.expanded += 1
            discount, branches = self._model.discount, []
            for move, reward, outcomes in self._model.expand(node.state):
                children = [(discount * p, self._node(after)) for p, after in outcomes if discount]
                branches.append(_Branch(move, reward, children))
            if not branches:
                raise dead_end_error()
            node.branches = branches
        return node.branches

    def _node(self, state: Tables) -> _Node:
        node = self._nodes.get(state)
        if node is None:
            if len(self._nodes) >= tuning.MOST_NODES:
                raise InputError(
                    f"looking {self._depth} steps ahead is past the limit of {tuning.MOST_NODES:,} "
                    "states in this instance; look less far"
                )
            self._work_left -= self._node_work
            terminal = self._model.terminal_value(state)
            if terminal is None:
                leaf = self._leaf(state)
                uppers = [leaf] + [leaf if self._is_feasible else inf] * (self._depth - 1)
            else:
                # The bound is for V itself at the leaves, so V's error here fades as any other.
                error = self._leaf(state) - terminal if self._is_feasible else 0
                uppers = [terminal + error * self._model.discount**d for d in range(self._depth)]
            node = self._nodes[state] = _Node(state, uppers)
            node.is_exact = 1 if terminal is None else -1
        return node


def _upper_q(branch: _Branch, depth: int) -> float:
    value = branch.reward
    for weight, child in branch.children:
        value += weight * child.uppers[depth]
    return value
