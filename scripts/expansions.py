"""States that the search expands in a second, compiled and uncompiled.

Both do the same counted work on each instance, in a process of their own, and must expand the
same states. Reading, grounding and loading the kernels are not timed.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

import foalp_cli as foalp
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.grounding import ground
from foalp_cli.planner import tuning as planner_tuning
from foalp_cli.planner.search.compiled import CompiledExpander
from foalp_cli.planner.search.engine import load_kernels
from foalp_cli.planner.search.strategies import Searcher
from foalp_cli.system.deadline import NEVER


def search(file: str, problem: Path, work: float) -> None:
    domain = foalp.load(file, problems=[problem] * (problem.suffix == ".pddl"))
    assert isinstance(domain, foalp.Domain)
    instance = foalp.load(problem, domain)
    dynamics = Dynamics(instance.as_of(domain))
    start = dynamics.layout.tables(instance.start)
    expander = CompiledExpander(
        ground(dynamics, [start], LiftedValues(), NEVER), planner_tuning.MEMORY
    )
    load_kernels(lambda _: None)
    searcher, began = Searcher(expander), time.perf_counter()
    if roots := searcher.envelope.roots([(1.0, start)]):
        searcher.improve(roots, int(work * 10**9), 0, NEVER)
    seconds = time.perf_counter() - began
    print(expander.expanded + len(searcher.envelope.proposal()[1]), seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", type=Path, nargs="+")
    parser.add_argument("--domain", required=True)
    parser.add_argument("--work", type=float, default=0.1, help="in seconds of compiled search")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.here:
        search(options.domain, options.problems[0], options.work)
        return
    print(
        "| Instance | States | Compiled, a second | Uncompiled | Speed-up |\n|---|--:|--:|--:|--:|"
    )
    for problem in options.problems:
        settings = "--domain", options.domain, "--work", str(options.work), "--here"
        command = [sys.executable, __file__, str(problem), *settings]
        (states, quick), (again, slow) = (
            map(float, subprocess.check_output(command, env=os.environ | setting).split())
            for setting in ({"NUMBA_DISABLE_JIT": "0"}, {"NUMBA_DISABLE_JIT": "1"})
        )
        if states != again:
            sys.exit(f"{problem}: {states} states compiled, but {again} uncompiled")
        rates = f"{states:,.0f} | {states / quick:,.0f} | {states / slow:,.0f} | {slow / quick:.0f}"
        print(f"| `{problem.stem}` | {rates} |", flush=True)


if __name__ == "__main__":
    main()
