"""What the linear program minimises.

    paper     Σᵢ wᵢ · (the mean of bᵢ's rows)                                       (Equation 8)
    regions   the mean of V over the distinct vectors of basis values that some state has
    reweight  `regions`, with its weight shifted again and again to where the error is largest

Those are of the closed functions. With sums, instances are taken to be large, so the mean of what
one object adds to V, over its own regions, is minimised first.

`paper` has many optima on nested basis functions, some of them poor, so `regions` breaks its ties.

`paper` is meant to be an average of V over states, but need not be one. It counts each of three
basis functions that exclude each other as true half of the time, which leaves a weight of −1/2 on
the other states. Then it rewards a higher V there: it has no minimum, or one with V too high.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.logic.cube import Cube
from foalp_cli.model.backup import Backups
from foalp_cli.model.case import lower_bound, weighted
from foalp_cli.model.domain import CONSTANT
from foalp_cli.model.linear import Linear, Weights
from foalp_cli.prover.consistency import Reasoner
from foalp_cli.prover.regions import Regions
from foalp_cli.synthesis.lp.constraint_generation import ConstraintGeneration
from foalp_cli.synthesis.lp.linear_program import Cbc, LinearProgram
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import ToolError


@dataclass(frozen=True)
class Objective:
    name: str
    expression: Linear
    sort: str | None = None
    """Whose part of V it is about, unless that is the closed part."""


def paper_objective(backups: Backups) -> Objective:
    means = {
        name: sum(case.values, Fraction(0)) / len(case.rows) for name, case in backups.basis.items()
    }
    return Objective("paper", Linear.of(means))


def regions_objective(backups: Backups, regions: Regions) -> Objective:
    means = {name: regions.mean[name] for name in backups.basis if name != CONSTANT}
    return Objective("regions", Linear.of({CONSTANT: Fraction(1), **means}))


def reweighted(objective: Objective, backups: Backups, region: Cube) -> Objective:
    """Move half of the weight to a region, which decides the value of every basis function."""
    there = Linear.of({name: case.value_on(region) for name, case in backups.basis.items()})
    return Objective("reweight", (objective.expression + there) * Fraction(1, 2))


def is_average(objective: Objective, regions: Regions, cbc: Cbc, deadline: Deadline) -> bool:
    """Whether it is a mean of V over regions: by Farkas's lemma, if no V ≥ 0 makes it negative."""
    for part in regions.listed:
        names = sorted({name for region in part for name, _ in region.terms} - {*regions.dependent})
        if len(names) > 2:
            not_negative = [_restricted(region, names) * Fraction(-1) for region in part]
            program = LinearProgram(names, _restricted(objective.expression, names), not_negative)
            if program.ray(cbc, deadline):
                return False
    return True


def minimise_paper(
    generation: ConstraintGeneration, reasoner: Reasoner, paper: Objective, regions: Objective
) -> Weights | None:
    best = generation.minimise(reasoner, paper.expression)
    if best is None or paper.expression == regions.expression:
        return best
    as_good = paper.expression + Linear(-paper.expression.at(best))
    return generation.minimise(reasoner, regions.expression, as_good) or best


def minimise_mean(generation: ConstraintGeneration, reasoner: Reasoner, mean: Objective) -> Weights:
    weights = generation.minimise(reasoner, mean.expression)
    if weights is None:
        # A region may have no constraint to hold its value up: it may be undecided and have no
        # state, or its objects may never be bystanders.
        lowest = _lowest_value(generation.backups, mean)
        at_least = mean.expression * Fraction(-1) + Linear(lowest)
        weights = generation.minimise(reasoner, mean.expression, at_least)
    if weights is None and generation.settled:
        return generation.latest  # CBC's rounding has lost the earlier optimum, which will do
    if weights is None:
        raise ToolError("CBC found no optimum of a bounded, feasible linear program")
    return weights


def settle_sums(generation: ConstraintGeneration, reasoner: Reasoner, regions: Regions) -> None:
    """From now on, the mean of each sort's part of V stays at its least."""
    summed = generation.backups.summed
    for sort in generation.backups.sorts:
        mean = Linear.of({b.name: regions.mean[b.name] for b in summed if b.sort == sort})
        best = minimise_mean(generation, reasoner, Objective("regions", mean, sort))
        generation.settled.append(mean + Linear(-mean.at(best)))


def _restricted(expression: Linear, names: Sequence[str]) -> Linear:
    return Linear.of({name: value for name, value in expression.terms if name in names})


def _lowest_value(backups: Backups, mean: Objective) -> Fraction:
    """No policy earns less than this in any state, or for any bystander."""
    networks = [residual.network for residual in backups.residuals if residual.sort == mean.sort]
    zero = dict.fromkeys(backups.names, Fraction(0))
    rewards = [weighted(network, zero) for network in networks]
    return min(map(lower_bound, rewards)) / (1 - backups.discount)
