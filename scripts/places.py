"""Instances of `parcels` and `battery` on a line of places, and what policies earn there.

Each policy plays its trials with a command of its own, which starts from the domain's file.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from itertools import pairwise, product
from pathlib import Path
from typing import Any

POLICIES = ("search", "lookahead:12", "greedy")


def parcels(count: int, jobs: int) -> str:
    """The parcels are spread over the first half of the line, and have a third of it to go."""
    towns = [f"t{number}" for number in range(count)]
    facts = [*_both_ways("Road", towns), f"VanAt({towns[count // 2]})"]
    names = {f"p{number}": place for number, place in enumerate(_spread(count, jobs), 1)}
    for name, place in names.items():
        facts += [f"At({name}, t{place})", f"Dst({name}, t{place + count // 3})"]
    objects = f"objects {', '.join(names)}: Parcel\nobjects {', '.join(towns)}: Town\n"
    return f"{objects}init {', '.join(facts)}\n"


def battery(count: int, jobs: int) -> str:
    """The dirty rooms are spread over the first half of the line."""
    rooms = [f"r{number}" for number in range(1, count)]
    facts = [*_both_ways("Door", ["base", *rooms]), "In(base)"]
    facts += [f"Dirty(r{place})" for place in _spread(count, jobs)]
    return f"objects {', '.join(rooms)}: Room\ninit {', '.join(facts)}\n"


def _spread(count: int, jobs: int) -> list[int]:
    return [part * count // (2 * jobs) for part in range(1, jobs + 1)]


def _both_ways(relation: str, places: list[str]) -> list[str]:
    return [f"{relation}({a}, {b}), {relation}({b}, {a})" for a, b in pairwise(places)]


def foalp(*arguments: object) -> tuple[Any, float]:
    command = [sys.executable, "-m", "foalp_cli", *map(str, arguments), "--format", "json"]
    started = time.perf_counter()
    done = subprocess.run(
        [*command, "--no-cache", "--time-limit", "600"], capture_output=True, check=True
    )
    return json.loads(done.stdout), time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--places", type=int, default=30)
    parser.add_argument("--trials", type=int, default=30)
    options = parser.parse_args()
    print(f"| Domain | Optimum, by `plan` | {' | '.join(POLICIES)} |\n|---|---|{'---|' * 3}")
    with tempfile.TemporaryDirectory() as folder:
        for write, jobs in product((parcels, battery), (3, 6)):
            name, instance = write.__name__, Path(folder, "line.inst")
            instance.write_text(write(options.places, jobs))
            plan, seconds = foalp(
                "plan",
                name,
                instance,
            )
            cells = [f"{plan['lower']:.2f} to {plan['upper']:.2f}, {seconds:.1f} s"]
            for policy in POLICIES:
                run, seconds = foalp(
                    "simulate", name, instance, "--policy", policy, "--trials", options.trials
                )
                played = run["policies"][policy]
                cells.append(f"{played['mean']:.2f} ± {played['ci95']:.2f}, {seconds:.1f} s")
            print(f"| {name}, {jobs} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
