"""Instances of `parcels` and `battery` on a line of places, and what policies earn there.

Each policy plays 30 trials with a command of its own, which starts from the domain's file.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from typing import Any

POLICIES = ("search", "lookahead:12", "greedy")


def parcels(count: int) -> str:
    """Three parcels, spread along the line, each with a third of it to go."""
    towns = [f"t{number}" for number in range(count)]
    facts = [*_both_ways("Road", towns), f"VanAt({towns[count // 2]})"]
    for number, (start, end) in enumerate([(1, 3), (2, 4), (3, 5)], 1):
        facts += [f"At(p{number}, t{start * count // 6})", f"Dst(p{number}, t{end * count // 6})"]
    return f"objects p1, p2, p3: Parcel\nobjects {', '.join(towns)}: Town\ninit {', '.join(facts)}\n"


def battery(count: int) -> str:
    """Three dirty rooms, spread along the first half of the line."""
    rooms = [f"r{number}" for number in range(1, count)]
    facts = [*_both_ways("Door", ["base", *rooms]), "In(base)"]
    facts += [f"Dirty(r{part * count // 6})" for part in (1, 2, 3)]
    return f"objects {', '.join(rooms)}: Room\ninit {', '.join(facts)}\n"


def _both_ways(relation: str, places: list[str]) -> list[str]:
    return [f"{relation}({a}, {b}), {relation}({b}, {a})" for a, b in pairwise(places)]


def foalp(*arguments: object) -> tuple[Any, float]:
    command = [sys.executable, "-m", "foalp_cli", *map(str, arguments), "--format", "json"]
    started = time.perf_counter()
    done = subprocess.run([*command, "--no-cache", "--time-limit", "600"], capture_output=True, check=True)
    return json.loads(done.stdout), time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--places", type=int, default=30)
    count = parser.parse_args().places
    print(f"| Domain | Optimum, by `plan` | {' | '.join(POLICIES)} |\n|---|---|{'---|' * 3}")
    with tempfile.TemporaryDirectory() as folder:
        for write in (parcels, battery):
            name, instance = write.__name__, Path(folder, "line.inst")
            instance.write_text(write(count))
            plan, seconds = foalp("plan", name, instance, "--max", 0.01)
            cells = [f"{plan['lower']:.2f} to {plan['upper']:.2f}, {seconds:.1f} s"]
            for policy in POLICIES:
                run, seconds = foalp("simulate", name, instance, "--policy", policy, "--trials", 30)
                played = run["policies"][policy]
                cells.append(f"{played['mean']:.2f} ± {played['ci95']:.2f}, {seconds:.1f} s")
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
