"""The options that several commands share."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from foalp_cli.formats.numbers import read_number

Command = TypeVar("Command", bound=Callable[..., None])


class _Seconds(click.FloatRange):
    name = "seconds"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if math.isnan(seconds := super().convert(value, param, ctx)):
            self.fail(f"{value!r} is not a number of seconds.", param, ctx)
        return seconds


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def option(
    flags: str, kind: Any, metavar: str | None, text: str, **settings: Any
) -> Callable[[Command], Command]:
    """A list is a choice. A default is shown in the help."""
    settings.setdefault("show_default", "default" in settings)
    kind = click.Choice(kind) if isinstance(kind, list) else kind
    return click.option(*flags.split(), type=kind, metavar=metavar, help=text, **settings)


def flag(name: str, text: str) -> Callable[[Command], Command]:
    return click.option(name, is_flag=True, help=text)


INPUT = click.Path(readable=False)
"""It checks nothing, since the name may be a bundled one, but it lets a shell complete files."""
OUTPUT = click.Path(path_type=Path, dir_okay=False, readable=False)
FOLDER = click.Path(path_type=Path, file_okay=False)
POSITIVE, _NATURAL = click.IntRange(min=1), click.IntRange(min=0)
_PROGRAM = click.Path(path_type=Path, readable=False)
_SECONDS = _Seconds(min=0, min_open=True)

format_option = option("--format output_format", ["text", "json"], None, "How to print the result.")
basis_option = option(
    "--basis", _NATURAL, "N", "Use only the first N basis functions, and the constant."
)
time_limit_option = option(
    "--time-limit", _SECONDS, "S", "Stop after S seconds. A solve gives its best proved solution."
)
discount_option = option(
    "--discount",
    read_number,
    "G",
    "The discount for a PPDDL domain, which has none.  [default: 0.99, or 1 with `total-cost`]",
)
cbc_option = option(
    "--cbc-path",
    _PROGRAM,
    "FILE",
    "The LP solver's executable.  [default: PuLP's own CBC, or else `cbc` on PATH]",
)
no_models_option = flag("--no-models", "Search no finite models: the prover decides.")

prover_options = together(
    option(
        "--prover",
        ["auto", "e", "vampire"],
        None,
        "auto is Vampire if that is on PATH, or else the bundled E.",
        default="auto",
    ),
    option("--prover-path", _PROGRAM, "FILE", "The prover's executable."),
    option("--prover-timeout", _SECONDS, "S", "Seconds for one proof.", default=5),
    option(
        "--prover-memory",
        click.IntRange(64, 2**30),
        "MB",
        "The most memory for one proof.  [default: 2048]",
    ),
    time_limit_option,
    option("--jobs", POSITIVE, "N", "Processes to run at once.  [default: the number of cores]"),
    option("--scheduler", str, "ADDRESS", "Run provers and trials on a Dask cluster."),
    flag("--no-cache", "Neither read nor write the cache of refutations."),
    option("--emit-tptp", FOLDER, "DIR", "Write each problem that goes to the prover."),
)

solving_options = together(
    basis_option,
    option(
        "--objective",
        ["paper", "regions", "reweight", "bound"],
        None,
        "What to minimise.  [default: paper, where it is an average over states]",
    ),
    option(
        "--method",
        ["alp", "sdp"],
        None,
        "The linear program, or exact symbolic dynamic programming.",
        default="alp",
    ),
    option(
        "--generate", _NATURAL, "ROUNDS", "Find more basis functions, for at most this many rounds."
    ),
    option(
        "--target-bound", read_number, "X", "Stop generating once the bound or ratio is at most X."
    ),
    option(
        "--fomax",
        ["search", "eliminate"],
        None,
        "Branch and bound, or the paper's Figure 1.",
        default="search",
    ),
    discount_option,
    option(
        "--problem",
        INPUT,
        "FILE",
        "A problem of a PPDDL domain, to find invariants and goals from. Repeat it for more.",
        multiple=True,
    ),
    flag("--no-decompose", "Solve a conjunctive goal as a whole, with a bound."),
    no_models_option,
    prover_options,
    cbc_option,
    option("--emit-lp", OUTPUT, "FILE", "Write the last linear program."),
)
