"""What a solution says of the states of one instance.

    V − ε/(1−γ)  ≤  V*  ≤  V         by a solution with a bound, which is γε/(1−γ)

A decomposed solution has no such numbers. Its values, summed over the goals, are only guidance.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from foalp_cli.formats.fomdp.reader import read_formulas
from foalp_cli.formats.solution import certificate
from foalp_cli.formats.solution.certificate import ProgressRules
from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.solution.loss import Loss
from foalp_cli.logic.syntax import TRUE, Formula, Var
from foalp_cli.model.case import Case, constant, indicator
from foalp_cli.model.costs import value_basis
from foalp_cli.model.domain import CONSTANT, Domain, NamedCase
from foalp_cli.model.goals import GoalSchema, goal_schemas
from foalp_cli.model.linear import Weights
from foalp_cli.system.errors import InputError


class Sum(NamedTuple):
    """The cases, added up over all objects of the variables for which `wanted` holds."""

    variables: tuple[Var, ...]
    wanted: Formula
    cases: tuple[Case[Fraction], ...]


@dataclass(frozen=True)
class LiftedValues:
    terms: tuple[NamedCase, ...] = ()
    """V is their sum. There are none, unless its bounds are to be used."""
    error: Loss = field(default_factory=lambda: Loss(Fraction(0)))
    """ε/(1−γ)"""
    guidance: tuple[Sum, ...] = ()
    basis: tuple[NamedCase, ...] = ()
    weights: Weights = field(default_factory=dict)
    ratio: Fraction | None = None
    """With no discount, V is −U, and −U ≤ V* ≤ −U/ρ."""
    rules: ProgressRules = ()

    @staticmethod
    def of(solution: Solution | None, domain: Domain) -> "LiftedValues":
        """They take the solution's word for its bounds."""
        if solution is None:
            return LiftedValues()
        if not (solution.has_bound or solution.ratio):
            return LiftedValues(guidance=tuple(_over_goals(solution, domain)))
        domain = solution.parsed_source  # which has the basis that was used
        weights = certificate.read_weights(solution, domain)
        used = tuple(function for function in value_basis(domain) if weights[function.name])
        terms = weighted_terms(used, weights)
        lifted = LiftedValues(terms, guidance=as_sums(terms[1:]), basis=used, weights=weights)
        if solution.ratio:
            return replace(
                lifted,
                ratio=certificate.read_ratio(solution),
                rules=certificate.read_progress_rules(solution),
            )
        if domain.discount == 0:  # then the bound is 0, whatever ε is
            return lifted.without_bounds()
        return replace(lifted, error=solution.loss().scaled(1 / domain.discount))

    def without_bounds(self) -> "LiftedValues":
        return LiftedValues(guidance=self.guidance, basis=self.basis, weights=self.weights)


def weighted_terms(basis: Sequence[NamedCase], weights: Weights) -> tuple[NamedCase, ...]:
    """Those of V in normal form, the constant first. The basis may have its own."""
    scaled = tuple(replace(b, case=b.case.simplified().scaled(weights[b.name])) for b in basis)
    if any(function.name == CONSTANT for function in basis):
        return scaled
    return NamedCase(CONSTANT, constant(weights[CONSTANT])), *scaled


def as_sums(terms: Sequence[NamedCase]) -> tuple[Sum, ...]:
    return tuple(Sum((t.variable,) if t.variable else (), TRUE, (t.case,)) for t in terms)


def goal_values(domain: Domain, schema: GoalSchema, part: Mapping[str, Any]) -> Sum:
    """A decomposed solution's value function for the goals of one schema."""
    if len(part["variables"]) != len(schema.variables):
        raise InputError(f"the solution's value function for {schema.relation} does not fit it")
    variables = tuple(map(Var, part["variables"], (variable.sort for variable in schema.variables)))
    formulas = read_formulas([function["formula"] for function in part["basis"]], domain, variables)
    cases = tuple(
        indicator(formula).simplified().scaled(Fraction(function["weight"]))
        for formula, function in zip(formulas, part["basis"], strict=True)
    )
    return Sum(variables, schema.wanted(variables), cases)


def _over_goals(solution: Solution, domain: Domain) -> Iterator[Sum]:
    parts = {part["relation"]: part for part in solution.goals}
    for schema in goal_schemas(domain, with_universal=True):
        if schema.relation in parts:
            yield goal_values(domain, schema, parts[schema.relation])
