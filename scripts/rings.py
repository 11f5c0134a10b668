"""Policies on the 2008 competition's sysAdmin: its own problems, and rings of computers.

`python scripts/rings.py DOMAIN [PROBLEM]…`. A ring starts with every computer down, and has the
goal and the rewards of the competition's problems.
"""

import argparse
import tempfile
import time
from pathlib import Path
from random import Random
from typing import Any

import foalp_cli as foalp


def ring(size: int) -> str:
    names = " ".join(f"comp{n}" for n in range(size))
    links = " ".join(f"(conn comp{n} comp{(n + 1) % size})" for n in range(size))
    return f"""(define (problem ring-{size}) (:domain sysadmin-slp)
      (:objects {names} - comp) (:init {links})
      (:goal (forall (?c - comp) (up ?c))) (:goal-reward 500) (:metric maximize (reward)))"""


def reboots_of_the_down(state: foalp.State) -> list[foalp.Move]:
    return sorted(move for move in state.moves() if not state.holds("up", *move.arguments))


def any_down(state: foalp.State, random: Random) -> foalp.Move:
    return random.choice(reboots_of_the_down(state))


def first_down(state: foalp.State, random: Random) -> foalp.Move:
    return reboots_of_the_down(state)[0]


COLUMNS: dict[str, tuple[Any, bool]] = {
    "`greedy`": ("greedy", False),
    "`search`": ("search", False),
    "With `--no-lifted`": ("search", True),
    "Any that is down": (any_down, False),
    "The first by name": (first_down, False),
    "`random`": ("random", False),
}
"""Each has its policy, and `no_lifted`."""


def row(domain_file: Path, problem: Path, trials: int) -> str:
    domain = foalp.load(domain_file, problems=[problem])
    instance = foalp.load(problem, domain)
    solution = foalp.solve(domain, time_limit=60)
    cells = [problem.stem]
    for policy, no_lifted in COLUMNS.values():
        started = time.monotonic()
        played = foalp.simulate(
            solution, instance, {"it": policy}, trials=trials, no_lifted=no_lifted
        ).policies["it"]
        cells.append(f"{played.mean:.1f} ± {played.ci95:.1f}, {time.monotonic() - started:.0f} s")
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("domain", type=Path)
    parser.add_argument("problems", type=Path, nargs="*")
    parser.add_argument("--rings", type=int, nargs="*", default=[20, 200])
    parser.add_argument("--trials", type=int, default=30)
    options = parser.parse_args()
    print(f"| Problem | {' | '.join(COLUMNS)} |\n|---|{'---|' * len(COLUMNS)}")
    with tempfile.TemporaryDirectory() as folder:
        problems = list(options.problems)
        for size in options.rings:
            problems.append(Path(folder, f"ring-{size}.pddl"))
            problems[-1].write_text(ring(size))
        for problem in problems:
            print(row(options.domain, problem, options.trials), flush=True)


if __name__ == "__main__":
    main()
