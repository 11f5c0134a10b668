"""Success of `search` on folders of PPDDL problems, with the lifted values and without.

Each problem gets one `foalp simulate DOMAIN PROBLEM --policy search --trials 30` in a process of
its own. A run that passes 60 s or 1 GB, or that fails, counts as no success at all.
"""

import argparse
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

SECONDS, BYTES, TRIALS = 60, 10**9, 30
MEASURE = Path(__file__).with_name("measure.py")
DISCOUNT_FOR_A_CAP = 0.999999
STEPS = 1146  # in an episode, at the default discount


class Run(NamedTuple):
    result: dict[str, float]
    """Empty if the run failed."""
    seconds: float
    memory: int

    @property
    def success(self) -> float:
        return 100 * self.result.get("success", 0)

    def __str__(self) -> str:
        steps = f"{self.result['steps']:.1f}" if "steps" in self.result else "–"
        outcome = f"{self.success:.0f}%, {steps}, {self.result['mean']:.4g}" if self.result else "–"
        return f"{outcome}, {self.seconds:.0f} s, {self.memory / 1e6:.0f} MB"


def measured(command: str, problem: Path, *options: str) -> Run:
    domain = next(problem.parent.glob("*domain*.pddl"), problem)
    foalp = [sys.executable, "-m", "foalp_cli", command, str(domain), str(problem), *options]
    arguments = [sys.executable, str(MEASURE), str(SECONDS), *foalp, "--format", "json"]
    done = subprocess.run([*arguments, "--no-cache"], capture_output=True, text=True, check=True)
    *lines, figures = done.stdout.splitlines()
    _, seconds, memory = figures.split()
    content = json.loads("\n".join(lines)) if lines and int(memory) <= BYTES else {}
    return Run(content.get("policies", {"search": content})["search"], float(seconds), int(memory))


def played(problem: Path, *options: str) -> Run:
    return measured("simulate", problem, "--policy", "search", "--trials", str(TRIALS), *options)


def cap(problem: Path) -> float:
    """With a reward of 1 for the goal alone, a success within STEPS is worth at least γ^STEPS."""
    options = "--discount", str(DISCOUNT_FOR_A_CAP), "--max", "0.0001", "--time-limit", "30"
    upper = measured("plan", problem, *options).result.get("upper", 1)
    return float(100 * min(upper / DISCOUNT_FOR_A_CAP**STEPS, 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", type=Path, nargs="+", help="folders, or single problems")
    parser.add_argument("--compare", action="store_true", help="also play with --no-lifted")
    parser.add_argument("--caps", action="store_true", help="also prove a cap on success")
    parser.add_argument("--jobs", type=int, default=1, help="runs at once")
    options = parser.parse_args()
    settings = [(), *[("--no-lifted",)] * options.compare]
    print(
        "A cell is the success rate, the steps of a success, the return, the time and the memory."
    )
    with ThreadPoolExecutor(options.jobs) as pool:
        families = {
            path: {
                problem: [pool.submit(played, problem, *setting) for setting in settings]
                for problem in (sorted(path.glob("*.pddl")) if path.is_dir() else [path])
                if "domain" not in problem.name
            }
            for path in options.paths
        }
        for path, problems in families.items():
            print(f"\n{path}")
            caps = list(pool.map(cap, problems)) if options.caps else []
            for at, (problem, runs) in enumerate(problems.items()):
                cells = [
                    *(str(run.result()) for run in runs),
                    *(f"≤ {c:.2f}%" for c in caps[at : at + 1]),
                ]
                print(f"| {problem.stem[:3]} | {' | '.join(cells)} |", flush=True)
            columns = zip(*problems.values(), strict=True)
            means = [f"{fmean(run.result().success for run in runs):.1f}%" for runs in columns]
            means += [f"≤ {fmean(caps):.2f}%"] if caps else []
            print(f"| Mean | {' | '.join(means)} |")


if __name__ == "__main__":
    main()
