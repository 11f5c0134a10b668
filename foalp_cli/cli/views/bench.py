"""A benchmark's rows and their summary, as text, JSON and CSV."""

import csv
import io
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any, get_args

from foalp_cli.api.bench.job import Outcome, Result
from foalp_cli.cli.views.columns import aligned, without_empty_columns
from foalp_cli.formats.best_lengths import quality
from foalp_cli.formats.numbers import plain, write_value
from foalp_cli.formats.sources import printable

_FIGURES = [it.name for it in fields(Result) if it.name not in ("detail", "plan")]
_KEYS = ["problem", *_FIGURES, "best", "quality", "detail"]
_HEADING = "Problem Outcome Steps Success Return Interval Seconds MB Best Quality"
_DIGITS = 7


@dataclass(frozen=True)
class Row:
    problem: str
    result: Result
    best: int | None = None

    @property
    def quality(self) -> float | None:
        """A mean of simulated steps is no plan's length."""
        if self.best is None or self.result.outcome in ("simulated", "bounded"):
            return None
        return quality(self.best, self.result.steps if self.result.outcome == "solved" else None)

    def as_json(self) -> dict[str, Any]:
        known = asdict(self.result) | vars(self) | {"quality": self.quality}
        return {key: known[key] for key in _KEYS}


def summary(rows: Sequence[Row]) -> dict[str, Any]:
    """In the mean success, a plan counts as 1, and a problem that failed as 0."""
    results = [row.result for row in rows]
    counts = Counter(it.outcome for it in results)
    qualities = [row.quality for row in rows if row.quality is not None]
    shares = [it.success for it in results if it.success is not None]
    return {
        "problems": len(rows),
        "solved": counts["solved"],
        "outcomes": {name: counts[name] for name in get_args(Outcome) if counts[name]},
        "success": (math.fsum(shares) + counts["solved"]) / len(rows) if shares else None,
        "quality": math.fsum(qualities) if qualities else None,
        "scored": len(qualities),
        "seconds": round(math.fsum(it.seconds or 0 for it in results), 3),
        "megabytes": max((it.megabytes for it in results if it.megabytes), default=None),
    }


def write_csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([_KEYS, *(map(_as_cell, row.as_json().values()) for row in rows)])
    return text.getvalue()


def _as_cell(value: object) -> object:
    """One line, which a spreadsheet does not take for a formula."""
    if not isinstance(value, str):
        return value
    text = _one_line(value)
    return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + text


def write_table(rows: Sequence[Row]) -> str:
    lines = [*aligned(without_empty_columns([_HEADING.split(), *map(_cells, rows)])), ""]
    details = [f"{_one_line(it.problem)}: {it.result.detail}" for it in rows if it.result.detail]
    lines += [*details, ""] if details else []
    lines.append(write_summary(rows))
    if trials := next((row.result.trials for row in rows if row.result.trials), None):
        lines.append(
            f"Simulated steps, success and return are estimates from {trials} trials, "
            "with 95% intervals."
        )
    if any(row.result.upper is not None for row in rows):
        lines.append("Interval is proved to hold the optimum. With no discount, it is minus costs.")
    return "\n".join(lines)


def write_summary(rows: Sequence[Row]) -> str:
    total = summary(rows)
    outcomes = ", ".join(f"{count} {name}" for name, count in total["outcomes"].items())
    text = f"{len(rows)} problem{'s' * (len(rows) != 1)} in {total['seconds']:.1f} s: {outcomes}."
    if total["success"] is not None:
        text += f" Mean success {total['success']:.1%}."
    if total["quality"] is not None:
        text += f" Quality {total['quality']:.2f} of {total['scored']}."
    return text


def write_progress(row: Row) -> str:
    result, parts = row.result, list[str]()
    if result.outcome == "solved":
        parts.append(f"{result.steps} step{'s' * (result.steps != 1)}")
    if result.success is not None:
        parts.append(f"{result.success:.0%} success")
    if result.seconds is not None:
        parts.append(f"{result.seconds:.1f} s")
    return f"{_one_line(row.problem)}: {', '.join([result.outcome, *parts])}"


def _cells(row: Row) -> list[str]:
    it = row.result
    success = estimate = ""
    if it.success is not None:
        success = f"{it.success:.0%} ({it.success_low:.0%} to {it.success_high:.0%})"
    if it.estimate is not None:
        spread = "" if it.estimate_ci95 is None else f" ± {write_value(it.estimate_ci95)}"
        estimate = write_value(it.estimate) + spread
    return [
        _one_line(row.problem),
        it.outcome,
        _figure(it.steps, ".1f" if it.trials else ".0f"),
        success,
        estimate,
        _interval(it.lower, it.upper),
        _figure(it.seconds, ".2f"),
        _figure(it.megabytes, ".0f"),
        _figure(row.best, "d"),
        _figure(row.quality, ".3f"),
    ]


def _interval(lower: float | None, upper: float | None) -> str:
    """Rounded outward."""
    if upper is None:
        return ""
    high = plain(Context(_DIGITS, ROUND_CEILING).create_decimal(upper))
    if lower is None:
        return f"at most {high}"
    return f"{plain(Context(_DIGITS, ROUND_FLOOR).create_decimal(lower))} to {high}"


def _figure(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def _one_line(text: str) -> str:
    return printable(text).replace("\n", " ").replace("\t", " ")
