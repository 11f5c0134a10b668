"""A moment after which work must stop."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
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


def enforced(deadline: Deadline) -> AbstractContextManager[None]:
    """Interrupt work that does not look at the clock, soon after the deadline, and again after."""
    if deadline.remaining > _LONGEST_ALARM:
        return nullcontext()
    # A signal also ends a wait. But only the main thread gets one, and a caller may use the alarm.
    is_main = threading.current_thread() is threading.main_thread()
    is_free = is_main and not signal.getitimer(signal.ITIMER_REAL)[0]
    return (_by_alarm if is_free else _by_thread)(max(deadline.remaining, 0) + _GRACE)


def within(deadline: Deadline, work: Callable[[Deadline], Result]) -> Result | None:
    """None if the time runs out first."""
    try:
        deadline.check()
        with enforced(deadline):
            return work(deadline)
    except OutOfTimeError:
        return None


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
