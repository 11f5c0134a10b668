"""The final check: from any states and numbers at all, an interval that holds V*.

Each state has bounds of its own, l ≤ V* ≤ u, with l ≤ Bl for the Bellman backup B. Take the
operators

    T_l(V) = max(l, BV)        T_u(V) = min(u, BV)        on the expanded states

and l and u elsewhere. Both are monotone γ-contractions, and V* lies between their fixed points. If
a proposal L has L ≤ T_l(L) + δ, then L − δ/(1−γ) is below the first, and the policy that is greedy
on it earns at least that. Likewise for U. So a wrong proposal only widens the interval.

Only the choice of states and the proposals come from the search. Their successors, their merging
and their own bounds are worked out here again.
"""

from array import array
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from foalp_cli.instance.dynamics import Move

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Key = TypeVar("Key", bound=Hashable)
Vector: TypeAlias = NDArray[np.float64]
Edge: TypeAlias = tuple[Move, float, list[tuple[float, int, Key]]]
"""A move, its reward, and for each outcome its probability, nature's choice and the next state."""

ELSEWHERE = 0
"""The node for every state that was not assessed."""
_MOST_SWEEPS = 20  # they polish a good proposal, and no number of them is needed for soundness


class Bounds(NamedTuple):
    lower: float
    upper: float
    is_goal: bool = False


class Model(Protocol[Key]):
    discount: float
    anywhere: Bounds

    def assess(self, states: Sequence[Key]) -> Iterator[tuple[Key, Bounds]]:
        """For each, the state that stands for all that are like it, and its own bounds."""

    def expand(self, states: Sequence[Key]) -> Iterator[Iterable[Edge[Key]]]: ...


@dataclass(frozen=True)
class Checked(Generic[Key]):
    """Bounds for each node, and the plan: a greedy edge with Q ≥ lower, where one is known."""

    nodes: Mapping[Key, int]
    lower: Vector
    upper: Vector
    edges: Mapping[int, int]
    moves: Sequence[Move]
    transitions: "csr_array"
    """T, with a row for each edge."""
    choices: Sequence[int]
    """Nature's, for each entry of T."""
    is_goal: NDArray[np.bool_]


def check(
    model: Model[Key],
    assessed: Iterable[Key],
    proposed: Mapping[Key, tuple[float, float]],
    rounding: float,
) -> Checked[Key]:
    """The proposed states are expanded. `rounding` bounds the floating-point error of a backup."""
    from scipy.sparse import csr_array

    nodes: dict[Key, int] = {}
    own, states = [model.anywhere], list(dict.fromkeys([*proposed, *assessed]))
    for state, (merged, bounds) in zip(states, model.assess(states), strict=True):
        if merged not in nodes:
            nodes[merged] = len(own)
            own.append(bounds)
        nodes[state] = nodes[merged]
    opened = list({nodes[s]: s for s in proposed if not own[nodes[s]].is_goal}.values())

    inner: list[Key] = []
    moves: list[Move] = []
    first_edges, first_arcs, targets, choices = array("i"), array("i", [0]), array("i"), array("i")
    rewards, probabilities = array("d"), array("d")
    for state, edges in zip(opened, map(list, model.expand(opened)), strict=True):
        if not edges:
            own[nodes[state]] = Bounds(0.0, 0.0)
            continue
        inner.append(state)
        first_edges.append(len(moves))
        for move, reward, outcomes in edges:
            for probability, choice, after in outcomes:
                probabilities.append(probability)
                choices.append(choice)
                targets.append(nodes.get(after, ELSEWHERE))
            moves.append(move)
            rewards.append(reward)
            first_arcs.append(len(targets))
    transitions = csr_array((probabilities, targets, first_arcs), shape=(len(moves), len(own)))
    at, discount = np.array([nodes[state] for state in inner], int), model.discount

    def q(values: Vector) -> Vector:
        return np.asarray(np.asarray(rewards) + discount * (transitions @ values))

    def proved(side: int, sign: int) -> Vector:
        """With sign 1, below the fixed point of T_l. With −1, above that of T_u."""
        tighter = np.fmax if sign > 0 else np.fmin  # which pass over a NaN
        bounds, (least, most, _) = np.array([b[side] for b in own]), model.anywhere
        values, excess = bounds.copy(), 0.0
        guesses = np.clip([proposed[state][side] for state in inner], least, most)
        values[at] = tighter(bounds[at], guesses)
        for sweeps_left in range(_MOST_SWEEPS if inner else -1, -1, -1):
            backed_up = tighter(bounds[at], np.maximum.reduceat(q(values), first_edges))
            excess = max(0.0, float(np.max(sign * (values[at] - backed_up))))
            if not sweeps_left or np.abs(values[at] - backed_up).max() <= rounding:
                break
            values[at] = backed_up
        values = tighter(bounds, values - sign * excess / (1 - discount))
        return np.asarray(values - sign * rounding / (1 - discount))

    lower, upper = proved(0, 1), proved(1, -1)
    q_lower, greedy = q(lower), {}
    for node, first, end in zip(at.tolist(), first_edges, [*first_edges[1:], None], strict=False):
        edge = first + int(np.argmax(q_lower[first:end]))
        # A state's own bound may count on those of successors that were not assessed.
        if q_lower[edge] >= own[node].lower - rounding / (1 - discount):
            greedy[node] = edge
    is_goal = np.array([bounds.is_goal for bounds in own])
    return Checked(nodes, lower, upper, greedy, moves, transitions, choices, is_goal)
