"""Whole-process time and peak memory, as medians, with their baselines. Run by `make bench`.

Every run starts in an empty folder with an empty cache, unless its row says otherwise.
"""

import argparse
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

from chores import chores
from plots import growth_chart

import foalp_cli as foalp

TIME_CAP = 300
BASELINE_CAP = 120
LONG = 30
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


def once(arguments: Sequence[object], cap: int, cache: Path | None) -> Run:
    measure = [sys.executable, "-S", Path(__file__).resolve().with_name("measure.py"), cap]
    command = map(str, [*measure, sys.executable, "-m", "foalp_cli", *arguments])
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "FOALP_CACHE_DIR": str(cache or folder)}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed foalp has its bytecode
        done = subprocess.run(
            list(command), cwd=folder, env=environment, capture_output=True, text=True, check=True
        )
    output, _, figures = done.stdout.rstrip().rpartition("\n")
    code, seconds, optimum = figures.split()
    return Run(float(seconds), int(optimum) / 1e6, int(code), output)


def boxworld(boxes: int, trucks: int, cities: int, loaded: bool = False) -> str:
    """No box is in Paris, and no truck is beside a box, so the best move takes most finding."""
    random, places = Random(0), [f"c{n}" for n in range(1, cities)]
    near, far = places[: len(places) // 2], places[len(places) // 2 :]
    facts = [f"TruckIn(t{n}, {random.choice(near)})" for n in range(trucks)]
    for n in range(boxes):
        facts.append(
            f"BoxOn(b{n}, t{n % trucks})" if loaded else f"BoxIn(b{n}, {random.choice(far)})"
        )
    objects = [*(f"b{n}: Box" for n in range(boxes)), *(f"t{n}: Truck" for n in range(trucks))]
    return f"objects {', '.join([*objects, *places])}: City\ninit {', '.join(facts)}\n"


def machines(count: int) -> str:
    random, names = Random(0), [f"m{n}" for n in range(count)]
    facts = [f"Up({name})" for name in names if random.random() < 0.7]
    facts += [f"Critical({name})" for name in names if random.random() < 0.2]
    return f"objects {', '.join(names)}: Machine\ninit {', '.join(facts)}\n"


class Bench:
    def __init__(self, folder: Path, runs: int) -> None:
        self._folder, self._runs = folder, runs
        self._boxworld = folder / "boxworld.json"
        foalp.solve("boxworld", time_limit=TIME_CAP, no_cache=True).save(self._boxworld)

    def measure(self, *arguments: object, cap: int = TIME_CAP, cache: Path | None = None) -> Run:
        runs = [once(arguments, cap, cache)]
        runs += [
            once(arguments, cap, cache) for _ in range(self._runs - 1) if runs[0].seconds < LONG
        ]
        seconds = statistics.median(run.seconds for run in runs)
        return Run(
            seconds,
            statistics.median(run.megabytes for run in runs),
            runs[0].code,
            runs[0].output,
        )

    def file(self, name: str, text: str) -> Path:
        (path := self._folder / name).write_text(text)
        return path

    def solves(self, chart: Path | None) -> None:
        heading(
            "`foalp solve`",
            "Seconds",
            "Peak MB",
            "Bound",
            "Equation 10",
            "Prover calls",
            "Undecided",
        )
        self._solve("`elevator`", "elevator")
        once(["solve", "elevator"], TIME_CAP, warm := self._folder / "warm")
        self._solve("`elevator`, with the cache of an earlier run", "elevator", cache=warm)
        self._solve("`elevator --fomax eliminate`", "elevator", "--fomax", "eliminate")
        paper = ["elevator", "--fomax", "eliminate", "--no-models"]
        self._solve(f"`{' '.join(paper)}`: the paper's method", *paper, cap=BASELINE_CAP)
        for name in ("boxworld", "boxworld-rain", "elevator-paper"):
            self._solve(f"`{name}`", name)
        growth = {
            count: self._solve(f"`chores.py {count}`", self.file("chores.fomdp", chores(count)))
            for count in (5, 10, 20, 40, 100)
        }
        if chart:
            growth_chart(growth, "Basis functions of chores.py", "Seconds", chart)

    def commands(self) -> None:
        heading("Command", "Seconds", "Peak MB")
        waiting = self.file("waiting.inst", boxworld(1000, 50, 100))
        loaded = self.file("loaded.inst", boxworld(1000, 50, 100, loaded=True))
        commands: dict[str, list[object]] = {
            "`--help`": ["--help"],
            "`bound` on a saved solution": ["bound", self._boxworld],
            "`verify` on BoxWorld": ["verify", self._boxworld],
            "`act` with 1,000 boxes in cities, 50 trucks, 100 cities": [
                "act",
                self._boxworld,
                waiting,
            ],
            "`act` with the boxes on the trucks": ["act", self._boxworld, loaded],
        }
        summed = self._folder / "machines.json"
        foalp.solve("machines", time_limit=TIME_CAP, no_cache=True).save(summed)
        for count in (2_000, 20_000, 200_000):
            instance = self.file(f"machines-{count}.inst", machines(count))
            commands[f"`act` with {count:,} machines"] = ["act", summed, instance]
        for name, arguments in commands.items():
            run = self.measure(*arguments)
            if run.code:
                sys.exit(f"failed: {name}")
            row(name, f"{run.seconds:.2f}", f"{run.megabytes:.0f}")

    def grounding(self) -> None:
        heading("Boxes, trucks, cities", "States", "`exact` seconds", "Peak MB", "`act` seconds")
        for sizes in ((2, 1, 3), (3, 2, 4), (4, 2, 4), (5, 2, 4), (6, 2, 4), (1000, 50, 100)):
            path = self.file("sized.inst", boxworld(*sizes))
            exact = self.measure("exact", "boxworld", path, "--format", "json")
            states = f"{exact.content['states']:,}" if exact.code == 0 else f"exit {exact.code}"
            acting = self.measure("act", self._boxworld, path).seconds
            figures = f"{exact.seconds:.1f}", f"{exact.megabytes:.0f}", f"{acting:.1f}"
            row(", ".join(map(str, sizes)), states, *figures)

    def simulation(self) -> None:
        """The greedy policy keeps nothing of the states that it has met."""
        solution, rates = foalp.solve("elevator", time_limit=TIME_CAP, no_cache=True), []
        for _ in range(self._runs):
            started = time.perf_counter()
            foalp.simulate(solution, "elevator-three-floors", trials=400, steps=100)
            rates.append(400 * 100 / (time.perf_counter() - started))
        rate = statistics.median(rates)
        print(f"\nGreedy on `elevator-three-floors.inst`: {rate:,.0f} steps a second.")

    def split(self) -> None:
        script = Path(__file__).with_name("split.py")
        domains = ["elevator", "boxworld-rain", self.file("chores-40.fomdp", chores(40))]
        print(flush=True)
        subprocess.run([sys.executable, script, *map(str, domains)], check=True)

    def _solve(self, name: str, *arguments: object, **options: Any) -> float:
        run = self.measure("solve", *arguments, **options)
        if run.code:
            row(name, f"stopped at {run.seconds:.0f}", f"{run.megabytes:.0f}", "", "", "", "")
        else:
            solution, stats = run.content, run.content["stats"]
            figures = (
                solution["bound"],
                solution["bound_paper"],
                stats["prover_calls"],
                stats["undecided"],
            )
            row(name, f"{run.seconds:.1f}", f"{run.megabytes:.0f}", *figures)
        return run.seconds


def heading(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|---|{'--:|' * (len(names) - 1)}")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--chart", type=Path, help="where to draw the growth with the basis")
    options = parser.parse_args()
    print(
        f"Python {platform.python_version()}, {os.cpu_count()} cores, median of {options.runs} runs"
    )
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.runs)
        bench.commands()
        bench.simulation()
        bench.split()
        bench.grounding()
        bench.solves(options.chart)


if __name__ == "__main__":
    main()
