"""Results on disk, so that a run can go on where it was interrupted.

A record's name is a hash of all that its result depends on. Each is written atomically, and holds a
hash of itself, so a damaged one is only a miss.
"""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from foalp_cli import __version__
from foalp_cli.api.bench.job import Job, Result
from foalp_cli.formats.sources import read_file
from foalp_cli.system.errors import InputError
from foalp_cli.system.files import make_folder, write_atomically

_TRIED_AGAIN = ("crash", "bad input")  # the cause may lie outside the files, or in their names


@dataclass(frozen=True)
class Records:
    folder: Path

    def get(self, key: str) -> Result | None:
        with suppress(InputError, ValueError, LookupError, TypeError, RecursionError):
            content = json.loads(read_file(self.folder / f"{key}.json", key).text)
            result = Result(**content["result"])
            if content["check"] == digest(key, asdict(result)):
                return None if result.outcome in _TRIED_AGAIN else result
        return None

    def put(self, key: str, result: Result) -> None:
        if not self.folder.is_dir():
            make_folder(self.folder)
            write_atomically(self.folder / ".gitignore", "*\n")
        content = {"result": asdict(result), "check": digest(key, asdict(result))}
        write_atomically(self.folder / f"{key}.json", json.dumps(content))


def key_of(job: Job) -> str:
    texts = job.subject.digest, job.problem.digest
    return digest(__version__, texts, asdict(job.method), asdict(job.limits))


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
