"""A primal-dual interior-point method, for a linear program over several distributions.

    maximise r·μ, where Aμ = b, and each part of μ is a distribution

Any multipliers y bound its optimum from above, by b·y plus each part's largest entry of r − Aᵀy.
The *central path* has the points where μᵢ·zᵢ is the same for all i, with z the dual's slacks. Each
iteration takes one Newton step along it (Wright, Primal-Dual Interior-Point Methods, 1997).

A library's solver gives only the last point, and nothing if its time runs out. Here every point is
of use: as a bound, and as weights to act on (see `solution`).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from foalp_cli.instance.dbn.arrays import Numbers, incidence
from foalp_cli.planner import tuning
from foalp_cli.planner.factored.normal_equations import NormalEquations, dot
from foalp_cli.system.deadline import Deadline

_FIRST_SLACK = 10.0  # times the largest reward, so that the start is well inside
_TO_THE_BOUNDARY = 0.95
_RIDGE = 1e-2
"""On y, relative to μᵢ·zᵢ. Where Aμ = b forces some μᵢ to 0, y would otherwise grow without end."""


class Point(NamedTuple):
    multipliers: Numbers
    objective: float
    gap: float
    """μ·z"""


def central_path(
    rewards: Numbers,
    matrix: sparse.csr_array,
    sides: Numbers,
    sizes: Sequence[int],
    deadline: Deadline,
) -> Iterator[Point]:
    """At least one point. It ends near the optimum, or when its work or its time is over."""
    ends, count = np.cumsum(sizes), len(sides)
    totals = incidence(np.split(np.arange(ends[-1]), ends[:-1]), ends[-1])
    a, b = sparse.vstack([matrix, totals]).tocsr(), np.append(sides, np.ones(len(sizes)))
    scale = float(np.abs(rewards).max()) or 1.0
    r, equations = rewards / scale, None
    mu, z, y = 1 / np.repeat(sizes, sizes), np.full(len(r), _FIRST_SLACK), np.zeros(len(b))
    shortest = 1.0
    for _ in range(tuning.MOST_ITERATIONS):
        reduced, gap = r - y[:count] @ matrix, float(dot(mu, z))
        objective = float(
            dot(b[:count], y[:count]) + np.maximum.reduceat(reduced, ends - sizes).sum()
        )
        if not np.isfinite(objective + gap):
            return
        yield Point(y[:count] * scale, objective * scale, gap * scale)
        equations = equations or NormalEquations(a)
        enough = tuning.EXACT_GAP if equations.is_exact else tuning.ROUGH_GAP
        is_spent = equations.work > tuning.WORK_FOR_A_PROGRAM or deadline.remaining <= 0
        if is_spent or gap <= enough * max(abs(objective), tuning.ROUGH_GAP):
            return
        # After a short step, it stays nearer to the path.
        target = (0.2 if shortest > 0.5 else 0.6) * gap / len(mu) - mu * z
        with np.errstate(all="ignore"):
            ratios, dual_error = mu / z, r - y @ a + z
            ridge = _RIDGE * gap / len(mu)
            primal_error = a @ (mu + target / z + ratios * dual_error) - b - ridge * y
            dy = equations.solve(ratios, ridge, primal_error)
            dz = dy @ a - dual_error
            dmu = target / z - ratios * dz
            primal, dual = _step_length(mu, dmu), _step_length(z, dz)
            mu, y, z, shortest = mu + primal * dmu, y + dual * dy, z + dual * dz, min(primal, dual)


def _step_length(positive: Numbers, change: Numbers) -> float:
    return _TO_THE_BOUNDARY / max(_TO_THE_BOUNDARY, float((-change / positive).max()))
