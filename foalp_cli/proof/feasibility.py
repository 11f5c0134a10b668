"""Feasibility: V ≥ B^A(x)(V), for each action, wherever the axioms and pre_A(x) hold.

A feasible V is at least V*. Adding c to V lowers every B^A(x)(V) ⊖ V by c(1−γ), so any V can be
made feasible, exactly, by its constant weight alone.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.errors import ToolError
from foalp_cli.fomax.maximum import Fomax, Maximum
from foalp_cli.model.backup import Backups, Operator
from foalp_cli.model.domain import CONSTANT
from foalp_cli.model.linear import Linear, Weights
from foalp_cli.reasoning.consistency import Evidence, Reasoner


@dataclass(frozen=True)
class Violation:
    operator: Operator
    maximum: Maximum
    constraint: Linear


def largest_violations(
    backups: Backups,
    evaluate: Callable[[Linear], Fraction],
    reasoner: Reasoner,
    fomax: Fomax,
    above: Fraction | None = None,
) -> tuple[list[Violation], Evidence]:
    """Each action's most violated partition, if its value is more than `above`."""
    violations, evidence = [], Evidence()
    shared = {id(case): case.map_values(evaluate) for case in backups.idle_residual}
    for operator, residual in backups.residuals:
        network = tuple(shared.get(id(case)) or case.map_values(evaluate) for case in residual)
        maximum, lemmas = fomax(reasoner, network, operator.precondition, above)
        evidence |= lemmas
        if maximum:
            constraint = Linear.total(case.value_on(maximum.partition) for case in residual)
            violations.append(Violation(operator, maximum, constraint))
    return violations, evidence


def shifted(weights: Weights, violation: Fraction, discount: Fraction) -> Weights:
    return {**weights, CONSTANT: weights[CONSTANT] + violation / (1 - discount)}


def make_feasible(
    backups: Backups, weights: Weights, reasoner: Reasoner, fomax: Fomax
) -> tuple[Weights, Evidence]:
    """Move V until its largest violation is 0."""
    violations, evidence = reasoner.until_proved(
        lambda: largest_violations(backups, lambda value: value.at(weights), reasoner, fomax)
    )
    if not violations:
        raise ToolError("no state has an applicable action, though one was proved to")
    largest = max(violation.maximum.value for violation in violations)
    return shifted(weights, largest, backups.discount), evidence
