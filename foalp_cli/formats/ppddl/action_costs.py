"""What the actions of a translated domain cost, where there is no discount."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from foalp_cli.formats.ppddl.syntax.documents import Document
from foalp_cli.formats.ppddl.syntax.s_expressions import as_atom
from foalp_cli.logic.syntax import Atom
from foalp_cli.model.case import Case, constant, indicator
from foalp_cli.model.costs import UNIT_COST, may_cost_less_than_nothing
from foalp_cli.model.domain import Action
from foalp_cli.model.metric import GOAL_ONLY

_EACH_COSTS_ONE = "so with no discount, each action costs 1."


def require_one_currency(domain: Document, discount: Fraction) -> None:
    for table in domain.tables if discount < 1 else ():
        table.fail("a table of costs needs `--discount 1`, which is the default for this file")
    changes = (form for form in domain.forms if form.head in ("increase", "decrease") and form.rest)
    for form in changes if domain.has_action_costs else ():
        if as_atom(form.rest[0]).head == "reward":
            form.fail("a domain has either `total-cost` or the reward, and this one has both")


def priced(actions: Sequence[Action], is_guarded: bool, notes: list[str]) -> tuple[Action, ...]:
    """What the file states, or else 1. If `is_guarded`, some problem's metric ignores costs."""
    are_stated = any(a.costs or a.summed_costs or a.lookups for a in actions)
    if any(map(may_cost_less_than_nothing, actions)):
        notes.append(f"Some actions earn a reward, which no cost can stand for; {_EACH_COSTS_ONE}")
    elif not are_stated:
        notes.append(f"No action states a cost, {_EACH_COSTS_ONE}")
    else:
        for_the_goal_alone = [indicator(Atom(GOAL_ONLY))] * is_guarded
        return tuple(
            replace(action, costs=(*action.costs, *for_the_goal_alone) or _unless_stated(action))
            for action in actions
        )
    return tuple(replace(action, costs=(UNIT_COST,), summed_costs=()) for action in actions)


def _unless_stated(action: Action) -> tuple[Case[Fraction], ...]:
    return () if action.summed_costs or action.lookups else (constant(Fraction(0)),)
