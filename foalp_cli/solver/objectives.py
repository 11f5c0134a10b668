"""What the linear program minimises.

    paper     Σᵢ wᵢ · (the mean of bᵢ's rows)                                       (Equation 8)
    regions   the mean of V over the distinct vectors of basis values that some state has

`paper` has many optima on nested basis functions, some of them poor, so `regions` breaks its ties.
On basis functions that exclude each other it has no minimum, and `regions` takes its place.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

from foalp_cli.errors import ToolError
from foalp_cli.model.backup import Backups
from foalp_cli.model.domain import CONSTANT
from foalp_cli.model.linear import Linear, Weights
from foalp_cli.solver.constraints import ConstraintGeneration
from foalp_cli.solver.regions import Regions

ObjectiveName: TypeAlias = Literal["paper", "regions"]


@dataclass(frozen=True)
class Objective:
    name: ObjectiveName
    expression: Linear


def objectives(backups: Backups, regions: Regions) -> dict[ObjectiveName, Objective]:
    paper = {name: sum(case.values, Fraction(0)) / len(case.rows) for name, case in backups.basis.items()}
    mean = {name: regions.mean[name] for name in backups.basis if name != CONSTANT}
    return {
        "paper": Objective("paper", Linear.of(paper)),
        "regions": Objective("regions", Linear.of({CONSTANT: Fraction(1), **mean})),
    }


def minimise_paper(
    generation: ConstraintGeneration, paper: Objective, regions: Objective
) -> Weights | None:
    best = generation.minimise(paper.expression)
    if best is None or paper.expression == regions.expression:
        return best
    as_good = paper.expression + Linear(-paper.expression.at(best))
    return generation.minimise(regions.expression, [as_good]) or best


def minimise_regions(
    generation: ConstraintGeneration, regions: Objective, backups: Backups
) -> Weights:
    weights = generation.minimise(regions.expression)
    if weights is None:
        # An undecided region may have no state, and so no constraint to hold its value up.
        at_least = regions.expression * Fraction(-1) + Linear(_lowest_value(backups))
        weights = generation.minimise(regions.expression, [at_least])
    if weights is None:
        raise ToolError("CBC found no optimum of a bounded, feasible linear program")
    return weights


def _lowest_value(backups: Backups) -> Fraction:
    """No policy earns less than this in any state."""
    least = (
        sum((min(value.offset for value in case.values) for case in backups.backup(each)), Fraction(0))
        for each in backups.operators
    )
    return min(least) / (1 - backups.discount)
