"""From a command's arguments to a request, and to the texts that they name."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from foalp_cli.api.loading import source_of
from foalp_cli.api.request import Request
from foalp_cli.cli.display import Terminal
from foalp_cli.cli.output import note
from foalp_cli.formats.solution.file import looks_like_solution
from foalp_cli.formats.sources import Source
from foalp_cli.prover.settings import ProverSettings
from foalp_cli.system.errors import InputError
from foalp_cli.system.files import MAX_FILE_BYTES

STANDARD_INPUT = "-"


def read_source(argument: str) -> Source:
    return read_standard_input() if argument == STANDARD_INPUT else source_of(argument, note)


def read_standard_input() -> Source:
    return Source.of("<stdin>", sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b"")


def request_for(options: dict[str, Any], source: Source | None = None, **overrides: Any) -> Request:
    """A `source` is one that is solved, unless it is a solution."""
    if source and looks_like_solution(source.text):
        for flag in _given(options.keys() - ProverSettings.names()):
            raise InputError(f"{flag} is for solving a domain, and this is a solution already")
    elif source:
        check_destination(options["emit_lp"], source.path)
    problems, jobs = map(read_source, options.get("problem", ())), options.get("jobs")
    own = {"problem": list(problems), "jobs": jobs or os.cpu_count()}
    return Request.of(options | own | overrides, Terminal())


def note_idle_options(source: Source, used: Iterable[str] = ()) -> None:
    """For a saved solution that serves as it is. A script may give the same options to any file."""
    flags = _given(set(ProverSettings.names()) - {"time_limit", *used})
    if flags and looks_like_solution(source.text):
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
