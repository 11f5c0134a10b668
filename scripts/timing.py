"""Whole runs of the `foalp` command, from this checkout or from an earlier commit.

Every run starts in an empty folder, with an empty cache.
"""

import compileall
import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from foalp_cli.system.metering import Limits, Meter

ROOT = Path(__file__).resolve().parent.parent
TIME_CAP = 400
LONG = 10
"""A run that takes more seconds than this is not repeated."""


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    """The peak of the largest single process: foalp, a prover or CBC."""
    code: int
    output: str

    @property
    def content(self) -> Any:
        return json.loads(self.output)


@dataclass(frozen=True)
class Command:
    checkout: Path
    arguments: Sequence[object]
    cap: int = TIME_CAP
    environment: Mapping[str, str] = field(default_factory=dict)

    def run(self) -> Run:
        with tempfile.TemporaryDirectory() as folder:
            own = {"FOALP_CACHE_DIR": folder, "PYTHONPATH": self.checkout, **self.environment}
            command = ["env", *(f"{name}={value}" for name, value in own.items()), sys.executable]
            arguments = [*command, "-m", "foalp_cli", *self.arguments]
            done = Meter().run(arguments, Limits(self.cap), Path(folder))
        return Run(done.seconds, done.largest_bytes / 1e6, done.code, done.output.rstrip())


def checkout(commit: str | None, folder: Path) -> Path:
    """With its bytecode, as an installed foalp has. No commit means the working tree."""
    if commit:
        archive = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True)
        if archive.returncode:
            sys.exit(f"the baseline {commit} is not in this clone: {archive.stderr.decode()}")
        folder.mkdir()
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    compileall.compile_dir((folder if commit else ROOT) / "foalp_cli", quiet=1)
    return folder if commit else ROOT


def medians(commands: Sequence[Command], count: int) -> list[Run]:
    """The commands take turns, so that a slow spell of the machine meets them all."""
    runs = [[command.run()] for command in commands]
    for _ in range(count - 1):
        for command, its in zip(commands, runs, strict=True):
            if its[0].seconds < LONG:
                its.append(command.run())
    return [
        replace(
            its[0],
            seconds=statistics.median(run.seconds for run in its),
            megabytes=statistics.median(run.megabytes for run in its),
        )
        for its in runs
    ]
