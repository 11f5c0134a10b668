"""Ground solutions of an explicit MDP, to hold the lifted ones against.

    value iteration   V ← max_a [ R(s, a) + γ Σ_t T(s, a, t) · V(t) ]                 (Equation 1)
    ground ALP        minimise Σ_s V(s) over V = Σ wᵢ·bᵢ, subject to V ≥ its backup    (Equation 3)

With no discount, `shortest_paths` takes the place of both. All work in floating point, and prove no
bound.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from hashlib import sha256
from itertools import count
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array, eye_array
from scipy.sparse.linalg import splu

from foalp_cli.instance.dynamics import MOST_DISCOUNT, Dynamics, Move, require_a_workable_discount
from foalp_cli.instance.exact.shortest_paths import (
    NONE,
    Graph,
    Indices,
    Likeliest,
    Vector,
    cheapest,
    likeliest,
)
from foalp_cli.instance.exact.space import StateSpace
from foalp_cli.instance.sums import compile_terms
from foalp_cli.logic.tables import Tables
from foalp_cli.model.domain import CONSTANT
from foalp_cli.model.episodes import END
from foalp_cli.model.linear import Linear
from foalp_cli.system.deadline import NEVER, Deadline
from foalp_cli.system.errors import ToolError

_ROUNDING = 4 * sys.float_info.epsilon  # of one backup, relative to the sizes of its terms
_PRECISION = 1e-13  # relative: what cancels in the ground ALP is smaller than this
_MOST_LOST_TO_TIES = 1e-7  # relative, over a whole episode
_SWEEPS_BETWEEN_JUMPS = 1000  # a jump is a sparse solve, which only a slow run repays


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
    if not dynamics.domain.is_undiscounted:
        require_a_workable_discount(dynamics.domain.discount)
        return value_iteration(space, deadline)
    sources = np.repeat(np.arange(len(space.states)), np.diff(space.first))
    rows = np.flatnonzero(np.diff(space.transitions.indptr))  # all but those of an episode's end
    graph = _without_retries(Graph(sources[rows], -space.rewards[rows], space.transitions[rows]))
    best = likeliest(graph, np.array(list(map(dynamics.is_goal, space.states))))
    costs, policy = cheapest(graph, best, np.zeros(graph.size))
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
        if sweep % _SWEEPS_BETWEEN_JUMPS == 0:
            # With γ near 1 the sweeps crawl, so jump to the value of the policy so far.
            rows = _best_rows(space, q, values)
            if (changes <= _ROUNDING * _sizes(space, before, rows)).all():
                break
            values = _value_of(space, rows)
            if (policy := sha256(rows.tobytes()).digest()) in policies:
                break  # a policy comes again only if rounding is all that is left to gain
            policies.add(policy)
    return Values(space, values)


def evaluate_policy(space: StateSpace, policy: Callable[[Tables], Move]) -> Values:
    """What a policy truly earns from each state."""
    rows = [
        space.moves.index(policy(state), start, end) if end - start > 1 else start
        for state, start, end in zip(space.states, space.first, space.first[1:], strict=False)
    ]
    return Values(space, _value_of(space, np.array(rows)))


def ground_alp(
    space: StateSpace, dynamics: Dynamics, deadline: Deadline = NEVER, cbc_path: Path | None = None
) -> tuple[Values, dict[str, float]]:
    """The values, and the weights that give them."""
    from foalp_cli.synthesis.lp.cbc import Cbc
    from foalp_cli.synthesis.lp.linear_program import LinearProgram

    require_a_workable_discount(dynamics.domain.discount)
    basis = dynamics.domain.basis
    names = [CONSTANT, *(function.name for function in basis)]
    features = [compile_terms(dynamics.queries, [function]) for function in basis]
    table = np.array([[1.0, *(feature(state) for feature in features)] for state in space.states])
    slopes = space.transitions @ table - np.repeat(table, np.diff(space.first), axis=0)
    # What cancels should be 0, and not a speck that lets a weight run away.
    slopes[np.abs(slopes) < _PRECISION * np.abs(table).max(axis=0)] = 0
    rows = np.unique(np.column_stack([slopes, space.rewards]), axis=0)
    constraints = [_linear(names, row[:-1], row[-1]) for row in rows]
    program = LinearProgram(names, _linear(names, table.mean(axis=0), 0), constraints)
    if (solved := program.solve(Cbc(cbc_path), deadline)) is None:
        raise ToolError("CBC found no optimum of a bounded, feasible linear program")
    weights = {name: float(weight) for name, weight in program.exact_vertex(solved).items()}
    return Values(space, table @ np.array([weights[name] for name in names])), weights


def _value_of(space: StateSpace, rows: NDArray[np.int64]) -> Vector:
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


def _linear(names: Sequence[str], coefficients: Vector, offset: float) -> Linear:
    return Linear.of(dict(zip(names, map(Fraction, coefficients), strict=True)), Fraction(offset))
