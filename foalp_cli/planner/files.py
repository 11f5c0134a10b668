"""A plan as a file: a sequence in the competitions' format for a validator, or a Graphviz graph."""

import re
from contextlib import suppress
from pathlib import Path

from foalp_cli.formats.numbers import write_percent
from foalp_cli.planner.outline import Branch, likeliest_stops, what_follows
from foalp_cli.planner.plan import Plan
from foalp_cli.system.errors import FalseClaimError, InputError, ToolError
from foalp_cli.system.files import read_bytes, write_atomically

_LINE_OF_A_PLAN = re.compile(rb"\s*+(\([^();]+\))?\s*+(;.*)?")
_MOST_DRAWN = 200  # states: Graphviz lays out more, but nobody could read it


def save_plan(plan: Plan, path: Path) -> None:
    if plan.sequence is None:
        raise no_plan_error(plan, path)
    spelling, (moves, cost, *_) = plan.proof.dynamics.domain.spelling, plan.sequence
    lines = [spelling.step(*move) for move in moves]
    write_atomically(path, "\n".join([*lines, f"; cost = {cost + 0:.15g}", ""]))


def no_plan_error(plan: Plan, path: Path) -> FalseClaimError | ToolError:
    if plan.is_unreachable:
        return FalseClaimError(f"no plan exists, so {path} is not written")
    advice = "" if plan.ending == "memory" else "; a longer --time-limit may help"
    return ToolError(f"no plan was found, so {path} is not written{advice}")


def discard_old_plan(path: Path) -> None:
    """So that it cannot pass for this run's, if that finds none. Any other file is left."""
    with suppress(InputError, OSError):
        is_regular = path.is_file() and not path.is_symlink()  # as /dev/stdout is not
        if is_regular and all(map(_LINE_OF_A_PLAN.fullmatch, read_bytes(path).splitlines())):
            path.unlink()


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
        label_of_arrow = "" if branch.probability > 1 - 1e-9 else write_percent(branch.probability)
        return f'  {source} -> {names.get(place.node) or ends[label]} [label="{label_of_arrow}"];'

    lines += [arrow("start", Branch(*start)) for start in proof.places()]
    for number, ((node, _), move, branches) in enumerate(stops):
        bold = ", penwidth=2.5" * (number < length)
        lines.append(f"  {names[node]} [label={_quoted(move.spelt(spelling))}{bold}];")
        lines += [arrow(names[node], branch) for branch in branches]
    lines += [f"  {name} [label={_quoted(label)}, shape=oval];" for label, name in ends.items()]
    return "\n".join([*lines, "}", ""])


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
