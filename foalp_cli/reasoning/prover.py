"""The one place that starts theorem provers."""

import re
import shlex
import shutil
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Literal, Self, TypeAlias

from foalp_cli.errors import ToolError
from foalp_cli.reasoning.dialects import Answer, Effort, Eprover, Status, Vampire, read_answer
from foalp_cli.system.deadline import NEVER, Deadline
from foalp_cli.system.files import make_folder, write_atomically
from foalp_cli.system.processes import Children

ProverName: TypeAlias = Literal["auto", "e", "vampire"]

_STARTUP_SECONDS = 5.0
_SATISFIABLE = "tff(type_p, type, p: $o).\ntff(probe, axiom, p).\n"


@dataclass(frozen=True)
class ProverSettings:
    name: ProverName = "auto"
    path: Path | None = None
    timeout: float = 5.0
    jobs: int = 1
    emit: Path | None = None


class Prover:
    """A prover that is known to start and to answer. Leaving its `with` block stops it."""

    def __init__(
        self,
        settings: ProverSettings,
        deadline: Deadline = NEVER,
        on_calls: Callable[[int], None] = lambda _: None,
    ) -> None:
        self.timeout = settings.timeout
        self.calls = 0
        self.failures: list[str] = []
        self._emit = settings.emit
        self._on_calls = on_calls
        self._children = Children()
        self._pool = ThreadPoolExecutor(settings.jobs)
        self.dialect = self._identify(settings, deadline)
        self._probe(deadline)
        if self._emit:
            make_folder(self._emit)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self._children.stop()
        self._pool.shutdown(cancel_futures=True)

    def insist(self, problems: Sequence[str], effort: Effort, deadline: Deadline) -> list[Answer]:
        """For problems that should have a refutation: the strategies take turns at the time."""
        count = len(self.dialect.strategies)
        answers = dict.fromkeys(problems, Answer(Status.UNKNOWN))
        for strategy in range(count):
            seconds = effort.seconds if effort.quick else effort.seconds / count
            left = [each for each, answer in answers.items() if answer.status is Status.UNKNOWN]
            found = self.refute(left, Effort(seconds, effort.quick, strategy), deadline)
            answers.update(zip(left, found, strict=True))
        return [answers[each] for each in problems]

    def refute(self, problems: Sequence[str], effort: Effort, deadline: Deadline) -> list[Answer]:
        """Try the problems in parallel. Those that the deadline cuts off stay unknown."""
        answers = list(self._pool.map(lambda text: self._run(text, effort, deadline), problems))
        for problem, answer in zip(problems, answers, strict=True):
            self.calls += 1
            if answer.status is Status.FAILED:
                self.failures.append(answer.detail)
            if self._emit:
                program, *options = self.dialect.command(effort)
                header = f"% {answer.status.value}: {shlex.join([Path(program).name, *options])}"
                write_atomically(self._emit / f"{self.calls:05}.p", f"{header}\n{problem}")
        self._on_calls(self.calls)
        return answers

    def _run(self, problem: str, effort: Effort, deadline: Deadline) -> Answer:
        if deadline.remaining <= 0:
            return Answer(Status.UNKNOWN)
        # Provers count whole seconds of CPU time. The clock is for one that hangs or is starved.
        seconds = effort.seconds if effort.seconds < 1 else 2 * effort.seconds + 1
        command = self.dialect.command(effort)
        return read_answer(self._children.run(command, min(seconds, deadline.remaining), problem))

    def _identify(self, settings: ProverSettings, deadline: Deadline) -> Eprover | Vampire:
        path = _locate(settings)
        seconds = min(_STARTUP_SECONDS, deadline.remaining)
        banner = self._children.run([path, "--version"], seconds).output
        found = re.search(r"^\W*(E|Vampire) (\d+(?:\.\d+)+)", banner, re.M)
        calls_itself = found.group(1) if found else Path(path).name
        is_vampire = (
            "vampire" in (calls_itself if settings.name == "auto" else settings.name).lower()
        )
        return (Vampire if is_vampire else Eprover)(path, found.group(2) if found else "")

    def _probe(self, deadline: Deadline) -> None:
        """Refuse a program that cannot answer, or that refutes what is plainly satisfiable."""
        seconds = min(_STARTUP_SECONDS, deadline.remaining)
        finished = self._children.run(self.dialect.command(Effort(1)), seconds, _SATISFIABLE)
        deadline.check()
        status = read_answer(finished).status
        if status is Status.REFUTED:
            raise ToolError(f"the prover {self.dialect.path} refuted a satisfiable problem")
        if status is Status.FAILED or finished.code is None:
            raise ToolError(f"the prover {self.dialect.path} does not work: {finished.describe()}")


def _locate(settings: ProverSettings) -> str:
    if settings.path:
        if settings.path.exists():
            return str(settings.path.absolute())
        if found := shutil.which(settings.path):
            return found
        raise ToolError(f"there is no prover at {settings.path}")
    if settings.name != "e" and (found := shutil.which("vampire")):
        return found
    if settings.name == "vampire":
        raise ToolError("Vampire is not on PATH; give --prover-path, or use --prover e")
    try:
        from eprover import eprover_path
    except ImportError as error:
        if found := shutil.which("eprover"):
            return found
        raise ToolError("no prover found; reinstall foalp, or put eprover on PATH") from error
    return str(eprover_path)
