"""The record of the last `foalp solve` or `prove` in a folder, which a bare `foalp bound` reads.

A stale number must never pass a gate. So a solve marks the record as failed before it does
anything else, and only its own success replaces that mark.
"""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from foalp_cli.cli.inputs import STANDARD_INPUT
from foalp_cli.cli.output import note
from foalp_cli.formats.sources import Source, locate, looks_like_ppddl, read_file
from foalp_cli.system.errors import InputError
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


def fingerprint(domain: str, problems: Sequence[str], policy: str | None = None) -> dict[str, Any]:
    """The arguments of a solve, and a digest of each file that it reads, or None for a stream."""
    arguments = (domain, *problems, *filter(None, [policy]))
    sources = {argument: _regular_file(argument) for argument in arguments}
    if (source := sources[domain]) and not problems and looks_like_ppddl(source.text):
        from foalp_cli.formats.ppddl.files import unnamed_inputs

        with suppress(InputError):
            sources |= {file.name: file for file in unnamed_inputs(source)}
    digests = {name: source and source.digest for name, source in sources.items()}
    return {"argument": domain, "problems": list(problems), "policy": policy, "digests": digests}


def mark_solved(mark: str, inputs: Mapping[str, Any], solution: str) -> None:
    """`inputs` is the fingerprint from before the solve, so a change during it counts too."""
    record = {**inputs, "solution": solution}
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
        argument, solution = str(record["argument"]), str(record["solution"])
        problems = list(map(str, record.get("problems", ())))
        policy = str(record["policy"]) if record.get("policy") else None
        before = dict(record["digests"]) if "digests" in record else _of_one_file(record)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError("the last solve in this folder failed or has not finished") from error
    now = fingerprint(argument, problems, policy)["digests"]
    for name in now | before:
        if now.get(name) is None or now[name] != before.get(name):
            raise InputError(
                f"{name} has changed since the last solve, or cannot be read again; "
                f"solve {argument} anew"
            )
    note(f"Using the last solve in this folder, of {argument}.")
    return Source(str(_RECORD), solution)


def _read_record() -> str:
    return read_file(_RECORD, str(_RECORD)).text


def _of_one_file(record: Mapping[str, Any]) -> dict[str, Any]:
    """An earlier release recorded the domain alone, which for PPDDL is not enough."""
    source = _regular_file(argument := str(record["argument"]))
    return {argument: None if source and looks_like_ppddl(source.text) else record["digest"]}


def _regular_file(argument: str) -> Source | None:
    with suppress(InputError, ValueError):
        if argument != STANDARD_INPUT and (path := locate(argument)).is_file():
            return read_file(path, argument)
    return None
