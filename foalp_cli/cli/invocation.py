"""What every command does that may have to read a domain, solve it, or start a prover."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from foalp_cli import api
from foalp_cli.cli.display import plain_lines, progress
from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.output import note
from foalp_cli.formats.solution.file import (
    NO_GUARANTEE,
    Solution,
    looks_like_solution,
    read_solution,
)
from foalp_cli.formats.solution.old_files import CAUSE, needs_verification
from foalp_cli.formats.sources import Source, looks_like_ppddl
from foalp_cli.prover.settings import ProverSettings
from foalp_cli.system.deadline import NEVER, Deadline, enforced
from foalp_cli.system.errors import InputError

if TYPE_CHECKING:
    from foalp_cli.model.domain import Domain
    from foalp_cli.model.instance import Instance
    from foalp_cli.prover.prover import Prover
    from foalp_cli.synthesis.reporter import Progress, Watcher


@dataclass(frozen=True)
class Invocation:
    """One run of a command. One time limit covers it, however many stages it has."""

    options: dict[str, Any]
    deadline: Deadline
    for_a_plan_file: bool = False

    @staticmethod
    def of(options: dict[str, Any], **overrides: Any) -> Invocation:
        return Invocation(options | overrides, Deadline.after(options["time_limit"]))

    def domain(
        self, source: Source, instances: Sequence[Source] = (), proves: bool = True
    ) -> tuple[Domain, tuple[Instance, ...]]:
        """The domain in a file, or that of the solution in it.

        PPDDL is translated with its problems, which come too. It gets invariants only if `proves`.
        """
        problems = list(map(read_source, self.options.get("problem", ())))
        discount = self.options["discount"]
        if not looks_like_ppddl(source.text) and (problems or discount is not None):
            raise InputError(f"--discount and --problem are for PPDDL, and {source.name} is not")
        problems[:0] = [file for file in instances if looks_like_ppddl(file.text)]
        prover = self.prover_settings() if proves else None
        with plain_lines(f"Reading {source.name}"), enforced(self.deadline):
            found = api.read_subject(
                source, problems, discount, prover, self.deadline, note, self.for_a_plan_file
            )
            return api.domain_of(found[0]), found[1]

    def instance(self, source: Source, domain: Domain, translated: Sequence[Instance]) -> Instance:
        if translated and looks_like_ppddl(source.text):
            return translated[0]
        with plain_lines(f"Reading {source.name}"), enforced(self.deadline):
            instance = api.read_instance_of(domain, source, note)
        if (its := instance.domain) not in (None, domain.name):
            note(f"{source.name} is an instance of {its}, and is used with {domain.name}.")
        return instance

    def solution(self, source: Source) -> Solution:
        """The solution in a file, or that of the domain in it."""
        if not looks_like_solution(source.text):
            check_destination(self.options["emit_lp"], source.path)
            return self.solve(self.domain(source)[0])
        for flag in _given(self.options.keys() - ProverSettings.names()):
            raise InputError(f"{flag} is for solving a domain, and this is a solution already")
        solution = read_solution(source.text, source.name)
        if solution.goals:
            note(NO_GUARANTEE)
        if needs_verification(solution):
            note(f"The bound in {source.name} counts only if `foalp verify` accepts it: {CAUSE}.")
        return solution

    def solving_options(self) -> dict[str, Any]:
        return {k: v for k, v in self.options.items() if k not in ("discount", "problem")}

    def solve(self, domain: Domain, seconds: float | None = None) -> Solution:
        options = self.solving_options() | {"time_limit": seconds or self.deadline.remaining}
        with _watcher() as watch:
            solution = api.solve(domain, watch=watch, **options)
        for remark in solution.notes:
            note(remark)
        return solution

    def verify(self, solution: Solution) -> list[str]:
        """Prove a solution's claims again, and say what they are. The cache could be forged."""
        from foalp_cli.verify.solution import verify

        with self.prover(no_cache=True) as prover:
            return verify(solution, prover, self.deadline)

    @contextmanager
    def prover(self, interrupts: bool = True, **overrides: Any) -> Iterator[Prover]:
        """Unless it `interrupts`, the work must keep to the deadline by itself."""
        from foalp_cli.prover.prover import Prover

        settings = replace(self.prover_settings(), **overrides)
        with (
            plain_lines("Proving") as (show, _),
            Prover(settings, self.deadline, lambda n: show(f"Proving: {n} prover calls")) as prover,
            enforced(self.deadline if interrupts else NEVER),
        ):
            yield prover

    def prover_settings(self) -> ProverSettings:
        return ProverSettings.of(**{name: self.options[name] for name in ProverSettings.names()})


def note_idle_options(used: Iterable[str] = ()) -> None:
    """For a saved solution that serves as it is. A script may give the same options to any file."""
    if flags := _given(set(ProverSettings.names()) - {"time_limit", *used}):
        note(f"No prover runs for a saved solution here, so this is ignored: {', '.join(flags)}.")


def check_destination(path: Path | None, *inputs: Path | None) -> None:
    """Refuse, before the work is done, a file that cannot or must not be written."""
    if path is None:
        return
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    for source in inputs:
        if source and source.exists() and path.exists() and path.samefile(source):
            raise InputError(f"writing {path} would overwrite an input")


def _given(names: Iterable[str]) -> list[str]:
    """The flags that the user gave, of these options."""
    origin = click.get_current_context().get_parameter_source
    given = sorted(name for name in names if origin(name) is not ParameterSource.DEFAULT)
    return [f"--{name.replace('_', '-')}" for name in given]


@contextmanager
def _watcher() -> Iterator[Watcher]:
    """Milestones are always told."""
    told = 0
    with progress("Starting") as (show, say):

        def watch(latest: Progress) -> None:
            nonlocal told
            for line in latest.milestones[told:]:
                say(line)
            told = len(latest.milestones)
            show(str(latest))

        yield watch
