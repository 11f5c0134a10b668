"""Domains with no discount: their ratios, and the greedy policy among 1,000 boxes.

Run by `make ratios`. Each time is that of a new process with no cache, and each ratio is verified.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from instances import logistics

import foalp_cli
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.evaluation import compile_terms
from foalp_cli.instance.lifted_values import LiftedValues

PPDDL = Path(__file__).parent.parent / "tests" / "cases" / "pddl"
SOLVES = {
    "`logistics`": ["logistics"],
    "`logistics --basis 0 --generate 6`": ["logistics", "--basis", "0", "--generate", "6"],
    "`ferry --generate 6`": ["ferry", "--generate", "6"],
    "`gripper.pddl --discount 1`": [str(PPDDL / "gripper.pddl"), "--discount", "1"],
    "`logistics.pddl`": [str(PPDDL / "logistics.pddl")],
}
BOXES, TRIALS = 1000, 10
MAPS = [(3, 10), (10, 100)]
"""Trucks and cities."""


def foalp(*arguments: object) -> tuple[Any, float]:
    """Its JSON, and the seconds that it took."""
    command = [sys.executable, "-m", "foalp_cli", *map(str, arguments), "--format", "json"]
    started = time.monotonic()
    done = subprocess.run(command, capture_output=True, check=True, timeout=600)
    return json.loads(done.stdout), time.monotonic() - started


def promise(solution_file: Path, instance_file: Path) -> tuple[float, float]:
    """U at the start, and ρ."""
    solution = foalp_cli.load(solution_file)
    assert isinstance(solution, foalp_cli.Solution) and solution.ratio
    dynamics = Dynamics(domain := solution.parsed_source)
    value = compile_terms(dynamics.queries, LiftedValues.of(solution, domain).terms)
    start = dynamics.layout.tables(foalp_cli.load(instance_file, solution).start)
    return -value(start), solution.ratio


def main(folder: Path) -> None:
    print("| `foalp solve` | Ratio | Basis | Seconds |\n|---|--:|--:|--:|")
    for number, (name, arguments) in enumerate(SOLVES.items()):
        solution, seconds = foalp(
            "solve", *arguments, "--no-cache", "-o", folder / f"{number}.json"
        )
        foalp("verify", folder / f"{number}.json")
        size = sum(weight != 0 for key, weight in solution["weights"].items() if key != "constant")
        print(f"| {name} | {solution['ratio']:g} | {size} | {seconds:.1f} |", flush=True)

    print(
        "\n| Trucks, cities | U/ρ | Mean cost | U | Success | Seconds |\n|---|--:|--:|--:|--:|--:|"
    )
    for trucks, cities in MAPS:
        (path := folder / "many.inst").write_text(logistics(BOXES, trucks, cities))
        most, ratio = promise(folder / "0.json", path)
        played, seconds = foalp("simulate", folder / "0.json", path, "--trials", TRIALS)
        greedy = played["policies"]["greedy"]
        print(
            f"| {trucks}, {cities} | {most / ratio:,.0f} | {-greedy['mean']:,.0f} ± "
            f"{greedy['ci95']:.0f} | {most:,.0f} | {greedy['success']:.0%} | {seconds:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
