"""A plan as text, as JSON and as a Graphviz graph."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any

from foalp_cli.cli.views.moves import action_keys, write_changes, write_move
from foalp_cli.cli.views.returns import aligned
from foalp_cli.formats.numbers import plain, write_number
from foalp_cli.model.spelling import Spelling
from foalp_cli.planner.outline import Branch, Outcome, likeliest_stops, what_follows
from foalp_cli.planner.plan import Plan

_PROBABILITIES = ("probability_lower", "probability_upper")
_MOST_STEPS = 60  # in the text; JSON has the whole path
_MOST_BRANCHES = 4
_MOST_CHANGES = 4
_MOST_DRAWN = 200  # states: Graphviz lays out more, but nobody could read it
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


def as_json(plan: Plan, discount: Fraction) -> dict[str, Any]:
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
        **{key: value for key in _PROBABILITIES if (value := getattr(plan, key)) is not None},
        "discount": float(discount),
        "unreachable": plan.is_unreachable,
        "path": [
            {**action_keys(step.move, spelling), "outcomes": list(map(outcome, step.outcomes))}
            for step in plan.path
        ],
    }


def write_plan(plan: Plan, discount: Fraction) -> str:
    spelling, path = plan.proof.dynamics.domain.spelling, plan.path
    heading = [("Action", write_move(action, spelling) if (action := plan.action) else "none")]
    if plan.is_unreachable:
        heading.append(("Goal", "cannot be reached"))
    elif plan.probability_lower is not None and plan.probability_upper is not None:
        heading.append(("Goal", write_probability(plan.probability_lower, plan.probability_upper)))
    heading += zip(("Lower", "Upper", "Bound"), write_interval(plan), strict=True)
    heading.append(("States", str(plan.states)))
    if spelling:  # PDDL states none
        heading.append(("Discount", write_number(discount)))
    rows = [["Step", "Likeliest path", "Or else"]]
    for number, step in enumerate(path[:_MOST_STEPS]):
        others = [_write_branch(outcome, number, spelling) for outcome in step.outcomes[1:]]
        first, *rest = _first_few(others, _MOST_BRANCHES) or [""]
        rows.append([str(number), write_move(step.move, spelling), first])
        rows += (["", "", text] for text in rest)
    if len(path) > _MOST_STEPS:
        rows.append(["", f"and {len(path) - _MOST_STEPS} more steps", ""])
    if path:
        rows.append(["", _write_next(path[-1].outcomes[0], len(path) - 1, spelling), ""])
    if not any(row[2] for row in rows[1:]):
        rows[0][2] = ""
    return "\n".join([*aligned(heading), *(["", *aligned(rows)] if path else [])])


def write_dot(plan: Plan) -> str:
    proof = plan.proof
    (stops, length), spelling = likeliest_stops(proof, _MOST_DRAWN), proof.dynamics.domain.spelling
    names = {stop.place.node: f"s{number}" for number, stop in enumerate(stops)}
    lines = ["digraph plan {", "  node [shape=box, style=rounded];", "  start [shape=point];"]
    ends: dict[str, str] = {}

    def arrow(source: str, branch: Branch) -> str:
        place = branch.place
        if place.node not in names:
            label = then if isinstance(then := what_follows(proof, place), str) else "not drawn"
            ends.setdefault(label, f"e{len(ends)}")
        label_of_arrow = "" if branch.probability > 1 - 1e-9 else _percent(branch.probability)
        return f'  {source} -> {names.get(place.node) or ends[label]} [label="{label_of_arrow}"];'

    lines += [arrow("start", Branch(*start)) for start in proof.places()]
    for number, ((node, _), move, branches) in enumerate(stops):
        bold = ", penwidth=2.5" * (number < length)
        lines.append(f"  {names[node]} [label={_quoted(write_move(move, spelling))}{bold}];")
        lines += [arrow(names[node], branch) for branch in branches]
    lines += [f"  {name} [label={_quoted(label)}, shape=oval];" for label, name in ends.items()]
    return "\n".join([*lines, "}", ""])


def _write_branch(outcome: Outcome, step: int, spelling: Spelling) -> str:
    changes = write_changes(outcome.added, outcome.deleted, spelling)
    what = " ".join(_first_few(changes, _MOST_CHANGES)) or "no change"
    return f"{_percent(outcome.probability)} {what}: {_write_next(outcome, step, spelling)}"


def _write_next(outcome: Outcome, step: int, spelling: Spelling) -> str:
    if outcome.step is not None:
        return "again" if outcome.step == step else f"step {outcome.step}"
    return outcome.next if isinstance(outcome.next, str) else write_move(outcome.next, spelling)


def _first_few(texts: list[str], most: int) -> list[str]:
    return (
        texts if len(texts) <= most else [*texts[: most - 1], f"and {len(texts) - most + 1} more"]
    )


def _percent(probability: float) -> str:
    return f"{100 * probability:.3g}%"


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
