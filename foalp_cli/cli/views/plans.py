"""A plan as text, as JSON and as a Graphviz graph."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from foalp_cli.cli.views.columns import aligned
from foalp_cli.cli.views.moves import action_keys, write_changes
from foalp_cli.formats.numbers import plain, write_number, write_percent, write_value
from foalp_cli.model.spelling import Spelling
from foalp_cli.planner.outline import Outcome
from foalp_cli.planner.plan import Plan

_OPTIONAL_KEYS = (
    "probability_lower",
    "probability_upper",
    "acted_by",
    "estimate",
    "estimate_ci95",
    "share",
)
_MOST_STEPS = 60  # in the text; JSON has the whole path
_MOST_BRANCHES = 4
_MOST_CHANGES = 4
_DIGITS, _LEAST_SIZE = 7, 1e-3  # any finer, and only the rounding margin would show


def write_interval(plan: Plan) -> tuple[str, str, str]:
    """Lower, upper and bound, each rounded outward at the same decimal place."""
    size = Decimal(max(abs(plan.lower or 0), abs(plan.upper), _LEAST_SIZE))
    unit = Decimal(1).scaleb(size.adjusted() - _DIGITS + 1)
    upper = plain(Decimal(plan.upper).quantize(unit, ROUND_CEILING) + 0)
    if plan.lower is None:
        return "none", upper, "none"
    lower = plain(Decimal(plan.lower).quantize(unit, ROUND_FLOOR) + 0)
    return lower, upper, plain(Decimal(repr(plan.bound)).quantize(unit, ROUND_CEILING))


def write_probability(lower: float, upper: float) -> str:
    low = plain(Context(_DIGITS, ROUND_FLOOR).create_decimal(lower))
    high = plain(Context(_DIGITS, ROUND_CEILING).create_decimal(upper))
    return f"with probability {low}" + f" to {high}" * (low != high)


def as_json(plan: Plan) -> dict[str, Any]:
    spelling = plan.proof.dynamics.domain.spelling

    def outcome(it: Outcome) -> dict[str, Any]:
        changes = write_changes(it.added, it.deleted)
        return {
            "probability": it.probability,
            "changes": changes,
            "next": str(it.next),
            "step": it.step,
        }

    return {
        **action_keys(plan.action, spelling),
        **{key: getattr(plan, key) for key in ("lower", "upper", "bound", "states", "ending")},
        **{key: value for key in _OPTIONAL_KEYS if (value := getattr(plan, key)) is not None},
        "discount": plan.proof.dynamics.discount,
        "unreachable": plan.is_unreachable,
        "path": [
            {**action_keys(step.move, spelling), "outcomes": list(map(outcome, step.outcomes))}
            for step in plan.path
        ],
    }


def write_plan(plan: Plan) -> str:
    spelling, path = plan.proof.dynamics.domain.spelling, plan.path
    heading = [("Action", action.spelt(spelling) if (action := plan.action) else "none")]
    if plan.is_unreachable:
        heading.append(("Goal", "cannot be reached"))
    elif plan.probability_lower is not None and plan.probability_upper is not None:
        heading.append(("Goal", write_probability(plan.probability_lower, plan.probability_upper)))
    heading += zip(("Lower", "Upper", "Bound"), write_interval(plan), strict=True)
    if plan.estimate is not None and plan.ending != "closed":
        share = f", which is {write_percent(plan.share)} of upper" if plan.share else ""
        spread = write_value(plan.estimate_ci95 or 0)
        heading.append(("Estimate", f"{write_value(plan.estimate)} ± {spread}{share}"))
    heading += [("Acted by", plan.acted_by)] if plan.acted_by else []
    heading.append(("States", str(plan.states)))
    if spelling:  # PDDL states none
        heading.append(("Discount", write_number(plan.proof.dynamics.domain.discount)))
    rows = [["Step", "Likeliest path", "Or else"]]
    for number, step in enumerate(path[:_MOST_STEPS]):
        others = [_write_branch(outcome, number, spelling) for outcome in step.outcomes[1:]]
        first, *rest = _first_few(others, _MOST_BRANCHES) or [""]
        rows.append([str(number), step.move.spelt(spelling), first])
        rows += (["", "", text] for text in rest)
    if len(path) > _MOST_STEPS:
        rows.append(["", f"and {len(path) - _MOST_STEPS} more steps", ""])
    if path:
        rows.append(["", _write_next(path[-1].outcomes[0], len(path) - 1, spelling), ""])
    if not any(row[2] for row in rows[1:]):
        rows[0][2] = ""
    return "\n".join([*aligned(heading), *(["", *aligned(rows)] if path else [])])


def _write_branch(outcome: Outcome, step: int, spelling: Spelling) -> str:
    changes = write_changes(outcome.added, outcome.deleted, spelling)
    what = " ".join(_first_few(changes, _MOST_CHANGES)) or "no change"
    return f"{write_percent(outcome.probability)} {what}: {_write_next(outcome, step, spelling)}"


def _write_next(outcome: Outcome, step: int, spelling: Spelling) -> str:
    if outcome.step is not None:
        return "again" if outcome.step == step else f"step {outcome.step}"
    return outcome.next if isinstance(outcome.next, str) else outcome.next.spelt(spelling)


def _first_few(texts: list[str], most: int) -> list[str]:
    more = len(texts) - most + 1
    return texts if more <= 1 else [*texts[: most - 1], f"and {more} more"]
