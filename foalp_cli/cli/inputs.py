"""From a command-line argument to what it names."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from foalp_cli import api
from foalp_cli.cli.output import note
from foalp_cli.formats.sources import Source, locate, read_file
from foalp_cli.formats.text import decode
from foalp_cli.system.files import MAX_FILE_BYTES, within_size_limit

if TYPE_CHECKING:
    from foalp_cli.model.domain import Domain
    from foalp_cli.model.instance import Instance

STANDARD_INPUT = "-"


def read_source(argument: str) -> Source:
    if argument == STANDARD_INPUT:
        return read_standard_input()
    path = locate(argument)
    if path != Path(argument):
        kind = "instance" if path.suffix == ".inst" else "domain"
        note(f"There is no file {argument} here, so the bundled {kind} of that name is used.")
    return read_file(path, argument)


def read_standard_input() -> Source:
    name = "<stdin>"
    data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b""
    return Source(name, decode(within_size_limit(data, name), name))


def domain_in(source: Source) -> Domain:
    """The domain in a file, or that of the solution in it."""
    return api.domain_of(api.load(source))


def instance_in(source: Source, domain: Domain) -> Instance:
    instance = api.load(source, domain)
    if instance.domain not in (None, domain.name):
        note(f"{source.name} is an instance of {instance.domain}, and is used with {domain.name}.")
    return instance
