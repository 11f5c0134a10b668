"""How a problem is scored: its `:metric`, `:goal-reward` and `:horizon`."""

from collections.abc import Sequence
from fractions import Fraction

from foalp_cli.formats.ppddl.effects.trees import number
from foalp_cli.formats.ppddl.syntax.documents import Document
from foalp_cli.formats.ppddl.syntax.s_expressions import as_atom, word
from foalp_cli.formats.ppddl.syntax.unsupported import TOTAL_COST

_FOR_REWARD = (("maximize", "reward"), ("minimize", TOTAL_COST))
_FOR_GOAL = (
    ("maximize", "goal-achieved"),
    ("maximize", "goal-probability"),
    ("minimize", "total-time"),
)


def counts_rewards(problem: Document) -> bool:
    """They count unless the metric is about reaching the goal alone."""
    metric = problem.items(":metric")
    if not metric:
        return True
    aim = word(metric[0], "`maximize` or `minimize`").text, as_atom(metric[-1]).head
    if len(metric) != 2 or aim not in (*_FOR_REWARD, *_FOR_GOAL):
        metric[0].fail(
            "this `:metric` is not supported; `maximize (reward)` and `minimize (total-cost)` are"
        )
    return aim in _FOR_REWARD


def changes_the_reward(domain: Document) -> bool:
    changes = (form.rest for form in domain.forms if form.head in ("increase", "decrease"))
    return any(
        len(change) == 2 and as_atom(change[0]).head == "reward" and number(change[1])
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
