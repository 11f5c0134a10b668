"""The options of every command that may have to solve a domain, and the solving itself."""

import math
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from foalp_cli.cli.inputs import Source
from foalp_cli.cli.output import note
from foalp_cli.errors import InputError
from foalp_cli.formats.solution_file import Solution, looks_like_solution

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


_SECONDS = _Seconds(min=0, min_open=True)
_OPTIONS = (
    click.option(
        "--basis",
        type=click.IntRange(min=0),
        metavar="N",
        help="Use only the first N basis functions, and the constant.",
    ),
    click.option(
        "--objective",
        type=click.Choice(["paper", "regions"]),
        help="What to minimise.  [default: paper, where it is an average over states]",
    ),
    click.option(
        "--fomax",
        type=click.Choice(["search", "eliminate"]),
        default="search",
        show_default=True,
        help="Branch and bound, or the paper's Figure 1.",
    ),
    click.option("--no-models", is_flag=True, help="Search no small worlds: the prover decides."),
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
        "--time-limit",
        type=_SECONDS,
        metavar="S",
        help="Stop after S seconds, with the best proved solution.",
    ),
    click.option(
        "--jobs",
        type=click.IntRange(min=1),
        metavar="N",
        help="Provers to run at once.  [default: the number of cores]",
    ),
    click.option(
        "--emit-tptp",
        type=click.Path(path_type=Path, file_okay=False),
        metavar="DIR",
        help="Write each problem that goes to the prover.",
    ),
    click.option(
        "--emit-lp",
        type=click.Path(path_type=Path, dir_okay=False),
        metavar="FILE",
        help="Write the last linear program.",
    ),
)


def solving_options(command: Command) -> Command:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def solve_source(source: Source, options: dict[str, Any]) -> Solution:
    from foalp_cli.formats.fomdp_reader import read_domain
    from foalp_cli.reasoning.prover import ProverSettings
    from foalp_cli.solver.solve import Settings, solve

    if looks_like_solution(source.text):
        raise InputError(f"{source.name} looks like a solution, and a domain is needed here")
    check_destination(options["emit_lp"], source)
    domain = read_domain(source.text, source.name)
    if options["basis"] is not None:
        domain = domain.with_first_basis(options["basis"])
    prover = ProverSettings(
        name=options["prover"],
        path=options["prover_path"],
        timeout=options["prover_timeout"],
        jobs=options["jobs"] or os.cpu_count() or 1,
        emit=options["emit_tptp"],
    )
    settings = Settings(
        objective=options["objective"],
        fomax=options["fomax"],
        use_models=not options["no_models"],
        prover=prover,
        time_limit=options["time_limit"],
        emit_lp=options["emit_lp"],
    )
    if sys.stderr.isatty():
        from foalp_cli.views.live import live_progress

        with live_progress() as watch:
            solution = solve(domain, settings, watch)
    else:
        solution = solve(domain, settings)
    for each in solution.notes:
        note(each)
    return solution


def check_destination(path: Path | None, source: Source) -> None:
    """Refuse, before the work is done, a file that cannot or must not be written."""
    if path is None:
        return
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if path.exists() and source.path and path.samefile(source.path):
        raise InputError(f"writing {path} would overwrite the domain")
