"""Success rate, steps and time on a folder of PPDDL files: a domain.pddl and its problems.

The domain is solved once, with its goal decomposed. Each policy then plays 30 rounds of each
problem, on the same random numbers. `myopic` is the same search as `lookahead`, without the lifted
values. The optimum is that of `foalp exact`, where the problem is small enough.
"""

import argparse
import gc
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import foalp_cli as foalp

POLICIES = ("greedy", "lookahead:30", "myopic:30")


def play(solution: foalp.Solution, problem: Path, policy: str, rounds: int, steps: int) -> str:
    started = time.monotonic()
    try:
        result = foalp.simulate(solution, problem, policy, trials=rounds, steps=steps)
    except foalp.FoalpError as error:
        if "past the limit" not in str(error):
            raise
        return "too large"
    played, seconds = result.policies[policy], (time.monotonic() - started) / rounds
    length = "–" if played.steps is None else f"{played.steps:.0f}"
    return f"{played.success:.0%}, {length}" + f", {seconds:.2f}" * (policy in POLICIES)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rounds", type=int, default=30)
    parser.add_argument("--steps", type=int, default=1000, help="the most in a round")
    parser.add_argument("--generate", type=int, default=4)
    parser.add_argument("--time-limit", type=float, default=600, help="for solving the domain")
    parser.add_argument("--optimal", action="store_true", help="also play the optimal policy")
    parser.add_argument("--first", type=int, help="play only so many of the problems")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    problems = sorted(path for path in options.folder.glob("*.pddl") if "domain" not in path.name)
    if not problems:
        parser.error(f"{options.folder} has no problem files")
    file = next(options.folder.glob("*domain*.pddl"), problems[0])

    started = time.monotonic()
    domain = foalp.load(file, problems=problems)
    solution = foalp.solve(
        domain, generate=options.generate, time_limit=options.time_limit, no_cache=True
    )
    policies = [*POLICIES, *["optimal"] * options.optimal]
    print(f"{options.folder.name}: solved in {time.monotonic() - started:.0f} s. ", end="")
    print("A cell is the success rate, the steps of a success, and the seconds for a round.\n")
    print(f"| Problem | {' | '.join(policies)} |\n|---|{'---|' * len(policies)}")
    with ProcessPoolExecutor(
        options.jobs, initializer=gc.set_threshold, initargs=(100_000,)
    ) as pool:
        rows = {
            problem: [
                pool.submit(play, solution, problem, policy, options.rounds, options.steps)
                for policy in policies
            ]
            for problem in problems[: options.first]
        }
        for problem, cells in rows.items():
            print(f"| {problem.stem} | {' | '.join(cell.result() for cell in cells)} |", flush=True)


if __name__ == "__main__":
    main()
