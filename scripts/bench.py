"""Whole-process time and peak memory of `foalp solve`, as medians. Run by `make bench`."""

import argparse
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

TIME_LIMIT = 300
CASES = (
    ("elevator.fomdp",),
    ("elevator.fomdp", "--fomax", "eliminate"),
    ("boxworld.fomdp",),
    ("boxworld-rain.fomdp",),
    ("elevator-paper.fomdp",),
)


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    """The peak of the largest single process: foalp, a prover or CBC."""
    result: str


def measure(arguments: tuple[str, ...]) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "solution.json"
        command = [sys.executable, "-m", "foalp_cli", "solve", *arguments]
        command += ["--time-limit", str(TIME_LIMIT), "-o", str(output)]
        started = time.perf_counter()
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet) as child:
            _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        if status != 0:
            sys.exit(f"failed: foalp solve {' '.join(arguments)}")
        solution = json.loads(output.read_text())
    stats = solution["stats"]
    figures = (
        solution["bound"],
        solution["bound_paper"],
        stats["prover_calls"],
        stats["undecided"],
    )
    unit = 1 if sys.platform == "darwin" else 1024
    return Run(seconds, usage.ru_maxrss * unit / 1e6, " | ".join(map(str, figures)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    runs = parser.parse_args().runs
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, median of {runs} runs\n")
    print("| `foalp solve` | Seconds | Peak MB | Bound | Equation 10 | Prover calls | Undecided |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for arguments in CASES:
        measured = [measure(arguments) for _ in range(runs)]
        seconds = statistics.median(run.seconds for run in measured)
        megabytes = statistics.median(run.megabytes for run in measured)
        name = " ".join(arguments)
        print(f"| `{name}` | {seconds:.1f} | {megabytes:.0f} | {measured[0].result} |", flush=True)


if __name__ == "__main__":
    main()
