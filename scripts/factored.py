"""The factored ALP's figures, as Markdown tables.

plans [DOMAIN INSTANCE…]    `foalp plan` beside `greedy`, on those or on generated instances
growth                      its time, as networks of five shapes grow tenfold
sysadmin DOMAIN PROBLEM…    the 2008 competition's problems, beside two simple policies
solvers DOMAIN INSTANCE…    the program with one stage, by foalp's solver, HiGHS and CBC
"""

import argparse
import math
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from random import Random
from unittest.mock import patch

import instances
import numpy as np
import pulp
from scipy import sparse
from scipy.optimize import linprog
from timing import ROOT, Command, Run

import foalp_cli as foalp
from foalp_cli.instance.dbn.arrays import Numbers, incidence
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.planner.factored import program
from foalp_cli.planner.factored.interior_point import central_path
from foalp_cli.planner.factored.solution import FactoredSolution, trials_for
from foalp_cli.system.deadline import NEVER
from foalp_cli.system.errors import ignore

SHAPES = "fed", "star", "ring", "tree", "mesh"
SECONDS_FOR_A_SOLVER = 100
Rows = Iterator[Sequence[str]]


def run(*arguments: object) -> Run:
    done = Command(ROOT, [*arguments, "--format", "json"]).run()
    if done.code:
        raise SystemExit(f"foalp {' '.join(map(str, arguments))} exited {done.code}")
    return done


def written(folder: Path, name: str, text: str) -> Path:
    (path := folder / f"{name}.inst").write_text(text)
    return path


def rounded_down(least: float, places: int) -> str:
    return f"{math.floor(least * 10**places) / 10**places:.{places}f}"


def of_a_plan(done: Run) -> list[str]:
    plan = done.content
    if "estimate" in plan:
        earned = f"{plan['estimate']:.1f} ± {plan['estimate_ci95']:.1f}"
    else:
        earned = f"{rounded_down(plan['lower'], 3)}, proved"
    return [earned, f"{plan['upper']:.1f}", f"{done.seconds:.1f}", f"{done.megabytes:.0f}"]


def plans(files: Sequence[Path], folder: Path, trials: int) -> Rows:
    pairs: list[tuple[object, Path]] = [(files[0], it) for it in files[1:]] or [
        ("machines", written(folder, "machines-100", instances.machines(100))),
        ("delivery", written(folder, "delivery-96-1-3", instances.delivery(96, 1, 3))),
        ("delivery", written(folder, "delivery-90-3-7", instances.delivery(90, 3, 7))),
    ]
    yield "Instance", "`greedy`", "Acted by", "Estimate", "`upper`", "Seconds", "MB"
    for domain, instance in pairs:
        played = run("simulate", domain, instance, "--trials", trials, "--jobs", 1).content[
            "policies"
        ]["greedy"]
        done = run("plan", domain, instance)
        greedy = f"{played['mean']:.1f} ± {played['ci95']:.1f}"
        yield instance.stem, greedy, done.content.get("acted_by", "the plan"), *of_a_plan(done)


def growth(_: Sequence[Path], folder: Path, __: int) -> Rows:
    yield "Shape", "Machines", "Estimate", "`upper`", "Seconds", "MB"
    for shape in SHAPES:
        for count in (200, 2000):
            instance = written(folder, shape, instances.network(shape, count))
            yield shape, f"{count + 1:,}", *of_a_plan(run("plan", "network", instance))


def any_down(state: foalp.State, random: Random) -> foalp.Move:
    down = [name for name in state.objects("object") if not state.holds("up", name)]
    return foalp.Move("reboot", (random.choice(down),))


