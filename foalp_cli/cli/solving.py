"""What every command does that may have to solve a domain or start a prover."""

from __future__ import annotations

import os
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from foalp_cli.cli.inputs import Source, domain_in
from foalp_cli.cli.output import note
from foalp_cli.errors import InputError
from foalp_cli.formats.solution_file import Solution, looks_like_solution, read_solution
from foalp_cli.system.deadline import Deadline, enforced

if TYPE_CHECKING:
    from foalp_cli.reasoning.prover import Prover, ProverSettings


PROVER_OPTIONS = ("prover", "prover_path", "prover_timeout", "time_limit", "jobs", "emit_tptp")


def solution_in(source: Source, options: dict[str, Any], own: Collection[str] = ()) -> Solution:
    """The solution in a file, or that of the domain in it. `own` options serve in either case."""
    if not looks_like_solution(source.text):
        return solve_source(source, options)
    for name in sorted(options.keys() - own):
        if click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT:
            flag = f"--{name.replace('_', '-')}"
            raise InputError(f"{flag} is for solving a domain, and this is a solution already")
    return read_solution(source.text, source.name)


def solve_source(source: Source, options: dict[str, Any]) -> Solution:
    deadline = Deadline.after(options["time_limit"])
    from foalp_cli.solver.solve import Settings, solve

    if looks_like_solution(source.text):
        raise InputError(f"{source.name} looks like a solution, and a domain is needed here")
    check_destination(options["emit_lp"], source)
    with enforced(deadline):
        domain = domain_in(source, options["basis"])
        settings = Settings(
            objective=options["objective"],
            fomax=options["fomax"],
            use_models=not options["no_models"],
            prover=_prover_settings(options),
            time_limit=deadline.remaining,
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


@contextmanager
def running_prover(options: dict[str, Any]) -> Iterator[tuple[Prover, Deadline]]:
    from foalp_cli.reasoning.prover import Prover

    deadline = Deadline.after(options["time_limit"])
    with Prover(_prover_settings(options), deadline) as prover, enforced(deadline):
        yield prover, deadline


def check_destination(path: Path | None, *sources: Source) -> None:
    """Refuse, before the work is done, a file that cannot or must not be written."""
    if path is None:
        return
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    for source in sources:
        if path.exists() and source.path and path.samefile(source.path):
            raise InputError(f"writing {path} would overwrite an input")


def _prover_settings(options: dict[str, Any]) -> ProverSettings:
    from foalp_cli.reasoning.prover import ProverSettings

    return ProverSettings(
        name=options["prover"],
        path=options["prover_path"],
        timeout=options["prover_timeout"],
        jobs=options["jobs"] or os.cpu_count() or 1,
        emit=options["emit_tptp"],
    )
