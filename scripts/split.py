"""Where a solve's wall time goes: split.py DOMAIN[:OBJECTIVE]…

The main thread's stack is sampled, and each stretch of time goes to the innermost module on it that
belongs to a stage. Each domain is solved in a process of its own, so that its imports count.
"""

import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from types import FrameType

STAGES = {
    "Imports": ("<frozen importlib",),
    "Parsing": ("formats/fomdp/reader",),
    "Regression": ("model/regression", "model/backup"),
    "SAT": ("prover/model_finder/bounded",),
    "Prover": ("prover/prover", "prover/tptp"),
    "LP": ("synthesis/lp/linear_program",),
    "Search": ("prover/fomax/branch_and_bound",),
    "Other": (),
}


def stage_of(frame: FrameType | None) -> str:
    while frame:
        for stage, places in STAGES.items():
            if any(place in frame.f_code.co_filename for place in places):
                return stage
        frame = frame.f_back
    return "Other"


def measure(argument: str) -> None:
    domain, _, objective = argument.partition(":")
    spent: Counter[str] = Counter()
    last = time.perf_counter_ns()

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal last
        before, last = last, time.perf_counter_ns()
        spent[stage_of(frame)] += last - before

    signal.signal(signal.SIGALRM, sample)
    signal.setitimer(signal.ITIMER_REAL, 0.002, 0.002)
    from foalp_cli import solve

    solve(domain, objective=objective or None, no_cache=True, time_limit=300)
    signal.setitimer(signal.ITIMER_REAL, 0)
    shares = " | ".join(f"{spent[stage] / spent.total():.0%}" for stage in STAGES)
    print(f"| `{Path(domain).stem}` | {shares} |")


if __name__ == "__main__":
    if sys.argv[1] == "--one":
        measure(sys.argv[2])
    else:
        print(f"| Domain | {' | '.join(STAGES)} |\n|---|{'--:|' * len(STAGES)}", flush=True)
        for argument in sys.argv[1:]:
            subprocess.run([sys.executable, __file__, "--one", argument], check=True)
