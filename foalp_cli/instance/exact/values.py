"""Ground solutions of an explicit MDP, to hold the lifted ones against.

    value iteration   V ← max_a [ R(s, a) + γ Σ_t T(s, a, t) · V(t) ]                 (Equation 1)

With no discount, `shortest_paths` takes its place. Both work in floating point, and prove no bound.

An optimum is refused where floating point cannot be shown to have found it.
With a discount, the limit on γ sees to that. With none, an episode may last any number of steps,
and a gain that rounding hides in each may add up. So the policy is held against both `Potentials`.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from itertools import count

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array, eye_array
from scipy.sparse.linalg import splu

from foalp_cli.instance import tuning
from foalp_cli.instance.dynamics import MOST_DISCOUNT, Dynamics, Move, require_a_workable_discount
from foalp_cli.instance.exact import shortest_paths
from foalp_cli.instance.exact.potentials import Potentials
from foalp_cli.instance.exact.shortest_paths import NONE, Graph, Indices, Likeliest, Vector
from foalp_cli.instance.exact.space import StateSpace
from foalp_cli.logic.tables import Tables
from foalp_cli.model.criterion import DiscountedReward
from foalp_cli.model.episodes import END
from foalp_cli.system.deadline import NEVER, Deadline
from foalp_cli.system.errors import InputError

_ROUNDING = 4 * sys.float_info.epsilon  # of one backup, relative to the sizes of its terms
_MOST_LOST_TO_TIES = 1e-7  # relative, over a whole episode
_DIGITS = 6
_FAR_ABOVE = 1000
_OTHER_OPERATIONS = 4  # of a backup, besides one for each outcome


@dataclass(frozen=True)
class Values:
    """A value for each state of a space, and the policy that is greedy on them."""

    space: StateSpace
    values: Vector

    def value(self, state: Tables) -> float:
        return float(self.values[self.space.states[state]])

    def best_move(self, state: Tables) -> Move:
        space = self.space
        start, end = space.first[space.states[state] :][:2]
        q = space.rewards[start:end] + space.transitions[start:end] @ self.values
        # Moves that only rounding tells apart are taken in their order.
        fading = 1 - min(
            float(space.transitions[start:end].sum(axis=1).max()), float(MOST_DISCOUNT)
        )
        tie = min(4 * _ROUNDING / fading, _MOST_LOST_TO_TIES * fading)
        size = _sizes(space, self.values, start + np.argmax(q, keepdims=True))
        return space.moves[int(start + np.argmax(q >= q.max() - tie * size))]


@dataclass(frozen=True)
class GoalValues(Values):
    """With no discount, a greedy policy might loop for free, so the optimal one is kept."""

    graph: Graph
    moves: Indices
    """Those of the space, for each edge of the graph."""
    likeliest: Likeliest
    policy: Indices

    def best_move(self, state: Tables) -> Move:
        edge = int(self.policy[self.space.states[state]])
        return Move(END) if edge == NONE else self.space.moves[self.moves[edge]]


def optimal_values(space: StateSpace, dynamics: Dynamics, deadline: Deadline = NEVER) -> Values:
    if isinstance(dynamics.domain.criterion, DiscountedReward):
        require_a_workable_discount(dynamics.domain.discount)
        return value_iteration(space, deadline)
    sources = np.repeat(np.arange(len(space.states)), np.diff(space.first))
    rows = np.flatnonzero(np.diff(space.transitions.indptr))  # all but those of an episode's end
    graph = _without_retries(Graph(sources[rows], -space.rewards[rows], space.transitions[rows]))
    best = shortest_paths.likeliest(graph, np.array(list(map(dynamics.is_goal, space.states))))
    costs, policy = shortest_paths.cheapest(graph, best, np.zeros(graph.size))
    return GoalValues(space, 0 - costs, graph, rows, best, policy)


def _without_retries(graph: Graph) -> Graph:
    """A move that may change nothing, as one that is repeated until it does.

    Then no chance is worked out as 1 less a number near 1.
    """
    matrix, edges = graph.transitions, graph.edge_of_arc
    leaves = matrix.indices != graph.sources[edges]
    chances = np.bincount(edges, matrix.data * leaves, len(graph.sources))
    is_idle = chances == 0
    chances[is_idle] = 1
    data = matrix.data * (leaves | is_idle[edges]) / chances[edges]
    transitions = csr_array((data, matrix.indices, matrix.indptr), matrix.shape, copy=True)
    transitions.eliminate_zeros()
    return Graph(graph.sources, graph.costs / chances, transitions)


def at_start(
    values: Values, dynamics: Dynamics, starts: Sequence[tuple[float, Tables]]
) -> tuple[float, Move | None]:
    """The expected value, and the best move if all the starts have the same one."""
    value = sum(
        chance * (dynamics.bonus if dynamics.is_goal(state) else values.value(state))
        for chance, state in starts
    )
    move, *others = {values.best_move(state) for _, state in starts}
    return value, None if others or move.name == END else move


def value_iteration(space: StateSpace, deadline: Deadline = NEVER) -> Values:
    """Until each value has settled by its own measure, however small it is beside the others."""
    values, policies = np.zeros(len(space.states)), set[bytes]()
    for sweep in count(1):
        deadline.check()
        q = space.rewards + space.transitions @ values
        before, values = values, np.maximum.reduceat(q, space.first[:-1])
        changes = np.abs(values - before)
        if (changes <= _ROUNDING * np.abs(values)).all():
            break
        if sweep % tuning.SWEEPS_BETWEEN_JUMPS == 0:
            # With γ near 1 the sweeps crawl, so jump to the value of the policy so far.
            rows = _best_rows(space, q, values)
            if (changes <= _ROUNDING * _sizes(space, before, rows)).all():
                break
            values = value_of(space, rows)
            if (policy := sha256(rows.tobytes()).digest()) in policies:
                break  # a policy comes again only if rounding is all that is left to gain
            policies.add(policy)
    return Values(space, values)


def value_of(space: StateSpace, rows: NDArray[np.int64]) -> Vector:
    """Solve V = R + γ·T·V, for one move in each state."""
    system = csc_array(eye_array(len(rows)) - space.transitions[rows])
    # With pivots on the diagonal, a value takes no rounding from states that it cannot reach.
    return np.asarray(splu(system, diag_pivot_thresh=0).solve(space.rewards[rows]))


def _sizes(space: StateSpace, values: Vector, rows: NDArray[np.int64]) -> Vector:
    """Of the terms of these moves' Q-values, which their rounding is relative to."""
    return np.asarray(np.abs(space.rewards[rows]) + space.transitions[rows] @ np.abs(values))


