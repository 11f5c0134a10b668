"""Proves the policies in `policies/`, and has `foalp bench` run them, with no cache."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random

from timing import ROOT, Command, Run

POLICIES = ROOT / "scripts" / "policies"
SECONDS, TRIALS = 120, 100
LEARNING_TRACK = ["ferry", "miconic", "transport", "satellite", "rovers", "blocksworld"]
LEARNING_TRACK += ["spanner", "childsnack"]
WITH_CHANCE = {
    "triangle": "ippc2008/triangle-tireworld",
    "blocksworld-2006": "ippc2006/blocksworld",
}


def foalp(*arguments: object) -> Run:
    run = Command(ROOT, [*arguments, "--format", "json"], SECONDS).run()
    if run.code:
        sys.exit(f"foalp {' '.join(map(str, arguments))} exited {run.code}")
    return run


def bench(solution: Path, *arguments: object) -> None:
    command = ["bench", solution, *arguments, "--no-cache", "--time-limit", SECONDS]
    subprocess.run([sys.executable, "-m", "foalp_cli", *map(str, command)], check=True)


def prove(name: str, folder: Path, work: Path) -> Path:
    solution, policy = work / f"{name}.json", POLICIES / f"{name}.policy"
    run = foalp("prove", folder / "domain.pddl", policy, "-o", solution)
    found, seconds = run.content, run.seconds
    terms = [f"{rate:.7g} {count}" for count, rate in found["moves_per_count"].items() if rate]
    moves = " + ".join([*terms, f"{found['moves_fixed']:.7g}"])
    lemmas, again = found["stats"]["lemmas"], foalp("verify", solution).seconds
    print(f"{name}: {moves} moves; {lemmas} lemmas, {seconds:.1f} s, verified in {again:.1f} s")
    sys.stdout.flush()  # before `bench` prints
    return solution


def plans(name: str, track: Path, pattern: str, work: Path) -> None:
    solution, problems = prove(name, track / name, work), (track / name).glob(f"{pattern}-*.pddl")
    bench(solution, *sorted(problems), "--best", track / "best.json", "--plans", work / name)


def rounds(name: str, folder: Path, work: Path) -> None:
    solution = prove(name, folder, work)
    bench(solution, folder, "--trials", TRIALS, "--no-interval")
    for problem in sorted(folder.glob("p*.pddl")):
        print(f"{problem.stem}: bound {foalp('bound', solution, problem).content['bound']:.7g}")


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
    solution, problems = prove("ferry", track / "ferry", work), []
    for cars in (1000, 10_000):
        problems.append(work / f"cars-{cars}.pddl")
        problems[-1].write_text(ferry_problem(cars, 100))
    bench(solution, *problems)
    bench(solution, *problems, "--policy", "rules", "--no-interval")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("track", type=Path, help="the 2023 learning track, with its best.json")
    parser.add_argument("ppddl", type=Path, help="a folder that has ippc2006/ and ippc2008/")
    parser.add_argument("--only", nargs="+", default=[*LEARNING_TRACK, *WITH_CHANCE, "growth"])
    parser.add_argument("--problems", default="hard", help="easy, medium or hard")
    parser.add_argument("--keep", type=Path, help="a folder for the solutions and the plans")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        work, track = (options.keep or Path(folder)).absolute(), options.track.absolute()
        work.mkdir(parents=True, exist_ok=True)
        for name in (name for name in LEARNING_TRACK if name in options.only):
            plans(name, track, options.problems, work)
        for name in (name for name in WITH_CHANCE if name in options.only):
            rounds(name, options.ppddl.absolute() / WITH_CHANCE[name], work)
        if "growth" in options.only:
            growth(track, work)


if __name__ == "__main__":
    main()
