"""From files and folders to a list of problems."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from foalp_cli.formats.sources import Source, locate, read_file
from foalp_cli.system.errors import InputError

_SUFFIXES = (".pddl", ".ppddl", ".inst")


@dataclass(frozen=True)
class ProblemFile:
    name: str
    """As the user would write it."""
    path: Path

    def read(self) -> Source:
        return read_file(self.path, self.name)


def find_problems(arguments: Sequence[str]) -> tuple[ProblemFile, ...]:
    """In the order of the arguments, and each once."""
    found: dict[str, ProblemFile] = {}
    for argument in arguments:
        path = locate(argument)
        for problem in _in_folder(path) if path.is_dir() else [ProblemFile(argument, path)]:
            found.setdefault(os.path.normpath(problem.path.absolute()), problem)
    return tuple(found.values())


def plan_paths(problems: Sequence[ProblemFile], folder: Path) -> dict[ProblemFile, Path]:
    """Each has as much of its problem's path as tells it from the others."""
    paths = {it: Path(os.path.normpath(it.path.absolute())) for it in problems}
    common = os.path.commonpath([path.parent for path in paths.values()])
    stems = Counter(path.with_suffix("") for path in paths.values())
    return {
        problem: folder / f"{(path if stems[stem] > 1 else stem).relative_to(common)}.plan"
        for problem, path in paths.items()
        for stem in [path.with_suffix("")]
    }


def _in_folder(folder: Path) -> list[ProblemFile]:
    try:
        paths = sorted(folder.iterdir(), key=_natural_order)
    except OSError as error:
        raise InputError(f"cannot read the folder {folder}: {error.strerror}") from error
    files = (it for it in paths if it.suffix.lower() in _SUFFIXES and it.is_file())
    visible = (ProblemFile(str(it), it) for it in files if not it.name.startswith("."))
    if problems := [it for it in visible if not _is_only_a_domain(it)]:
        return problems
    raise InputError(f"the folder {folder} has no problem: no {', '.join(_SUFFIXES)} file is one")


def _natural_order(path: Path) -> tuple[list[str | int], str]:
    """p2 comes before p10."""
    pieces = re.split(r"([0-9]+)", path.name.casefold())
    return [int(it) if at % 2 else it for at, it in enumerate(pieces)], path.name


def _is_only_a_domain(file: ProblemFile) -> bool:
    """By its text, whatever its name. A file that cannot be read stays, so that its row says so."""
    try:
        text = re.sub(r";.*", "", file.read().text.lower())
    except InputError:
        return False
    return set(re.findall(r"\(\s*define\s*\(\s*(domain|problem)\s", text)) == {"domain"}
