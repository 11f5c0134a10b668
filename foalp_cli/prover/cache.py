"""Refutations on disk, so that an unchanged problem is not proved twice.

An entry's name is a hash of the problem and the prover. It holds the inputs that the proof used,
and a hash of both, so a damaged or misplaced entry is only a miss. Entries are written atomically,
and two runs that race write the same truth. The least recently used entries make room for new ones.
"""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from foalp_cli.prover import tuning
from foalp_cli.prover.dialects import Answer, Status
from foalp_cli.system.errors import FoalpError
from foalp_cli.system.files import make_folder, read_bytes, write_atomically


def default_folder() -> Path | None:
    if chosen := os.environ.get("FOALP_CACHE_DIR"):
        return Path(chosen)
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "foalp"
    except RuntimeError:  # there is no home
        return None


@dataclass(frozen=True)
class Cache:
    folder: Path
    prover: str
    """One prover's word does not count as another's."""

    def get(self, problem: str) -> Answer | None:
        path = self._path(problem)
        with suppress(FoalpError, OSError):
            text = read_bytes(path).decode(errors="replace") if path.is_file() else ""
            names = text.partition("\n")[0]
            if text == _entry(path, names):
                with suppress(OSError):  # a cache that is read-only still serves
                    os.utime(path)
                return Answer(Status.REFUTED, frozenset(names.split()) or None)
        return None

    def put(self, problem: str, answer: Answer) -> None:
        if answer.status is Status.REFUTED:
            path = self._path(problem)
            with suppress(FoalpError, OSError):  # another run may be evicting too
                make_folder(path.parent)
                write_atomically(path, _entry(path, " ".join(sorted(answer.used or ()))))
                entries = path.parent.glob("[0-9a-f]" * len(path.name))
                for old in sorted(entries, key=os.path.getmtime)[: -tuning.MOST_IN_A_FOLDER]:
                    old.unlink(missing_ok=True)

    def _path(self, problem: str) -> Path:
        key = _digest(f"{self.prover}\n{problem}")
        return self.folder / "refutations" / key[:2] / key


def _entry(path: Path, names: str) -> str:
    return f"{names}\n{_digest(path.name + names)}\n"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