def sysadmin(files: Sequence[Path], _: Path, trials: int) -> Rows:
    yield (
        *("Problem", "`greedy`", "Any that is down", "`factored`", "Seconds"),
        *("`plan`'s estimate", "`upper`", "Seconds", "MB"),
    )
    for problem in files[1:]:
        domain = foalp.load(files[0], problems=[problem])
        solution = foalp.solve(domain, time_limit=60, no_decompose=True)
        policies = {"greedy": "greedy", "any": any_down}
        played = foalp.simulate(solution, foalp.load(problem, domain), policies, trials=trials)
        simple = [f"{it.mean:.1f} ± {it.ci95:.1f}" for it in played.policies.values()]
        done = run("simulate", files[0], problem, "--policy", "factored", "--trials", trials)
        own = done.content["policies"]["factored"]
        factored = f"{own['mean']:.1f} ± {own['ci95']:.1f}", f"{done.seconds:.1f}"
        yield problem.stem, *simple, *factored, *of_a_plan(run("plan", files[0], problem))


def by_highs(rewards: Numbers, matrix: sparse.csr_array, sides: Numbers) -> float | None:
    options = {"time_limit": SECONDS_FOR_A_SOLVER}
    found = linprog(-rewards, A_eq=matrix, b_eq=sides, method="highs-ipm", options=options)
    return -found.fun if found.success else None


def by_cbc(rewards: Numbers, matrix: sparse.csr_array, sides: Numbers) -> float | None:
    problem = pulp.LpProblem("factored", pulp.LpMaximize)
    masses = np.array([problem.add_variable(f"m{at}", 0) for at in range(len(rewards))])
    problem += pulp.LpAffineExpression(zip(masses, rewards, strict=True))
    for side, first, end in zip(sides, matrix.indptr, matrix.indptr[1:], strict=False):
        terms = zip(masses[matrix.indices[first:end]], matrix.data[first:end], strict=True)
        problem += pulp.LpAffineExpression(terms) == side
    problem.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=SECONDS_FOR_A_SOLVER))
    return problem.objective.value() if problem.sol_status == pulp.LpSolutionOptimal else None


def solvers(files: Sequence[Path], _: Path, __: int) -> Rows:
    yield "Instance", "Rows of its tables", "foalp", "HiGHS", "CBC"
    for file in files[1:]:
        domain = foalp.load(files[0], problems=[file] * (file.suffix != ".inst"))
        assert isinstance(domain, foalp.Domain)
        dynamics = Dynamics((instance := foalp.load(file, domain)).as_of(domain))
        trials = trials_for(dynamics, dynamics.starts(instance), LiftedValues(), NEVER)
        with patch.object(program, "central_path", wraps=central_path) as called:
            rows = FactoredSolution(trials, LiftedValues(), NEVER, ignore).costs.rows
        rewards, matrix, sides, sizes, _deadline = arguments = called.call_args.args
        totals = incidence(np.split(np.arange(len(rewards)), np.cumsum(sizes)[:-1]), len(rewards))
        whole = rewards, sparse.vstack([matrix, totals]).tocsr(), np.append(sides, [1] * len(sizes))
        cells = []
        for solver in (None, by_highs, by_cbc):
            began = time.monotonic()
            found = (
                solver(*whole) if solver else min(it.objective for it in central_path(*arguments))
            )
            seconds = time.monotonic() - began
            cells.append(f"{'none' if found is None else f'{found:.1f}'} in {seconds:.2f} s")
        yield file.stem, f"{rows:,}", *cells


def print_table(rows: Rows) -> None:
    for number, row in enumerate(rows):
        rule = f"\n|---|{'--:|' * (len(row) - 1)}" * (not number)
        print(f"| {' | '.join(row)} |{rule}", flush=True)


def main() -> None:
    tables = {it.__name__: it for it in (plans, growth, sysadmin, solvers)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("table", choices=tables)
    parser.add_argument("files", type=lambda name: Path(name).resolve(), nargs="*")
    parser.add_argument("--trials", type=int, default=30)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print_table(tables[options.table](options.files, Path(folder), options.trials))


if __name__ == "__main__":
    main()
