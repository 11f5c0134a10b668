"""The record of the last `foalp solve` in a folder, which a bare `foalp bound` reads.

A stale number must never pass a gate. So a solve marks the record as failed before it does
anything else, and only its own success replaces that mark.
"""

import json
import os
from contextlib import suppress
from pathlib import Path

from foalp_cli.cli.inputs import STANDARD_INPUT
from foalp_cli.cli.output import note
from foalp_cli.errors import InputError
from foalp_cli.formats.sources import Source, locate, read_file
from foalp_cli.system.files import make_folder, write_atomically

_FOLDER = Path(".foalp")
_RECORD = _FOLDER / "last-solve.json"


def mark_started() -> str:
    """Gives the mark, which no other solve shares."""
    mark = json.dumps({"started": os.urandom(8).hex()})
    with suppress(OSError):
        _RECORD.unlink()  # this works on a full disk too
    with suppress(InputError):
        make_folder(_FOLDER)
        write_atomically(_FOLDER / ".gitignore", "*\n")
        write_atomically(_RECORD, mark)
    return mark


def mark_solved(mark: str, argument: str, source: Source, solution: str) -> None:
    record = {"argument": argument, "digest": source.digest, "solution": solution}
    try:
        if _read_record() == mark:  # or else a later solve has begun
            write_atomically(_RECORD, json.dumps(record))
    except InputError:
        note(f"{_RECORD} cannot be written, so a bare `foalp bound` will not find this solve.")


def last_solution() -> Source:
    if not _RECORD.exists():
        raise InputError(
            "no solution was piped in, and no solve has been run in this folder; "
            "run `foalp solve DOMAIN`, or name a domain or a solution"
        )
    if not os.access(_FOLDER, os.W_OK):
        raise InputError(f"{_FOLDER} is read-only, so its record of the last solve may be stale")
    try:
        record = json.loads(_read_record())
        argument, digest, solution = (
            str(record[key]) for key in ("argument", "digest", "solution")
        )
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError("the last solve in this folder failed or has not finished") from error
    if _current_digest(argument) != digest:
        raise InputError(
            f"{argument} has changed since the last solve, or cannot be read again; solve it anew"
        )
    note(f"Using the last solve in this folder, of {argument}.")
    return Source(str(_RECORD), solution)


def _read_record() -> str:
    return read_file(_RECORD, str(_RECORD)).text


def _current_digest(argument: str) -> str | None:
    with suppress(InputError, ValueError):
        if argument != STANDARD_INPUT and (path := locate(argument)).is_file():
            return read_file(path, argument).digest
    return None
