"""What every command does that may have to solve a domain or start a prover."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from foalp_cli import api
from foalp_cli.cli.inputs import domain_in
from foalp_cli.cli.output import note, tell
from foalp_cli.errors import InputError
from foalp_cli.formats.solution_file import Solution, looks_like_solution, read_solution
from foalp_cli.formats.sources import Source
from foalp_cli.system.deadline import Deadline, enforced

if TYPE_CHECKING:
    from foalp_cli.reasoning.prover import Prover
    from foalp_cli.solver.progress import Progress, Watcher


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
    if looks_like_solution(source.text):
        raise InputError(f"{source.name} looks like a solution, and a domain is needed here")
    check_destination(options["emit_lp"], source)
    deadline = Deadline.after(options["time_limit"])
    with enforced(deadline), _progress() as watch:
        domain = domain_in(source)
        solution = api.solve(domain, watch=watch, **options | {"time_limit": deadline.remaining})
    for each in solution.notes:
        note(each)
    return solution


@contextmanager
def running_prover(options: dict[str, Any]) -> Iterator[tuple[Prover, Deadline]]:
    from foalp_cli.reasoning.prover import Prover
    from foalp_cli.solver.settings import Settings

    settings = Settings.of(**{name: options[name] for name in PROVER_OPTIONS})
    deadline = Deadline.after(options["time_limit"])
    with Prover(settings.prover, deadline) as prover, enforced(deadline):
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


@contextmanager
def _progress() -> Iterator[Watcher]:
    """Milestones are always told, and a terminal also gets a live line."""
    told = 0
    with ExitStack() as stack:
        show: Watcher | None = None
        say: Callable[[str], None] = tell
        if sys.stderr.isatty():
            from foalp_cli.views.live import live_progress

            show, say = stack.enter_context(live_progress())

        def watch(progress: Progress) -> None:
            nonlocal told
            for line in progress.milestones[told:]:
                say(line)
            told = len(progress.milestones)
            if show:
                show(progress)

        yield watch
