"""The one place that starts theorem provers."""

import os
import re
import shlex
import shutil
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Self

from foalp_cli.prover import dialects, tuning
from foalp_cli.prover.cache import Cache, default_folder
from foalp_cli.prover.dialects import Answer, Dialect, Effort, Length, Status
from foalp_cli.prover.settings import ProverSettings
from foalp_cli.system.deadline import NEVER, Deadline, enforced
from foalp_cli.system.errors import ToolError, ignore
from foalp_cli.system.executors import dask_cluster
from foalp_cli.system.files import make_folder, write_atomically
from foalp_cli.system.processes import ChildProcesses, run_program, with_limits

_SATISFIABLE = "tff(type_p, type, p: $o).\ntff(probe, axiom, p).\n"


class Prover:
    """A prover that is known to start and to answer. Leaving its `with` block stops it."""

    def __init__(
        self,
        settings: ProverSettings,
        deadline: Deadline = NEVER,
        on_calls: Callable[[int], None] = ignore,
    ) -> None:
        self.timeout = settings.prover_timeout
        self.calls = self.cache_hits = 0
        self.failures: list[str] = []
        self._settings, self._emit, self._on_calls = settings, settings.emit_tptp, on_calls
        self._children = ChildProcesses()
        self.dialect = self._probe(self._identify(settings, deadline), deadline)
        if self._emit:
            make_folder(self._emit)
        folder = None if settings.no_cache else default_folder()
        self._cache = folder and Cache(folder, repr(self.dialect))
        self._stack = ExitStack()
        self._executor: Executor
        if settings.scheduler:
            with enforced(deadline):
                self._executor = self._stack.enter_context(dask_cluster(settings.scheduler))
        else:
            self._executor = ThreadPoolExecutor(settings.jobs or os.cpu_count() or 1)
            self._stack.callback(self._executor.shutdown, cancel_futures=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._children.stop()
        self._stack.close()

    def refute_by_portfolio(
        self, problems: Sequence[str], effort: Effort, deadline: Deadline
    ) -> list[Answer]:
        """For problems that should have a refutation: the strategies take turns at the time."""
        count = len(self.dialect.strategies)
        answers = dict.fromkeys(problems, Answer(Status.UNKNOWN))
        for strategy in range(max(effort.strategy, self.dialect.first_strategy), count):
            seconds = effort.seconds / count if effort.length is Length.FULL else effort.seconds
            left = [problem for problem in answers if answers[problem].status is Status.UNKNOWN]
            found = self.refute(left, replace(effort, seconds=seconds, strategy=strategy), deadline)
            answers.update(zip(left, found, strict=True))
        return [answers[problem] for problem in problems]

    def refute(self, problems: Sequence[str], effort: Effort, deadline: Deadline) -> list[Answer]:
        """Try the problems in parallel. Those that the deadline cuts off stay unknown."""
        known = {problem: self._cache.get(problem) if self._cache else None for problem in problems}
        fresh = [problem for problem, answer in known.items() if answer is None]
        if self._settings.scheduler:
            task = partial(_run_elsewhere, self._settings, self.dialect, effort, deadline.remaining)
        else:
            task = partial(_run, self._children, self.dialect, effort, deadline)
        futures = {problem: self._executor.submit(task, problem) for problem in fresh}
        answers = {}
        for problem in known:
            answer = answers[problem] = known[problem] or futures[problem].result()
            if problem in futures:
                self._record(problem, answer)
            else:
                self.cache_hits += 1
            if self._emit:
                program, *options = self.dialect.command(effort)
                header = f"% {answer.status.value}: {shlex.join([Path(program).name, *options])}"
                number = self.calls + self.cache_hits
                write_atomically(self._emit / f"{number:05}.p", f"{header}\n{problem}")
        self._on_calls(self.calls)
        return [answers[problem] for problem in problems]

    def _record(self, problem: str, answer: Answer) -> None:
        self.calls += 1
        if answer.status is Status.FAILED:
            self.failures.append(answer.detail)
        if self._cache:
            self._cache.put(problem, answer)

    def _identify(self, settings: ProverSettings, deadline: Deadline) -> Dialect:
        path = _locate(settings)
        seconds = min(tuning.STARTUP_SECONDS, deadline.remaining)
        banner = run_program([path, "--version"], seconds).output
        found = re.search(r"^\W*(E|Vampire) (\d+(?:\.\d+)+)", banner, re.M)
        calls_itself = found.group(1) if found else Path(path).name
        name = calls_itself if settings.prover == "auto" else settings.prover
        kind = dialects.Vampire if "vampire" in name.lower() else dialects.Eprover
        return kind(path, found.group(2) if found else "", settings.prover_memory)

    def _probe(self, dialect: Dialect, deadline: Deadline) -> Dialect:
        """The variant that answers. One that refutes what is plainly satisfiable is refused."""
        for variant in dialect.variants():
            command = with_limits(variant.command(Effort(1)), variant.megabytes)
            seconds = min(tuning.STARTUP_SECONDS, deadline.remaining)
            finished = run_program(command, seconds, _SATISFIABLE)
            deadline.check()
            status = dialects.read_answer(finished).status
            if status is Status.REFUTED:
                raise ToolError(f"the prover {dialect.path} refuted a satisfiable problem")
            if finished.code is None:
                break
            if status is not Status.FAILED:
                return variant
        raise ToolError(f"the prover {dialect.path} does not work: {finished.describe()}")


def _run(
    children: ChildProcesses, dialect: Dialect, effort: Effort, deadline: Deadline, problem: str
) -> Answer:
    if deadline.remaining <= 0:
        return Answer(Status.UNKNOWN)
    # Provers stop by themselves, after whole seconds. This is for one that hangs or is starved.
    seconds = effort.seconds if effort.seconds < 1 else 2 * effort.seconds + 1
    cpu_seconds = None
    if effort.in_cpu_time:
        # The spare second lets a prover that counts CPU time stop itself.
        seconds, cpu_seconds = effort.clock_seconds + 1, effort.cpu_seconds + 1
    command = with_limits(dialect.command(effort), dialect.megabytes, cpu_seconds)
    started = time.monotonic()
    finished = children.run(command, min(seconds, deadline.remaining), problem)
    if cpu_seconds and finished.was_cut_off and time.monotonic() - started >= effort.cpu_seconds:
        return Answer(Status.UNKNOWN)
    return dialects.read_answer(finished)


def _run_elsewhere(
    settings: ProverSettings, dialect: Dialect, effort: Effort, seconds: float, problem: str
) -> Answer:
    """Another machine has its own clock, and its own copy of the prover."""
    here = replace(settings, prover="vampire" if isinstance(dialect, dialects.Vampire) else "e")
    dialect = replace(dialect, path=_locate(here))
    return _run(ChildProcesses(), dialect, effort, Deadline.after(seconds), problem)


def _locate(settings: ProverSettings) -> str:
    if settings.prover_path:
        if settings.prover_path.exists():
            return str(settings.prover_path.absolute())
        if found := shutil.which(settings.prover_path):
            return found
        raise ToolError(f"there is no prover at {settings.prover_path}")
    if settings.prover != "e" and (found := shutil.which("vampire")):
        return found
    if settings.prover == "vampire":
        raise ToolError("Vampire is not on PATH; give --prover-path, or use --prover e")
    try:
        from eprover import eprover_path
    except ImportError as error:
        if found := shutil.which("eprover"):
            return found
        raise ToolError("no prover found; reinstall foalp, or put eprover on PATH") from error
    return str(eprover_path)
