"""What every command does that may have to read a domain, solve it, or start a prover."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from foalp_cli import api
from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.output import note, tell
from foalp_cli.errors import InputError
from foalp_cli.formats.solution.file import (
    NO_GUARANTEE,
    Solution,
    looks_like_solution,
    read_solution,
)
from foalp_cli.formats.solution.old_files import CAUSE, needs_verification
from foalp_cli.formats.sources import Source, looks_like_ppddl
from foalp_cli.system.deadline import Deadline, enforced

if TYPE_CHECKING:
    from foalp_cli.model.domain import Domain
    from foalp_cli.model.instance import Instance
    from foalp_cli.reasoning.prover import Prover, ProverSettings
    from foalp_cli.solver.progress import Progress, Watcher

PROVER_OPTIONS = (
    *("prover", "prover_path", "prover_timeout", "prover_memory", "time_limit"),
    *("jobs", "scheduler", "no_cache", "emit_tptp"),
)

_DEADLINE = "foalp.deadline"


def deadline_of(options: dict[str, Any]) -> Deadline:
    """One time limit covers the whole command, however many stages it has."""
    meta = click.get_current_context().meta
    deadline: Deadline = meta.setdefault(_DEADLINE, Deadline.after(options.get("time_limit")))
    return deadline


def load_domain(
    source: Source, options: dict[str, Any], instances: Sequence[Source] = (), proves: bool = True
) -> tuple[Domain, list[Instance]]:
    """The domain in a file, or that of the solution in it, and the instances in other files.

    PPDDL is translated with its problems at hand. It gets invariants only if `proves`.
    """
    deadline, problems = deadline_of(options), list(map(read_source, options.get("problem") or ()))
    with enforced(deadline):
        if not looks_like_ppddl(source.text):
            if problems or options.get("discount") is not None:
                raise InputError(
                    f"--discount and --problem are for PPDDL, and {source.name} is not"
                )
            domain = api.domain_of(api.load(source))
            return domain, [_instance_in(file, domain) for file in instances]
        from foalp_cli.analysis.importing import import_files

        given = [file for file in instances if looks_like_ppddl(file.text)]
        prover = _prover_settings(options) if proves else None
        found = import_files(
            source, [*given, *problems], options.get("discount"), prover, deadline, note
        )
        others = [_instance_in(file, found.domain) for file in instances if file not in given]
        return found.domain, [*others, *found.instances]


def solution_in(source: Source, options: dict[str, Any]) -> Solution:
    """The solution in a file, or that of the domain in it."""
    if not looks_like_solution(source.text):
        check_destination(options["emit_lp"], source.path)
        return solve_domain(load_domain(source, options)[0], options)
    for name in sorted(options.keys() - PROVER_OPTIONS):
        if click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT:
            flag = f"--{name.replace('_', '-')}"
            raise InputError(f"{flag} is for solving a domain, and this is a solution already")
    solution = read_solution(source.text, source.name)
    if solution.goals:
        note(NO_GUARANTEE)
    if needs_verification(solution):
        note(f"The bound in {source.name} counts only if `foalp verify` accepts it: {CAUSE}.")
    return solution


def reverify(solution: Solution, options: dict[str, Any]) -> list[str]:
    """Prove a solution's claims again, and say what they are. The cache could have been forged."""
    from foalp_cli.proof.verify import verify

    with running_prover(options | {"no_cache": True}) as (prover, deadline):
        return verify(solution, prover, deadline)


def without_decomposition(options: dict[str, Any]) -> dict[str, Any]:
    """For a command that needs one value function, and so the goal as a whole."""
    return options | {"no_decompose": True}


def solve_domain(
    domain: Domain, options: dict[str, Any], deadline: Deadline | None = None
) -> Solution:
    deadline = deadline or deadline_of(options)
    settings = {
        name: value for name, value in options.items() if name not in ("discount", "problem")
    }
    with enforced(deadline), _progress() as watch:
        solution = api.solve(domain, watch=watch, **settings | {"time_limit": deadline.remaining})
    for remark in solution.notes:
        note(remark)
    return solution


@contextmanager
def running_prover(options: dict[str, Any]) -> Iterator[tuple[Prover, Deadline]]:
    from foalp_cli.reasoning.prover import Prover

    deadline = deadline_of(options)
    with Prover(_prover_settings(options), deadline) as prover, enforced(deadline):
        yield prover, deadline


def check_destination(path: Path | None, *inputs: Path | None) -> None:
    """Refuse, before the work is done, a file that cannot or must not be written."""
    if path is None:
        return
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    for source in inputs:
        if source and source.exists() and path.exists() and path.samefile(source):
            raise InputError(f"writing {path} would overwrite an input")


def _instance_in(source: Source, domain: Domain) -> Instance:
    if looks_like_ppddl(source.text):
        from foalp_cli.formats.ppddl.files import read_problem

        instance = read_problem(source, domain, note)
    else:
        instance = api.load(source, domain)
    if instance.domain not in (None, domain.name):
        note(f"{source.name} is an instance of {instance.domain}, and is used with {domain.name}.")
    return instance


def _prover_settings(options: dict[str, Any]) -> ProverSettings:
    from foalp_cli.solver.settings import Settings

    return Settings.of(**{name: options[name] for name in PROVER_OPTIONS}).prover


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
