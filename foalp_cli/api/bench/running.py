"""Hands out the problems, to this machine or to a cluster, and gathers their results."""

from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from foalp_cli.api.bench.attempt import attempt, attempt_elsewhere
from foalp_cli.api.bench.job import Job, Method, Result
from foalp_cli.api.bench.problems import ProblemFile
from foalp_cli.api.bench.records import Records, key_of
from foalp_cli.api.loading import is_ppddl, read_subject
from foalp_cli.api.request import Observer, Request
from foalp_cli.formats.sources import Source
from foalp_cli.system.errors import InputError, Note, ignore
from foalp_cli.system.executors import dask_cluster
from foalp_cli.system.metering import Limits, Meter

_JOBS_ON_A_CLUSTER = 256  # unless --jobs says: each holds its files' texts in memory

Submit: TypeAlias = Callable[[Job], Future[Result]]


class Ended(NamedTuple):
    problem: ProblemFile
    result: Result
    is_resumed: bool = False


@dataclass(frozen=True)
class Bench:
    subject: Source
    method: Method
    limits: Limits
    records: Records
    resumes: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    note: Note = ignore

    def check_subject(self) -> None:
        """A fault that every problem would meet is one error, and not a row for each."""
        if is_ppddl(self.subject):
            from foalp_cli.formats.ppddl.files import named_documents

            named_documents(self.subject, (), ignore)  # its translation needs the problem
        else:
            read_subject(Request.of({"discount": self.method.discount}, Observer()), self.subject)

    def run(self, problems: Sequence[ProblemFile]) -> Generator[Ended, None, None]:
        """In the order in which they end. Closing the generator ends the processes here."""
        most = self.jobs or (_JOBS_ON_A_CLUSTER if self.scheduler else 1)
        running: dict[Future[Result], tuple[ProblemFile, str]] = {}

        def next_to_end() -> Ended:
            future = next(as_completed(running))
            problem, key = running.pop(future)
            self._record(key, future.result())
            return Ended(problem, future.result())

        with ExitStack() as stack:
            submit = None
            for problem in problems:
                try:
                    job = Job(self.subject, problem.read(), self.method, self.limits)
                except InputError as error:
                    yield Ended(problem, Result("bad input", detail=str(error)))
                    continue
                key = key_of(job)
                if self.resumes and (known := self.records.get(key)):
                    yield Ended(problem, known, is_resumed=True)
                    continue
                submit = submit or stack.enter_context(self._workers(most))
                running[submit(job)] = problem, key
                while len(running) >= most or any(future.done() for future in running):
                    yield next_to_end()
            while running:
                yield next_to_end()

    @contextmanager
    def _workers(self, count: int) -> Iterator[Submit]:
        if self.scheduler:
            with dask_cluster(self.scheduler) as cluster:
                yield lambda job: cluster.submit(attempt_elsewhere, job)
            return
        from foalp_cli.planner.search.engine import load_kernels

        load_kernels(self.note)  # or the first problem would pay for compiling them
        meter = Meter()
        with ThreadPoolExecutor(count) as threads:
            try:
                yield lambda job: threads.submit(attempt, meter, job)
            finally:
                meter.stop()

    def _record(self, key: str, result: Result) -> None:
        try:
            self.records.put(key, result)
        except InputError as error:
            self.note(f"--resume will not find this result: {error}.")
