"""Costs where there is no discount. None is below 0, and a move that costs 0 is *free*.

U, an estimate of the cost to go:

    U = Σ wᵢ·bᵢ,     where a closed bᵢ, and the constant, count as 0 in goal states

Values are minus costs, so V = −U. A move's advantage for that V (see `model.backup`) is

    drop − cost,     where  drop = U − E[U′]
"""

from dataclasses import replace
from fractions import Fraction

from foalp_cli.logic.cube import EVERYWHERE
from foalp_cli.logic.simplify import disjoin, exists, simplify
from foalp_cli.logic.syntax import TRUE, Formula
from foalp_cli.model.case import (
    Case,
    constant,
    cross_sum,
    indicator,
    lower_bound,
    pruned,
    where_positive,
)
from foalp_cli.model.criterion import DiscountedReward
from foalp_cli.model.domain import CONSTANT, Action, Domain, NamedCase
from foalp_cli.model.per_object.locality import fault_of

UNIT_COST = constant(Fraction(1))
"""That of an action which states none."""


def may_cost_less_than_nothing(action: Action) -> bool:
    """As far as the rows of its costs show, without the axioms."""
    closed = lower_bound(action.costs)
    if closed < 0:
        closed = min(cross_sum(cost.simplified() for cost in action.costs).values)
    others = [cost.case for cost in action.summed_costs] + [it.factor for it in action.lookups]
    return closed < 0 or any(min(case.values) < 0 for case in others)


def counting_steps(domain: Domain) -> Domain:
    """The same dynamics and goal, with no discount, where each action costs 1."""
    assert domain.goal is not None
    actions = (replace(a, costs=(UNIT_COST,), summed_costs=(), lookups=()) for a in domain.actions)
    goal, one = replace(domain.goal, bonus=Fraction(0)), Fraction(1)
    return replace(domain, discount=one, actions=tuple(actions), rewards=(), basis=(), goal=goal)


def has_lookups(domain: Domain) -> bool:
    return any(action.lookups for action in domain.actions)


def without_free_moves(domain: Domain) -> Domain:
    """Where a ratio is proved, a free move never makes progress, and may tie with one that does."""
    actions = (replace(a, preconditions=(*a.preconditions, _is_paid(a))) for a in domain.actions)
    return replace(domain, actions=tuple(actions))


def _is_paid(action: Action) -> Formula:
    if lower_bound(action.costs) > 0:
        return TRUE
    closed = where_positive(cross_sum(cost.simplified() for cost in action.costs))
    terms = ((term.variable, term.case.simplified()) for term in action.summed_costs)
    summed = (exists([y], where_positive(case)) for y, case in terms if y)
    return disjoin([closed, *summed])


def value_basis(domain: Domain) -> tuple[NamedCase, ...]:
    """The functions whose weighted sum is V. For the weights of U, the constant is one of them."""
    if isinstance(domain.criterion, DiscountedReward):
        return domain.basis
    assert domain.goal is not None
    goal, zero = simplify(domain.goal.formula), Fraction(0)
    at_goal = (EVERYWHERE if goal == TRUE else frozenset([goal]), zero)

    def as_value(function: NamedCase) -> Case[Fraction]:
        case = function.case.simplified().scaled(Fraction(-1))
        if function.variable:
            return case
        case = pruned([at_goal, *case.rows])
        return pruned([(EVERYWHERE, zero)]) if fault_of(case.propositions, domain) else case

    basis = (NamedCase(CONSTANT, indicator(TRUE)), *domain.basis)
    return tuple(replace(function, case=as_value(function)) for function in basis)


def admits_closed_functions(domain: Domain) -> bool:
    """Not if the goal is not local. They would have to read it, so they count as 0 everywhere."""
    return not (domain.goal and fault_of([simplify(domain.goal.formula)], domain))
