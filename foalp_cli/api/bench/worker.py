"""The program that does one job: `worker SCRATCH-FOLDER`, with the job on its standard input.

It prints each result as a line of JSON, and the last one counts. So a limit that ends the search
for an interval does not cost the simulation before it.
"""

import json
import math
import sys
from collections.abc import Iterator
from dataclasses import asdict, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from foalp_cli.api.bench.job import Job, Outcome, Result
from foalp_cli.api.request import Observer, Request
from foalp_cli.formats.solution.file import looks_like_solution, read_solution
from foalp_cli.system import errors
from foalp_cli.system.deadline import NEVER, Deadline
from foalp_cli.system.interpreter import prepare_interpreter

if TYPE_CHECKING:
    from foalp_cli.planner.plan import Plan

# `plan` passes its own limit by the loading of its kernels and a grace, and must still report.
_SECONDS_TO_REPORT, _MOST_SHARE_TO_REPORT = 2.5, 0.25
_Z95 = 1.959964
_FAILURES: tuple[tuple[type[Exception], Outcome], ...] = (
    (errors.NotCoveredError, "not covered"),
    (errors.UnknownGoalError, "not covered"),
    (errors.InputError, "bad input"),
    (errors.FalseClaimError, "bad input"),  # the model is not valid
    (RecursionError, "bad input"),
    (errors.OutOfTimeError, "timeout"),
    (MemoryError, "memory"),
)
_WITH_NO_PLAN: dict[str, Outcome] = {"time": "timeout", "memory": "memory"}


def results(job: Job, plan_file: Path) -> Iterator[Result]:
    seconds, method = job.limits.seconds, job.method
    deadline = Deadline.after(seconds - min(_SECONDS_TO_REPORT, seconds * _MOST_SHARE_TO_REPORT))
    result = None
    try:
        if method.policy is None and (result := _sequential(job, deadline, plan_file)):
            yield result
            return
        if method.trials:
            yield (result := _simulated(job))
        if not method.no_interval:
            yield _with_interval(result or Result("bounded"), _planned(job, deadline, None))
    except Exception as error:
        failure = _failure(error)
        yield without_interval(result, failure) if result else failure


def without_interval(simulated: Result, failure: Result) -> Result:
    cause = ": ".join(filter(None, [failure.outcome, failure.detail]))
    return replace(simulated, detail=f"no interval is proved ({cause})")


def _sequential(job: Job, deadline: Deadline, file: Path) -> Result | None:
    """As `plan --plan-file` does it. None if the problem has chance, or no goal."""
    from foalp_cli.planner.files import save_plan

    try:
        plan = _planned(job, deadline, file)
    except errors.NotClassicalError:
        return None
    if plan.sequence is None:
        outcome = _WITH_NO_PLAN.get(plan.ending, "gave up")
        return _with_interval(Result(outcome, detail="the search found no plan"), plan)
    save_plan(plan, file)
    steps, cost = len(plan.sequence.moves), plan.sequence.cost + 0
    return _with_interval(Result("solved", steps, cost, plan=file.read_text("utf-8")), plan)


def _planned(job: Job, deadline: Deadline, file: Path | None) -> "Plan":
    from foalp_cli.api import planning
    from foalp_cli.planner.plan import Targets

    bound = job.method.bound
    targets = Targets.of(None if bound is None else Fraction(bound), None, None, file)
    request = _request(job, deadline)
    return planning.plan(request, job.subject, job.problem, targets, None, job.method.no_lifted)


def _with_interval(result: Result, plan: "Plan") -> Result:
    if plan.is_unreachable:
        result = replace(result, outcome="unsolvable", detail=None)
    lower, upper = (
        it + 0 if it is not None and math.isfinite(it) else None for it in (plan.lower, plan.upper)
    )
    return replace(result, lower=lower, upper=upper)


def _simulated(job: Job) -> Result:
    """With no deadline, so that the figures do not depend on the machine's speed."""
    from foalp_cli.api import acting

    method, request = job.method, _request(job, NEVER)
    policy = method.policy or _usual_policy(job)
    choices = {policy: policy}, method.steps, method.seed, method.no_lifted
    experiment = acting.prepare(request, job.subject, job.problem, *choices)
    found = acting.simulate(request, experiment, method.trials).policies[policy]
    result = Result(
        "simulated",
        found.steps,
        trials=method.trials,
        estimate=found.mean,
        estimate_ci95=found.ci95,
        detail=found.acted_by and f"`{found.acted_by}` acted for `{policy}`",
    )
    if found.success is None:
        return result
    low, high = wilson_interval(found.success, method.trials)
    return replace(result, success=found.success, success_low=low, success_high=high)


def wilson_interval(share: float, trials: int) -> tuple[float, float]:
    """Unlike mean ± error, it has a width where every trial ends alike."""
    weight = _Z95**2 / trials
    middle, reach = share + weight / 2, math.sqrt(weight * share * (1 - share) + weight**2 / 4)
    low, high = (middle - reach) / (1 + weight), (middle + reach) / (1 + weight)
    return low if share > 0 else 0.0, high if share < 1 else 1.0


def _usual_policy(job: Job) -> str:
    from foalp_cli.policies.names import RULES, SEARCH

    name, text = job.subject.name, job.subject.text
    return RULES if looks_like_solution(text) and read_solution(text, name).policy else SEARCH


def _request(job: Job, deadline: Deadline) -> Request:
    """One prover at a time, since the other cores are for other problems."""
    options = {"jobs": 1, "no_cache": job.method.no_cache, "discount": job.method.discount}
    return Request(options, deadline, Observer())


def _failure(error: Exception) -> Result:
    outcome = next((name for kind, name in _FAILURES if isinstance(error, kind)), None)
    if outcome in ("timeout", "memory"):
        return Result(outcome)
    detail = str(error) if isinstance(error, errors.FoalpError) else repr(error)
    return Result(outcome or "crash", detail=detail)


if __name__ == "__main__":
    prepare_interpreter()
    for latest in results(Job.from_json(sys.stdin.read()), Path(sys.argv[1], "plan")):
        print(json.dumps(asdict(latest)), flush=True)
