"""Proves the policies in `policies/`, and runs them on the competitions' problems.

Each command has a process of its own, and no cache. *Quality* is the length of the best plan known
over the plan's.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random
from statistics import fmean
from typing import Any, NamedTuple

HERE = Path(__file__).parent
SECONDS = 120
LEARNING_TRACK = ["ferry", "miconic", "transport", "satellite", "rovers", "blocksworld"]
LEARNING_TRACK += ["spanner", "childsnack"]
WITH_CHANCE = {
    "triangle": "ippc2008/triangle-tireworld",
    "blocksworld-2006": "ippc2006/blocksworld",
}


class Run(NamedTuple):
    result: Any
    seconds: float
    megabytes: float


def foalp(*arguments: object) -> Run:
    command = [sys.executable, "-m", "foalp_cli", *map(str, arguments), "--format", "json"]
    measure = [sys.executable, str(HERE / "measure.py"), str(SECONDS), *command, "--no-cache"]
    done = subprocess.run(measure, capture_output=True, text=True, check=True)
    *lines, figures = done.stdout.splitlines()
    code, seconds, memory = figures.split()
    if code != "0":
        sys.exit(f"{' '.join(command)} exited {code}\n{done.stderr}")
    return Run(json.loads("\n".join(lines)), float(seconds), int(memory) / 1e6)


def prove(name: str, folder: Path, work: Path) -> Path:
    solution, policy = work / f"{name}.json", HERE / "policies" / f"{name}.policy"
    found, seconds, _ = foalp("prove", folder / "domain.pddl", policy, "-o", solution)
    terms = [f"{rate:.7g} {count}" for count, rate in found["moves_per_count"].items() if rate]
    moves = " + ".join([*terms, f"{found['moves_fixed']:.7g}"])
    lemmas, again = found["stats"]["lemmas"], foalp("verify", solution).seconds
    print(f"{name}: {moves} moves; {lemmas} lemmas, {seconds:.1f} s, verified in {again:.1f} s")
    return solution


def plans(name: str, track: Path, pattern: str, work: Path) -> list[float]:
    solution, qualities = prove(name, track / name, work), []
    best = json.loads((track / "best.json").read_text())
    for problem in sorted((track / name).glob(f"{pattern}-*.pddl")):
        file = work / f"{name}-{problem.stem}.plan"
        found, seconds, megabytes = foalp("plan", solution, problem, "--plan-file", file)
        steps, known = len(found["path"]), best[f"{name}/{problem.name}"]
        qualities.append(min(1, known / steps))
        print(
            f"  {problem.stem}: {steps} steps against {known}, {seconds:.1f} s, {megabytes:.0f} MB"
        )
    print(f"  mean quality {fmean(qualities):.3f}")
    return qualities


def rounds(name: str, folder: Path, work: Path) -> None:
    solution = prove(name, folder, work)
    for problem in sorted(folder.glob("p*.pddl")):
        found, seconds, _ = foalp("simulate", solution, problem)
        rules, bound = found["policies"]["rules"], foalp("bound", solution, problem).result["bound"]
        figures = f"{rules['success']:.0%} in {rules['steps']:.1f} steps, bound {bound:.7g}"
        print(f"  {problem.stem}: {figures}, {seconds:.1f} s")


def ferry_problem(cars: int, places: int) -> str:
    random, names = Random(cars), [f"loc{n}" for n in range(places)]
    trips = {f"car{n}": random.sample(names, 2) for n in range(cars)}
    init, goal = (" ".join(f"(at {car} {it[end]})" for car, it in trips.items()) for end in (0, 1))
    return (
        f"(define (problem many) (:domain ferry) (:objects {' '.join(trips)} - car "
        f"{' '.join(names)} - location) (:init (empty-ferry) (at-ferry loc0) {init}) "
        f"(:goal (and {goal})))"
    )


def growth(track: Path, work: Path) -> None:
    solution, problem = prove("ferry", track / "ferry", work), work / "many.pddl"
    for cars in (1000, 10_000):
        problem.write_text(ferry_problem(cars, 100))
        planned = foalp("plan", solution, problem, "--plan-file", work / "many.plan")
        figures = f"{planned.seconds:.1f} s and {planned.megabytes:.0f} MB"
        simulated = foalp("simulate", solution, problem).seconds
        steps = len(planned.result["path"])
        print(f"  {cars} cars: {steps} steps; plan {figures}, simulate {simulated:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("track", type=Path, help="the 2023 learning track, with its best.json")
    parser.add_argument("ppddl", type=Path, help="a folder that has ippc2006/ and ippc2008/")
    parser.add_argument("--only", nargs="+", default=[*LEARNING_TRACK, *WITH_CHANCE, "growth"])
    parser.add_argument("--problems", default="hard", help="easy, medium or hard")
    parser.add_argument("--keep", type=Path, help="a folder for the solutions and the plans")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        work, qualities = options.keep or Path(folder), []
        for name in (name for name in LEARNING_TRACK if name in options.only):
            qualities += plans(name, options.track, options.problems, work)
        if qualities:
            print(f"Mean quality of {len(qualities)} plans: {fmean(qualities):.3f}")
        for name in (name for name in WITH_CHANCE if name in options.only):
            rounds(name, options.ppddl / WITH_CHANCE[name], work)
        if "growth" in options.only:
            growth(options.track, work)


if __name__ == "__main__":
    main()