def _best_rows(space: StateSpace, q: Vector, values: Vector) -> NDArray[np.int64]:
    best = np.flatnonzero(q == np.repeat(values, np.diff(space.first)))
    return best[np.searchsorted(best, space.first[:-1])]


def checked_optimum(
    space: StateSpace, dynamics: Dynamics, starts: Sequence[Tables], deadline: Deadline = NEVER
) -> Values:
    values = optimal_values(space, dynamics, deadline)
    nodes = np.array([space.states[state] for state in starts])
    if isinstance(values, GoalValues) and not _is_optimal(values, nodes):
        raise InputError(
            f"this instance is past the limit of floating point: the optimum cannot be shown to "
            f"{_DIGITS} digits, since an episode may last too many steps, or the costs are too far "
            "apart; `foalp plan` proves an interval"
        )
    return values


def _is_optimal(values: GoalValues, starts: Indices) -> bool:
    graph, best, policy = values.graph, values.likeliest, values.policy
    operations = int(np.diff(graph.transitions.indptr).max(initial=0)) + _OTHER_OPERATIONS
    chances = Potentials(graph, operations, is_probability=True)
    is_decided, wins = best.is_sure | (policy == NONE), -best.is_sure.astype(float)

    def agree(first: Vector | None, second: Vector | None) -> bool:
        if first is None or second is None:
            return False
        return bool((np.abs(first - second) <= 10.0**-_DIGITS * np.abs(first))[starts].all())

    if not is_decided[starts].all():
        reached = chances.above(np.where(is_decided, NONE, policy), wins)
        if not agree(reached, chances.below(~is_decided[graph.sources], is_decided, wins)[0]):
            return False
    policy = np.where(graph.reached(graph.edges_of(policy), starts), policy, NONE)
    nothing, claimed = np.zeros(graph.size), -values.values
    if not graph.costs[graph.edges_of(policy)].any():
        return not claimed[starts].any()  # no cost is less than none

    def least(most_for_a_move: float) -> Vector | None:
        capped = replace(graph, costs=np.minimum(graph.costs, most_for_a_move))
        return Potentials(capped, operations).below(
            best.admissible, values.policy == NONE, nothing
        )[0]

    # Margins grow with the largest cost. One that is far above the optimum may be cut down.
    caps = np.inf, _FAR_ABOVE * claimed[starts].max()
    most = Potentials(graph, operations).above(policy, nothing)
    return agree(claimed, most) and any(agree(claimed, least(cap)) for cap in caps)
