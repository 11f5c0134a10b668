"""What `discount 1` asks of a domain, and what it fills in."""

from dataclasses import replace
from fractions import Fraction

from foalp_cli.formats.diagnostics import Diagnostics
from foalp_cli.formats.fomdp.declarations import Declarations
from foalp_cli.formats.parser import offset
from foalp_cli.model.costs import UNIT_COST, may_cost_less_than_nothing
from foalp_cli.model.criterion import DiscountedReward
from foalp_cli.model.domain import Action, Domain


def under_its_discount(domain: Domain, declared: Declarations, diagnostics: Diagnostics) -> Domain:
    def refuse(kind: str, reason: str) -> None:
        for statement in declared.of_kind(kind):
            diagnostics.report(offset(statement), reason)

    if isinstance(domain.criterion, DiscountedReward):
        refuse("table", "a `table` of costs needs `discount 1`")
        diagnostics.raise_if_any()
        return domain

    if domain.goal is None:
        refuse("discount", "`discount 1` needs a `goal`; without one, a discount is less than 1")
    refuse("reward", "with `discount 1` there is no `rCase`; give the actions a `cost`")
    if domain.goal and domain.goal.bonus:
        refuse("bonus", "with `discount 1` there is no bonus: the goal comes before any cost")
    for action, statement in zip(domain.actions, declared.of_kind("action"), strict=True):
        if may_cost_less_than_nothing(action):
            reason = f"`{action.name}` may cost less than 0, which `discount 1` does not allow"
            diagnostics.report(offset(statement), reason)
    diagnostics.raise_if_any()
    assert domain.goal is not None
    actions = tuple(map(_with_a_cost, domain.actions))
    goal = replace(domain.goal, bonus=Fraction(0))
    basis = domain.basis if declared.of_kind("basis") else ()
    return replace(domain, actions=actions, basis=basis, goal=goal)


def _with_a_cost(action: Action) -> Action:
    has_one = action.costs or action.summed_costs or action.lookups
    return action if has_one else replace(action, costs=(UNIT_COST,))
