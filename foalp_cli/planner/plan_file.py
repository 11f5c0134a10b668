"""A sequence of moves in the planning competitions' format, as validators read it."""

import re
from contextlib import suppress
from pathlib import Path

from foalp_cli.planner.plan import Plan
from foalp_cli.system.errors import FalseClaimError, InputError, ToolError
from foalp_cli.system.files import read_bytes, write_atomically

_LINE_OF_A_PLAN = re.compile(rb"\s*+(\([^();]+\))?\s*+(;.*)?")


def save_plan(plan: Plan, path: Path) -> None:
    if plan.sequence is None:
        raise no_plan_error(plan, path)
    spelling, (moves, cost, _) = plan.proof.dynamics.domain.spelling, plan.sequence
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
