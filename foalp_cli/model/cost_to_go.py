"""U, an estimate of the cost to go:

    U = Σ wᵢ·bᵢ,     where a closed bᵢ, and the constant, count as 0 in goal states

Values are minus costs, so V = −U. A move's advantage for that V (see `model.backup`) is

    drop − cost,     where  drop = U − E[U′]
"""

from dataclasses import replace
from fractions import Fraction

from foalp_cli.logic.cube import EVERYWHERE
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.syntax import TRUE
from foalp_cli.model.case import Case, indicator, pruned
from foalp_cli.model.domain import CONSTANT, Domain, NamedCase
from foalp_cli.model.per_object.locality import fault_of


def value_basis(domain: Domain) -> tuple[NamedCase, ...]:
    """The functions whose sum, under the weights of U, is V. The constant is one of them."""
    assert domain.goal is not None
    goal, zero = simplify(domain.goal.formula), Fraction(0)
    at_goal = (EVERYWHERE if goal == TRUE else frozenset([goal]), zero)

    def as_value(function: NamedCase) -> Case[Fraction]:
        case = function.case.simplified().scaled(Fraction(-1))
        if function.variable:
            return case
        case = pruned([at_goal, *case.rows])
        return pruned([(EVERYWHERE, zero)]) if fault_of(case.propositions, domain.events) else case

    basis = (NamedCase(CONSTANT, indicator(TRUE)), *domain.basis)
    return tuple(replace(function, case=as_value(function)) for function in basis)


def admits_closed_functions(domain: Domain) -> bool:
    """Not if the goal is not local. They would have to read it, so they count as 0 everywhere."""
    return not (domain.goal and fault_of([simplify(domain.goal.formula)], domain.events))
