"""Costs where there is no discount. None is below 0, and a move that costs 0 is *free*."""

from dataclasses import replace
from fractions import Fraction

from foalp_cli.logic.simplify import disjoin, exists
from foalp_cli.logic.syntax import TRUE, Formula
from foalp_cli.model.case import constant, cross_sum, where_positive
from foalp_cli.model.domain import Action, Domain
from foalp_cli.model.network import lower_bound

UNIT_COST = constant(Fraction(1))
"""That of an action which states none."""


def may_cost_less_than_nothing(action: Action) -> bool:
    """As far as the rows of its costs show, without the axioms."""
    closed = lower_bound(action.costs)
    if closed < 0:
        closed = min(cross_sum(cost.simplified() for cost in action.costs).values)
    others = [cost.case for cost in action.summed_costs] + [it.factor for it in action.lookups]
    return closed < 0 or any(min(case.values) < 0 for case in others)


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
    summed = (
        exists([term.variable], where_positive(term.case.simplified()))
        for term in action.summed_costs
        if term.variable
    )
    return disjoin([closed, *summed])
