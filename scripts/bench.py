"""Times and memory of the commands, each beside a baseline's if one is given. Run by `make bench`.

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
from instances import battery, boxworld, logistics, machines, parcels
from plots import growth_chart
from timing import ROOT, Command, Run, checkout, medians

SECTIONS = ("solving", "profile", "exact", "commands", "episodes", "search")
PAPERS_CAP = 120
JSON = ("--format", "json")


@dataclass(frozen=True)
class Bench:
    folder: Path
    today: Path
    baseline: Path | None
    runs: int
    chart: Path | None

    def solving(self) -> None:
        self._heading("`foalp solve --no-cache`", "Bound", "Undecided")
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
                for at, name in enumerate(["foalp", "Baseline"][: len(growth[5])])
            }
            growth_chart(lines, "Basis functions of chores.py", "Seconds", self.chart)

        heading("`foalp solve elevator`", "Times the default's")
        variants = ["", "--fomax eliminate", "--fomax eliminate --no-models"]
        commands = [
            Command(self.today, ["solve", "elevator", *flags.split()], PAPERS_CAP)
            for flags in variants
        ]
        cached = {"FOALP_CACHE_DIR": str(self.folder / "cache")}
        (warm := replace(commands[0], environment=cached)).run()
        names = ["The default", *(f"`{flags}`" for flags in variants[1:]), "With a warm cache"]
        runs = medians([*commands, warm], self.runs)
        for name, run in zip(names[1:], runs[1:], strict=True):
            over = "over " * bool(run.code)
            row(name, f"{over}{run.seconds / runs[0].seconds:.1f}")

    def profile(self) -> None:
        domains = ["elevator", "elevator-near:regions", "elevator-paper", "boxworld-rain"]
        largest = self._file("chores-100.fomdp", chores(100))
        print(flush=True)
        subprocess.run(
            [sys.executable, ROOT / "scripts" / "split.py", *domains, largest], check=True
        )

    def exact(self) -> None:
        self._heading("Boxes, trucks, cities", "States")
        for sizes in ((2, 1, 3), (3, 2, 4), (4, 2, 4), (5, 2, 4), (6, 2, 4), (1000, 50, 100)):
            instance = self._file("sized.inst", boxworld(*sizes))
            new, *old = self._both("exact", bundled("boxworld"), instance, *JSON)
            states = "refused" if new.code == 2 else f"{new.content['states']:,}"
            row(", ".join(map(str, sizes)), states, *compared(new, *old))

    def commands(self) -> None:
        self._heading("Command")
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

    def episodes(self) -> None:
        self._heading("Trucks, cities, boxes", "Steps", "Times as long")
        solution = self._solved("logistics")
        for trucks, cities in ((3, 10), (10, 100)):
            fewer = None
            for boxes in (1000, 4000):
                instance = self._file("many.inst", logistics(boxes, trucks, cities))
                runs = self._both("simulate", solution, instance, "--trials", 1, *JSON)
                steps = succeeded(runs[0]).content["policies"]["greedy"]["steps"]
                times = f"{runs[0].seconds / fewer.seconds:.1f}" if fewer else ""
                row(f"{trucks}, {cities}, {boxes:,}", f"{steps:,.0f}", times, *compared(*runs))
                fewer = runs[0]

    def search(self) -> None:
        self._both("plan", "battery", "battery-small")  # it compiles the kernels
        self._heading("`plan --max 0.001`", "Lower", "Upper")
        instances = {
            "`parcels`, 3 on 12 places": parcels(12, 3),
            "`battery`, 8 on 30 places": battery(30, 8),
            "`logistics`, 4 boxes, 2 trucks, 4 cities": logistics(4, 2, 4),
        }
        for name, text in instances.items():
            given = bundled(name.split("`")[1]), self._file("line.inst", text), *JSON
            runs = self._both("plan", *given, "--max", 0.001)
            values = (succeeded(runs[0]).content[key] for key in ("lower", "upper"))
            row(name, *(f"{value:z.3f}" for value in values), *compared(*runs))

        self._heading("30 places", "Optimum", "`search`")
        lines = []
        for write, jobs in product((parcels, battery), (3, 6)):
            name = write.__name__
            lines.append(line := self._file(f"{name}-{jobs}.inst", write(30, jobs)))
            given = bundled(name), line, *JSON
            optimum = Command(self.today, ["plan", *given]).run().content
            runs = self._both("simulate", *given, "--policy", "search")
            played = succeeded(runs[0]).content["policies"]["search"]
            row(
                f"`{name}`, {jobs}",
                f"{optimum['lower']:.2f} to {optimum['upper']:.2f}",
                f"{played['mean']:.2f} ± {played['ci95']:.2f}",
                *compared(*runs),
            )
        print(flush=True)
        script = ROOT / "scripts" / "expansions.py"
        subprocess.run([sys.executable, script, "--domain", "parcels", *lines[:2]], check=True)

    def _solve(self, name: str, *arguments: object) -> list[Run]:
        runs = self._both("solve", *arguments, "--no-cache")
        solution, *_ = [succeeded(run).content for run in runs]
        figures = f"{solution['bound']:.7g}", solution["stats"]["undecided"]
        row(f"`{name}`", *figures, *compared(*runs))
        return runs

    def _both(self, *arguments: object) -> list[Run]:
        checkouts = filter(None, (self.today, self.baseline))
        return medians([Command(at, arguments) for at in checkouts], self.runs)

    def _heading(self, *names: str) -> None:
        beside = ("Baseline", "Speed-up", "Memory") if self.baseline else ()
        heading(*names, "Seconds", "MB", *beside)

    def _solved(self, name: str, by: Path | None = None) -> Path:
        """By the baseline if there is one, since today's code reads its files too."""
        run = Command(by or self.baseline or self.today, ["solve", bundled(name)]).run()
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


def compared(new: Run, old: Run | None = None) -> list[str]:
    cells = [_seconds(new), f"{new.megabytes:.0f}"]
    if old:
        speed_up, memory = old.seconds / new.seconds, new.megabytes / old.megabytes
        cells += [_seconds(old), f"{speed_up:.2f}", f"{memory:.2f}"]
    return cells


def _seconds(run: Run) -> str:
    return f"{run.seconds:.{2 if run.seconds < 1 else 1}f}"


def heading(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|---|{'--:|' * (len(names) - 1)}")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=SECTIONS, nargs="+", default=SECTIONS)
    parser.add_argument("--baseline", metavar="COMMIT", help="to run each command from too")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--chart", type=Path, help="where to draw the growth with the basis")
    options = parser.parse_args()
    machine = f"Python {platform.python_version()}, {os.cpu_count()} cores"
    print(f"{machine}, median of {options.runs} runs, baseline {options.baseline or 'none'}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        today = checkout(None, folder)
        baseline = options.baseline and checkout(options.baseline, folder / "baseline")
        bench = Bench(folder, today, baseline, options.runs, options.chart)
        for section in options.only:
            getattr(bench, section)()


if __name__ == "__main__":
    main()
