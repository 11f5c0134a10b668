"""The lifted solver and the search, each beside a baseline from the same run. Run by `make bench`.

A speed-up is the baseline's time over today's. Memory is today's peak over the baseline's.
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from chores import chores
from instances import battery, boxworld, machines, parcels
from plots import growth_chart
from timing import ROOT, Command, Run, checkout, medians

RELEASE = "83dd8cb"
SECTIONS = ("solving", "profile", "exact", "commands", "search")
COMPARED = ("Seconds", "Baseline", "Speed-up", "MB", "Memory")
PAPERS_CAP = 120
JSON = ("--format", "json")


@dataclass(frozen=True)
class Bench:
    folder: Path
    today: Path
    baseline: Path
    runs: int
    chart: Path | None

    def solving(self) -> None:
        heading("`foalp solve --no-cache`", *COMPARED, "Bound", "Baseline", "Undecided", "Baseline")
        for name in ("elevator", "elevator-near --objective regions", "elevator-paper"):
            self._solve(name, bundled(name.split()[0]), *name.split()[1:])
        for name in ("boxworld", "boxworld-rain"):
            self._solve(name, bundled(name))
        for name in ("crowd", "line"):
            self._solve(name, ROOT / "tests" / "cases" / f"{name}.fomdp")
        growth = {
            count: self._solve(f"chores.py {count}", self._file("chores.fomdp", chores(count)))
            for count in (5, 10, 20, 40, 100)
        }
        if self.chart:
            lines = {
                name: {count: runs[at].seconds for count, runs in growth.items()}
                for at, name in enumerate(("Today", "Baseline"))
            }
            growth_chart(lines, "Basis functions of chores.py", "Seconds", self.chart)

        heading("`foalp solve elevator`", "Seconds", "Times the default's")
        variants = ["", "--fomax eliminate", "--fomax eliminate --no-models"]
        commands = [
            Command(self.today, ["solve", "elevator", *flags.split()], PAPERS_CAP)
            for flags in variants
        ]
        cached = {"FOALP_CACHE_DIR": str(self.folder / "cache")}
        (warm := replace(commands[0], environment=cached)).run()
        names = ["The default", *(f"`{flags}`" for flags in variants[1:]), "With a warm cache"]
        runs = medians([*commands, warm], self.runs)
        for name, run in zip(names, runs, strict=True):
            over = "over " * bool(run.code)
            row(name, f"{over}{run.seconds:.1f}", f"{over}{run.seconds / runs[0].seconds:.1f}")

    def profile(self) -> None:
        domains = ["elevator", "elevator-near:regions", "elevator-paper", "boxworld-rain"]
        largest = self._file("chores-100.fomdp", chores(100))
        print(flush=True)
        subprocess.run(
            [sys.executable, ROOT / "scripts" / "split.py", *domains, largest], check=True
        )

    def exact(self) -> None:
        heading("Boxes, trucks, cities", "States", *COMPARED)
        for sizes in ((2, 1, 3), (3, 2, 4), (4, 2, 4), (5, 2, 4), (6, 2, 4), (1000, 50, 100)):
            instance = self._file("sized.inst", boxworld(*sizes))
            new, old = self._both("exact", bundled("boxworld"), instance, *JSON)
            states = "refused" if new.code == 2 else f"{new.content['states']:,}"
            row(", ".join(map(str, sizes)), states, *compared(new, old))

    def commands(self) -> None:
        heading("Command", *COMPARED)
        boxes, elevator = self._solved("boxworld"), self._solved("elevator")
        waiting = self._file("waiting.inst", boxworld(1000, 50, 100))
        loaded = self._file("loaded.inst", boxworld(1000, 50, 100, loaded=True))
        steps = ("--trials", 400, "--steps", 100, "--jobs", 1)
        commands: dict[str, Sequence[object]] = {
            "`--help`": ["--help"],
            "`bound` on a saved solution": ["bound", boxes],
            "`verify` on BoxWorld": ["verify", boxes],
            "`act` with 1,000 boxes in cities, 50 trucks, 100 cities": ["act", boxes, waiting],
            "`act` with the boxes on the trucks": ["act", boxes, loaded],
            "`simulate`, 40,000 greedy steps of the elevator": [
                *("simulate", elevator, "elevator-three-floors", *steps)
            ],
        }
        for name, arguments in commands.items():
            row(name, *compared(*map(succeeded, self._both(*arguments))))

        heading("Machines, for `act`", "Seconds", "Times the first", "MB")
        summed, counts = self._solved("machines", self.today), (2_000, 20_000, 200_000)
        instances = (self._file(f"{count}.inst", machines(count)) for count in counts)
        runs = medians([Command(self.today, ["act", summed, it]) for it in instances], self.runs)
        for count, run in zip(counts, map(succeeded, runs), strict=True):
            times = run.seconds / runs[0].seconds
            row(f"{count:,}", f"{run.seconds:.1f}", f"{times:.1f}", f"{run.megabytes:.0f}")

    def search(self) -> None:
        Command(self.today, ["plan", "battery", "battery-small"]).run()  # it compiles the kernels
        heading("`plan`", "Lower", "Upper", "By `exact`", *COMPARED)
        for write, size in ((parcels, (12, 3)), (battery, (30, 8))):
            given = bundled(write.__name__), self._file("line.inst", write(*size)), *JSON
            plan = Command(self.today, ["plan", *given, "--max", 0.001])
            new, old = medians([plan, Command(self.baseline, ["exact", *given])], self.runs)
            values = new.content["lower"], new.content["upper"], old.content["value"]
            name = f"`{write.__name__}`, {size[1]} on {size[0]} places"
            row(name, *(f"{value:z.3f}" for value in values), *compared(new, old))

        heading("30 places", "Optimum", "`search`", "`lookahead:12`", *COMPARED)
        lines = []
        for write, jobs in product((parcels, battery), (3, 6)):
            name = write.__name__
            lines.append(line := self._file(f"{name}-{jobs}.inst", write(30, jobs)))
            given = bundled(name), line, *JSON
            optimum = Command(self.today, ["plan", *given]).run().content
            policies = ((self.today, "search"), (self.baseline, "lookahead:12"))
            runs = medians(
                [Command(at, ["simulate", *given, "--policy", p]) for at, p in policies], self.runs
            )
            played = (it for run in runs for it in succeeded(run).content["policies"].values())
            row(
                f"`{name}`, {jobs}",
                f"{optimum['lower']:.2f} to {optimum['upper']:.2f}",
                *(f"{it['mean']:.2f} ± {it['ci95']:.2f}" for it in played),
                *compared(*runs),
            )
        print(flush=True)
        script = ROOT / "scripts" / "expansions.py"
        subprocess.run([sys.executable, script, "--domain", "parcels", *lines[:2]], check=True)

    def _solve(self, name: str, *arguments: object) -> list[Run]:
        runs = self._both("solve", *arguments, "--no-cache")
        solutions = [succeeded(run).content for run in runs]
        bounds = (f"{solution['bound']:.7g}" for solution in solutions)
        row(f"`{name}`", *compared(*runs), *bounds, *(it["stats"]["undecided"] for it in solutions))
        return runs

    def _both(self, *arguments: object) -> list[Run]:
        return medians([Command(at, arguments) for at in (self.today, self.baseline)], self.runs)

    def _solved(self, name: str, by: Path | None = None) -> Path:
        """By default by the baseline, since today's code reads its files too."""
        run = Command(by or self.baseline, ["solve", bundled(name)]).run()
        return self._file(f"{name}.json", succeeded(run).output)

    def _file(self, name: str, text: str) -> Path:
        (path := self.folder / name).write_text(text)
        return path


