"""From a command-line argument to the text that it names."""

import sys
from pathlib import Path

from foalp_cli.cli.output import note
from foalp_cli.formats.sources import Source, locate, read_file
from foalp_cli.formats.text import decode
from foalp_cli.system.files import MAX_FILE_BYTES, within_size_limit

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
