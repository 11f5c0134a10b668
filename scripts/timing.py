"""Whole runs of the `foalp` command, from this checkout or from an earlier commit.

Every run starts in an empty folder, with an empty cache.
"""

import compileall
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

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
        measure = [sys.executable, "-S", ROOT / "scripts" / "measure.py", self.cap]
        command = list(map(str, [*measure, sys.executable, "-m", "foalp_cli", *self.arguments]))
        with tempfile.TemporaryDirectory() as folder:
            own = {"FOALP_CACHE_DIR": folder, "PYTHONPATH": str(self.checkout)}
            done = subprocess.run(
                command,
                cwd=folder,
                env={**os.environ, **own, **self.environment},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                check=True,
            )
        output, _, figures = done.stdout.rstrip().rpartition("\n")
        code, seconds, peak = figures.split()
        return Run(float(seconds), int(peak) / 1e6, int(code), output)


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
