"""A moment after which work must stop."""

import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from foalp_cli.system.errors import OutOfTimeError

Result = TypeVar("Result")

_GRACE = 0.5  # seconds for work to stop by itself, with a result, before it is interrupted
_LONGEST_ALARM = 1e8  # seconds; the system's timers overflow not far above this


@dataclass(frozen=True)
class Deadline:
    moment: float = math.inf

    @staticmethod
    def after(seconds: float | None) -> "Deadline":
        return Deadline() if seconds is None else Deadline(time.monotonic() + seconds)

    @property
    def remaining(self) -> float:
        return self.moment - time.monotonic()

    def share(self, fraction: float) -> "Deadline":
        """An earlier deadline, which grants this fraction of the time that is left."""
        return Deadline.after(self.remaining * fraction)

    def check(self) -> None:
        if self.remaining <= 0:
            raise OutOfTimeError


NEVER = Deadline()


@contextmanager
def enforced(deadline: Deadline) -> Iterator[None]:
    """Interrupt work that does not look at the clock, soon after the deadline, and again after."""
    if deadline.remaining > _LONGEST_ALARM:
        yield
        return
    # A signal also ends a wait. But only the main thread gets one, and a caller may use the alarm.
    is_main = threading.current_thread() is threading.main_thread()
    is_free = is_main and not signal.getitimer(signal.ITIMER_REAL)[0]
    interrupted_after = _by_alarm if is_free else _by_thread
    with _lost_interruptions_unreported(), interrupted_after(max(deadline.remaining, 0) + _GRACE):
        yield


def within(deadline: Deadline, work: Callable[[Deadline], Result]) -> Result | None:
    """None if the time runs out first."""
    try:
        deadline.check()
        with enforced(deadline):
            return work(deadline)
    except OutOfTimeError:
        return None


@dataclass(frozen=True)
class _UnlessOutOfTime:
    report: Callable[["sys.UnraisableHookArgs"], object]

    def __call__(self, lost: "sys.UnraisableHookArgs") -> None:
        if not isinstance(lost.exc_value, OutOfTimeError):
            self.report(lost)


@contextmanager
def _lost_interruptions_unreported() -> Iterator[None]:
    """One that lands in a finaliser is lost, and comes again. Python would print its traceback."""
    if isinstance(previous := sys.unraisablehook, _UnlessOutOfTime):
        yield  # threads may leave in any order, so only the first to enter restores the hook
        return
    sys.unraisablehook = _UnlessOutOfTime(previous)
    try:
        yield
    finally:
        sys.unraisablehook = previous


@contextmanager
def _by_alarm(seconds: float) -> Iterator[None]:
    previous = signal.signal(signal.SIGALRM, lambda *_: Deadline(-math.inf).check())
    signal.setitimer(signal.ITIMER_REAL, seconds, _GRACE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@contextmanager
def _by_thread(seconds: float) -> Iterator[None]:
    from ctypes import c_ulong, py_object, pythonapi

    worker, working = c_ulong(threading.get_ident()), threading.Lock()

    def interrupt(wait: float) -> None:
        while not working.acquire(timeout=wait):
            pythonapi.PyThreadState_SetAsyncExc(worker, py_object(OutOfTimeError))
            wait = _GRACE

    watcher = threading.Thread(target=interrupt, args=[seconds], daemon=True)
    try:
        with working:  # no interruption can keep a lock from being released, unlike an event
            watcher.start()
            yield
    finally:
        watcher.join()
