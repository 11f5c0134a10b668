"""The ground linear program of an explicit MDP, in floating point (Equation 3).

minimise Σ_s V(s) over V = Σ wᵢ·bᵢ, subject to V ≥ its backup
"""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np

from foalp_cli.instance.dynamics import Dynamics, require_a_workable_discount
from foalp_cli.instance.evaluation import compile_terms
from foalp_cli.instance.exact.shortest_paths import Vector
from foalp_cli.instance.exact.space import StateSpace
from foalp_cli.instance.exact.values import Values
from foalp_cli.model.domain import CONSTANT
from foalp_cli.model.linear import Linear
from foalp_cli.synthesis.lp.linear_program import Cbc, LinearProgram
from foalp_cli.system.deadline import NEVER, Deadline
from foalp_cli.system.errors import ToolError

_PRECISION = 1e-13  # relative: what cancels in the ground ALP is smaller than this


def ground_alp(
    space: StateSpace, dynamics: Dynamics, deadline: Deadline = NEVER, cbc_path: Path | None = None
) -> tuple[Values, dict[str, float]]:
    """The values, and the weights that give them."""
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


def _linear(names: Sequence[str], coefficients: Vector, offset: float) -> Linear:
    return Linear.of(dict(zip(names, map(Fraction, coefficients), strict=True)), Fraction(offset))
