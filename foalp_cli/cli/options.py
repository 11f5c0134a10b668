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

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        seconds: float = super().convert(value, param, ctx)
        if math.isnan(seconds):
            self.fail(f"{value!r} is not a number of seconds.", param, ctx)
        return seconds


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


INPUT = click.Path(readable=False)
"""It checks nothing, since the name may be a bundled one, but it lets a shell complete files."""

_SECONDS = _Seconds(min=0, min_open=True)

format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["text", "json"]),
    help="How to print the result.",
)
basis_option = click.option(
    "--basis",
    type=click.IntRange(min=0),
    metavar="N",
    help="Use only the first N basis functions, and the constant.",
)
time_limit_option = click.option(
    "--time-limit",
    type=_SECONDS,
    metavar="S",
    help="Stop after S seconds. A solve gives its best proved solution.",
)
discount_option = click.option(
    "--discount",
    type=read_number,
    metavar="G",
    help="The discount for a PPDDL domain, which has none of its own.  [default: 0.99]",
)
cbc_option = click.option(
    "--cbc-path",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="The LP solver's executable.  [default: PuLP's own CBC, or else `cbc` on PATH]",
)
no_models_option = click.option(
    "--no-models", is_flag=True, help="Search no finite models: the prover decides."
)

prover_options = together(
    click.option(
        "--prover",
        type=click.Choice(["auto", "e", "vampire"]),
        default="auto",
        show_default=True,
        help="auto is Vampire if that is on PATH, or else the bundled E.",
    ),
    click.option(
        "--prover-path",
        type=click.Path(path_type=Path, readable=False),
        metavar="FILE",
        help="The prover's executable.",
    ),
    click.option(
        "--prover-timeout",
        type=_SECONDS,
        default=5,
        show_default=True,
        metavar="S",
        help="Seconds for one proof.",
    ),
    click.option(
        "--prover-memory",
        type=click.IntRange(64, 2**30),
        metavar="MB",
        help="The most memory for one proof.  [default: 2048]",
    ),
    time_limit_option,
    click.option(
        "--jobs",
        type=click.IntRange(min=1),
        metavar="N",
        help="Processes to run at once.  [default: the number of cores]",
    ),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Run provers and trials on a Dask cluster."
    ),
    click.option(
        "--no-cache", is_flag=True, help="Neither read nor write the cache of refutations."
    ),
    click.option(
        "--emit-tptp",
        type=click.Path(path_type=Path, file_okay=False),
        metavar="DIR",
        help="Write each problem that goes to the prover.",
    ),
)

solving_options = together(
    basis_option,
    click.option(
        "--objective",
        type=click.Choice(["paper", "regions", "reweight"]),
        help="What to minimise.  [default: paper, where it is an average over states]",
    ),
    click.option(
        "--method",
        type=click.Choice(["alp", "sdp"]),
        default="alp",
        show_default=True,
        help="The linear program, or exact symbolic dynamic programming.",
    ),
    click.option(
        "--generate",
        type=click.IntRange(min=0),
        metavar="ROUNDS",
        help="Find more basis functions, for at most this many rounds.",
    ),
    click.option(
        "--target-bound",
        type=read_number,
        metavar="X",
        help="Stop generating once the bound is at most X.",
    ),
    click.option(
        "--fomax",
        type=click.Choice(["search", "eliminate"]),
        default="search",
        show_default=True,
        help="Branch and bound, or the paper's Figure 1.",
    ),
    discount_option,
    click.option(
        "--problem",
        type=INPUT,
        multiple=True,
        metavar="FILE",
        help="A problem of a PPDDL domain, to find invariants and goals from. Repeat it for more.",
    ),
    click.option(
        "--no-decompose", is_flag=True, help="Solve a conjunctive goal as a whole, with a bound."
    ),
    no_models_option,
    prover_options,
    cbc_option,
    click.option(
        "--emit-lp",
        type=click.Path(path_type=Path, dir_okay=False),
        metavar="FILE",
        help="Write the last linear program.",
    ),
)
