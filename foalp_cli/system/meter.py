"""A program that runs another within limits: `meter SECONDS BYTES FOLDER COMMAND…`.

After the command's own output, it prints a line of JSON with what the command used. It is a process
of its own, because a child's peak memory starts at its parent's, and because it can still end the
command when its owner has been killed.
"""

import json
import os
import signal
import sys
import threading
import time
from contextlib import suppress

import psutil

_SECONDS_BETWEEN_LOOKS = 0.1  # each reads the system's whole list of processes


class _Family:
    """A process and its descendants. A prover leaves the process group, so that does not serve."""

    def __init__(self, pid: int) -> None:
        self._head = psutil.Process(pid)
        self._members = {self._head}

    def resident_bytes(self) -> int:
        total = 0
        for member in self._living():
            with suppress(psutil.Error):
                total += member.memory_info().rss
        return total

    def kill(self) -> None:
        with suppress(psutil.Error):
            self._head.suspend()  # so that it starts no more
        for member in self._living():
            with suppress(psutil.Error):
                member.kill()

    def _living(self) -> set[psutil.Process]:
        """Those that were seen before still count, since they may have lost their parent."""
        with suppress(psutil.Error):
            self._members.update(self._head.children(recursive=True))
        self._members = {member for member in self._members if member.is_running()}
        return self._members


class _Watcher(threading.Thread):
    """Ends the family at a limit, when the owner is gone, or when `is_over` is set."""

    def __init__(self, seconds: float, most_bytes: float) -> None:
        super().__init__(daemon=True)
        self._end, self._most_bytes = time.monotonic() + seconds, most_bytes
        self._owner = os.getppid()
        self.is_over = threading.Event()
        self.peak = 0
        self.passed: str | None = None

    def watch(self, pid: int) -> None:
        self._family = _Family(pid)
        self.start()

    def run(self) -> None:
        while not self.passed and os.getppid() == self._owner:
            if self.is_over.wait(min(_SECONDS_BETWEEN_LOOKS, self._end - time.monotonic())):
                break
            self.peak = max(self.peak, self._family.resident_bytes())
            if self.peak > self._most_bytes:
                self.passed = "memory"
            elif time.monotonic() >= self._end:
                self.passed = "time"
        self._family.kill()


def measure(command: list[str], seconds: float, most_bytes: float) -> dict[str, object]:
    started, watcher = time.monotonic(), _Watcher(seconds, most_bytes)
    signal.signal(signal.SIGTERM, lambda *_: watcher.is_over.set())
    child = os.posix_spawnp(command[0], command, os.environ, setpgroup=0)
    watcher.watch(child)
    _, status, usage = os.wait4(child, 0)
    elapsed = time.monotonic() - started
    watcher.is_over.set()
    watcher.join()
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child, signal.SIGKILL)  # those that were too young to be seen
    # The system's own figure misses no moment, but it is of one process.
    largest = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {
        "code": os.waitstatus_to_exitcode(status),
        "seconds": elapsed,
        "peak_bytes": max(watcher.peak, largest),
        "largest_bytes": largest,
        "passed": watcher.passed or ("memory" if largest > most_bytes else None),
    }


if __name__ == "__main__":
    os.chdir(sys.argv[3])
    print("\n" + json.dumps(measure(sys.argv[4:], float(sys.argv[1]), float(sys.argv[2]))))
