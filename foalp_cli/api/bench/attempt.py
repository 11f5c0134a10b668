"""Runs a job in a process of its own. However that ends, there is a result."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from foalp_cli.api.bench.job import Job, Result
from foalp_cli.api.bench.worker import without_interval
from foalp_cli.system.errors import ToolError, ignore
from foalp_cli.system.metering import MEGABYTE, Meter, Metered, python_module


def attempt(meter: Meter, job: Job) -> Result:
    command = python_module("foalp_cli.api.bench.worker")
    try:
        with TemporaryDirectory(prefix="foalp-") as folder:
            run = meter.run([*command, folder], job.limits, Path(), job.as_json())
    except (ToolError, OSError) as error:
        return Result("crash", detail=str(error))
    return with_usage(_result_of(run), run)


def attempt_elsewhere(job: Job) -> Result:
    """Another machine compiles the search for itself, and not in the problem's time."""
    from foalp_cli.planner.search.engine import load_kernels

    load_kernels(ignore)
    return attempt(Meter(), job)


def with_usage(result: Result, run: Metered) -> Result:
    megabytes = round(run.peak_bytes / MEGABYTE, 1)
    return replace(result, seconds=round(run.seconds, 3), megabytes=megabytes)


def failure_of(run: Metered) -> Result:
    if run.passed:
        return Result("timeout" if run.passed == "time" else "memory")
    return Result("crash", detail=run.describe())


def _result_of(run: Metered) -> Result:
    last = None
    for line in run.output.splitlines():
        with suppress(ValueError, TypeError):  # a line may be cut short, or be a library's
            last = Result(**json.loads(line))
    if last and run.code == 0 and not run.passed:
        return last
    if last and last.outcome == "simulated" and last.upper is None and run.code != 0:
        return without_interval(last, failure_of(run))
    return failure_of(run)
