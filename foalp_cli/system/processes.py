"""Child processes that have limits, and do not outlive their owner."""

import os
import signal
import subprocess
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

from foalp_cli.system.errors import ToolError

_LONGEST_WAIT = 1e6  # seconds; the system call behind a wait overflows not far above this


@dataclass(frozen=True)
class Finished:
    """What a program left behind. `code` is None if it was stopped at its time limit."""

    code: int | None
    output: str
    errors: str

    @property
    def was_cut_off(self) -> bool:
        """Whether it ended as at a limit on CPU time. A shell reports signal n as 128 + n."""
        return any(self.code in (-n, 128 + n) for n in (signal.SIGKILL, signal.SIGXCPU))

    def describe(self) -> str:
        if self.code is None:
            return "it did not answer in time"
        said = (self.errors.strip() or self.output.strip()).partition("\n")[0][:200]
        ended = f"was killed by signal {-self.code}" if self.code < 0 else f"exited {self.code}"
        return f"it {ended} and said {said!r}" if said else f"it {ended} and said nothing"


def with_limits(
    command: Sequence[str], megabytes: int, cpu_seconds: int | None = None
) -> list[str]:
    """The command under limits that the system enforces, as far as it has them.

    A shell sets them, since Python cannot do that safely for a child while other threads run.
    """
    limits = [f"-v {megabytes * 1024}", *([f"-t {cpu_seconds}"] if cpu_seconds else [])]
    script = "".join(f"ulimit {limit} 2>/dev/null; " for limit in limits) + 'exec "$@"'
    return ["/bin/sh", "-c", script, "sh", *command]


class ChildProcesses:
    """Runs programs, from any thread, until `stop` ends them all."""

    def __init__(self, ending: signal.Signals = signal.SIGKILL) -> None:
        """Another `ending` is for a program that is trusted to clear up and leave."""
        self._ending = ending
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._stopped = False

    def run(self, command: Sequence[str], seconds: float, text: str = "") -> Finished:
        with self._start(command) as child:
            try:
                output, errors = child.communicate(text.encode(), min(seconds, _LONGEST_WAIT))
            except subprocess.TimeoutExpired:
                return Finished(None, "", "")
            finally:
                with self._lock:
                    self._running.discard(child)
                    _kill(child, self._ending)
        return Finished(
            child.returncode, output.decode(errors="replace"), errors.decode(errors="replace")
        )

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            for child in self._running:
                _kill(child, self._ending)

    def _start(self, command: Sequence[str]) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._stopped:
                raise ToolError(f"{command[0]} was not started: the run is over")
            try:
                child = subprocess.Popen(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    start_new_session=True,
                )
            except OSError as error:
                raise ToolError(f"cannot run {command[0]}: {error.strerror}") from error
            self._running.add(child)
            return child


def run_program(command: Sequence[str], seconds: float, text: str = "") -> Finished:
    """For a caller that may be interrupted, which in the midst of a start would lose the child."""
    children = ChildProcesses()
    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(children.run, command, seconds, text).result()
        finally:
            children.stop()


def _kill(child: subprocess.Popen[bytes], ending: signal.Signals) -> None:
    # The whole group, since a prover is often a script that starts the real one.
    if child.returncode is None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, ending)