def bundled(name: str) -> Path:
    """Today's file, so that the baseline solves the same one."""
    return ROOT / "domains" / f"{name}.fomdp"


def succeeded(run: Run) -> Run:
    if run.code:
        sys.exit(f"the next row's command exited {run.code} after {run.seconds:.0f} s")
    return run


def compared(new: Run, old: Run) -> list[str]:
    seconds = (f"{run.seconds:.{2 if run.seconds < 1 else 1}f}" for run in (new, old))
    memory = f"{new.megabytes:.0f}", f"{new.megabytes / old.megabytes:.2f}"
    return [*seconds, f"{old.seconds / new.seconds:.1f}", *memory]


def heading(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|---|{'--:|' * (len(names) - 1)}")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=SECTIONS, nargs="+", default=SECTIONS)
    parser.add_argument("--baseline", default=RELEASE, metavar="COMMIT")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--chart", type=Path, help="where to draw the growth with the basis")
    options = parser.parse_args()
    machine = f"Python {platform.python_version()}, {os.cpu_count()} cores"
    print(f"{machine}, median of {options.runs} runs, baseline {options.baseline}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        today, baseline = (checkout(it, folder / "baseline") for it in (None, options.baseline))
        bench = Bench(folder, today, baseline, options.runs, options.chart)
        for section in options.only:
            getattr(bench, section)()


if __name__ == "__main__":
    main()
