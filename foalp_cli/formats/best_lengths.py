"""The best known plan lengths: a JSON object from the end of a problem's path to a number."""

import json
import os
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from foalp_cli.formats.sources import Source
from foalp_cli.system.errors import InputError

_EXAMPLE = '{"ferry/p01.pddl": 12}'
_LONGEST = 10**15  # steps: floating point counts exactly up to about here


@dataclass(frozen=True)
class BestLengths:
    by_ending: Mapping[tuple[str, ...], int]

    def of(self, problem: Path) -> int | None:
        """By the longest key that the path ends in, as it is given or with its links followed."""
        paths = (_parts(follow(problem)) for follow in (os.path.abspath, os.path.realpath))
        endings = (parts[at:] for parts in paths for at in range(len(parts)))
        return next((self.by_ending[it] for it in endings if it in self.by_ending), None)


def quality(best: int, steps: float | None) -> float:
    """The competitions' score: 0 with no plan, and 1 for one that is as short as any known."""
    if steps is None:
        return 0.0
    return 1.0 if steps <= best else best / steps


def read_best_lengths(source: Source) -> BestLengths:
    try:
        pairs = json.loads(source.text, object_pairs_hook=tuple)  # a dict would hide a repeat
    except json.JSONDecodeError as error:
        place = f"{source.name}:{error.lineno}:{error.colno}"
        raise InputError(f"{place}: this is not JSON such as {_EXAMPLE}: {error.msg}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.name} is past the limits of JSON") from error
    if not isinstance(pairs, tuple):
        raise InputError(f"{source.name} must be one JSON object, such as {_EXAMPLE}")
    lengths: dict[tuple[str, ...], int] = {}
    for name, length in pairs:
        if length is None:
            continue
        if type(length) not in (int, float) or not 0 <= length < _LONGEST or length % 1:
            raise InputError(
                f"{source.name}: the length of `{name}` must be a whole number of steps, "
                f"as in {_EXAMPLE}, or null"
            )
        if lengths.setdefault(_parts(name), int(length)) != length:
            raise InputError(f"{source.name} has two lengths for `{name}`")
    return BestLengths(lengths)


def _parts(path: str) -> tuple[str, ...]:
    """The same wherever the file was written."""
    return PurePosixPath(unicodedata.normalize("NFC", path).strip().replace("\\", "/")).parts
