"""Feasibility: V ≥ B^A(x)(V), for each action, wherever the axioms and pre_A(x) hold.

A feasible V is at least V*. Adding c to V lowers every B^A(x)(V) ⊖ V by c(1−γ), so any V can be
made feasible, exactly, by its constant weight alone. With sums, the count of a sort's objects does
the same for its bystanders (see `model.backup`).
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from foalp_cli.logic.syntax import Sort
from foalp_cli.model.backup import Backups, Residual
from foalp_cli.model.domain import CONSTANT
from foalp_cli.model.linear import Linear, Weights
from foalp_cli.prover.consistency import Evidence, Reasoner
from foalp_cli.prover.fomax.maximum import Fomax, Maximum
from foalp_cli.system.errors import ToolError


@dataclass(frozen=True)
class Violation:
    residual: Residual
    maximum: Maximum
    constraint: Linear


def largest_violations(
    residuals: Sequence[Residual],
    evaluate: Callable[[Linear], Fraction],
    reasoner: Reasoner,
    fomax: Fomax,
    above: Fraction | None = None,
) -> tuple[list[Violation], Evidence]:
    """Each residual's most violated partition, if its value is more than `above`."""
    violations, evidence = [], Evidence()
    distinct = {id(case): case for residual in residuals for case in residual.network}
    evaluated = {identity: case.map_values(evaluate) for identity, case in distinct.items()}
    for residual in residuals:
        cases = residual.network
        network = tuple(evaluated[id(case)] for case in cases)
        maximum, lemmas = fomax(reasoner, network, residual.given, above)
        evidence |= lemmas
        if maximum:
            constraint = Linear.total(case.value_on(maximum.partition) for case in cases)
            violations.append(Violation(residual, maximum, constraint))
    return violations, evidence


def shifted(
    weights: Weights, constants: Iterable[str], violation: Fraction, discount: Fraction
) -> Weights:
    return {**weights, **{name: weights[name] + violation / (1 - discount) for name in constants}}


def make_feasible(
    backups: Backups, weights: Weights, reasoner: Reasoner, fomax: Fomax
) -> tuple[Weights, Evidence]:
    """Move V until its largest violation is 0. The counts go first, as they move `named` too."""

    def violations_by(sort: Sort | None) -> tuple[list[Violation], Evidence]:
        residuals = [residual for residual in backups.residuals if residual.sort == sort]
        evaluate = partial(Linear.at, weights=weights)
        return largest_violations(residuals, evaluate, reasoner, fomax)

    evidence = Evidence()
    for sort, constant in (*backups.counts.items(), (None, CONSTANT)):
        violations, lemmas = reasoner.until_proved(partial(violations_by, sort))
        evidence |= lemmas
        if violations:
            largest = max(violation.maximum.value for violation in violations)
            weights = shifted(weights, [constant], largest, backups.discount)
        elif sort is None:
            raise ToolError("no state has an applicable action, though one was proved to")
    return weights, evidence
