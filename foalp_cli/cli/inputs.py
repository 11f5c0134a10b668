"""From a command-line argument to the text that it names."""

from __future__ import annotations

import hashlib
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from foalp_cli.cli.output import note
from foalp_cli.errors import InputError
from foalp_cli.formats.diagnostics import suggestion
from foalp_cli.formats.solution_file import looks_like_solution, read_solution
from foalp_cli.formats.text import decode
from foalp_cli.system.files import MAX_FILE_BYTES, bundled, read_bytes, within_size_limit

if TYPE_CHECKING:
    from foalp_cli.model.domain import Domain
    from foalp_cli.model.instance import Instance

STANDARD_INPUT = "-"


@dataclass(frozen=True)
class Source:
    name: str
    text: str
    path: Path | None = None

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()


def read_source(argument: str) -> Source:
    if argument == STANDARD_INPUT:
        return read_standard_input()
    path = locate(argument)
    if path != Path(argument):
        note(f"There is no file {argument} here, so the bundled domain of that name is used.")
    return read_file(path, argument)


def read_file_argument(argument: str) -> Source:
    """Like `read_source`, for what is never a bundled domain."""
    return (
        read_standard_input() if argument == STANDARD_INPUT else read_file(Path(argument), argument)
    )


def domain_in(source: Source, basis: int | None = None) -> Domain:
    """The domain in a file, or that of the solution in it."""
    from foalp_cli.formats.fomdp_reader import read_domain

    if looks_like_solution(source.text):
        domain = read_domain(read_solution(source.text, source.name).source, "source")
    else:
        domain = read_domain(source.text, source.name)
    return domain if basis is None else domain.with_first_basis(basis)


def instance_in(source: Source, domain: Domain) -> Instance:
    from foalp_cli.formats.instance_reader import read_instance

    instance = read_instance(source.text, domain, source.name)
    if instance.domain not in (None, domain.name):
        note(f"{source.name} is an instance of {instance.domain}, and is used with {domain.name}.")
    return instance


def read_file(path: Path, name: str) -> Source:
    return Source(name, decode(read_bytes(path), name), path)


def read_standard_input() -> Source:
    name = "<stdin>"
    data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b""
    return Source(name, decode(within_size_limit(data, name), name))


def locate(argument: str) -> Path:
    """The file of that name, or else the bundled domain."""
    if os.path.lexists(argument):
        return Path(argument)
    domains = {path.name: path for path in sorted(bundled("domains").glob("*.fomdp"))}
    if found := domains.get(argument) or domains.get(f"{argument}.fomdp"):
        return found
    nearby = [str(path) for path in Path().glob("*.fomdp")]
    advice = suggestion(argument, [*nearby, *domains]) if os.sep not in argument else ""
    raise InputError(f"there is no file {argument}{advice}")
