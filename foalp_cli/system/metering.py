"""Programs that run within a limit on time and on memory, and what they used."""

import json
import math
import signal
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from foalp_cli.system.errors import ToolError
from foalp_cli.system.processes import ChildProcesses, Finished

MEGABYTE = 2**20


@dataclass(frozen=True)
class Limits:
    seconds: float = math.inf
    """On the clock."""
    megabytes: float = math.inf
    """Resident, in a process and its descendants together."""


@dataclass(frozen=True)
class Metered(Finished):
    code: int
    seconds: float
    peak_bytes: int
    """Of the process and its descendants together."""
    largest_bytes: int
    """The peak of the largest single one."""
    passed: Literal["time", "memory"] | None
    """The limit that it passed."""


class Meter:
    """Runs programs, from any thread, until `stop` ends them and all that they started."""

    def __init__(self) -> None:
        self._children = ChildProcesses(signal.SIGTERM)

    def run(
        self, command: Sequence[object], limits: Limits, folder: Path, text: str = ""
    ) -> Metered:
        arguments = limits.seconds, limits.megabytes * MEGABYTE, folder, *command
        meter = [*python_module("foalp_cli.system.meter"), *map(str, arguments)]
        finished = self._children.run(meter, math.inf, text)
        if finished.code != 0:
            raise ToolError(f"{command[0]} could not be measured: {finished.describe()}")
        output, _, figures = finished.output.removesuffix("\n").rpartition("\n")
        return Metered(output=output, errors=finished.errors, **json.loads(figures))

    def stop(self) -> None:
        self._children.stop()


def python_module(name: str) -> list[str]:
    """The command that runs it. With -P, no file in the user's folder is taken for a module."""
    return [sys.executable, "-P", "-m", name]
