"""How a problem is scored: its `:metric`, `:goal-reward` and `:horizon`, and what actions cost."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from foalp_cli.formats.ppddl.syntax.arithmetic import linear, number
from foalp_cli.formats.ppddl.syntax.documents import Document
from foalp_cli.formats.ppddl.syntax.keywords import TOTAL_COST
from foalp_cli.formats.ppddl.syntax.lists import as_atom, groups_in, word
from foalp_cli.logic.syntax import Atom
from foalp_cli.model.case import Case, constant, indicator
from foalp_cli.model.costs import UNIT_COST, may_cost_less_than_nothing
from foalp_cli.model.domain import Action

GOAL_ONLY = "OnlyGoalCounts"
"""The name that a translation gives its cost guard (see `model.metric`)."""

_FOR_REWARD = (("maximize", "reward"), ("minimize", TOTAL_COST))
_FOR_GOAL = (
    ("maximize", "goal-achieved"),
    ("maximize", "goal-probability"),
    ("minimize", "total-time"),
)
_EACH_COSTS_ONE = "so with no discount, each action costs 1."


def counts_rewards(problem: Document) -> bool:
    """They count unless the metric is about reaching the goal alone."""
    metric = problem.items(":metric")
    if not metric:
        return True
    aim = word(metric[0], "`maximize` or `minimize`").text, as_atom(metric[-1]).head
    if len(metric) != 2 or aim not in (*_FOR_REWARD, *_FOR_GOAL):
        names = (form.head for form in groups_in(metric[-1]) if form.head[:1].isalpha())
        about = next((f", of `{name}`," for name in names), "")
        metric[0].fail(
            f"this `:metric`{about} is not supported; "
            "`maximize (reward)` and `minimize (total-cost)` are"
        )
    return aim in _FOR_REWARD


def changes_the_reward(domain: Document) -> bool:
    changes = (form.rest for form in domain.forms if form.head in ("increase", "decrease"))
    return any(
        len(change) == 2 and as_atom(change[0]).head == "reward" and any(linear(change[1]))
        for change in changes
    )


def has_a_goal_and_no_rewards(domain: Document, problems: Sequence[Document]) -> bool:
    pays = changes_the_reward(domain) and any(map(counts_rewards, problems))
    return bool(problems) and all(it.single(":goal") for it in problems) and not pays


def goal_reward(problem: Document, requires_rewards: bool | None) -> Fraction | None:
    """None if it turns on whether the domain requires `:rewards`, and that is not known."""
    if not counts_rewards(problem):
        return Fraction(1)
    if stated := problem.single(":goal-reward"):
        return number(stated)
    if problem.items(":metric") or problem.has_rewards:
        return Fraction(0)
    return None if requires_rewards is None else Fraction(not requires_rewards)


def horizon(problem: Document) -> int | None:
    if (stated := problem.single(":horizon")) is None:
        return None
    if (steps := number(stated)) < 1 or steps.denominator > 1:
        stated.fail("a horizon is a whole number of steps, at least 1")
    return int(steps)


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
