"""A moment after which work must stop."""

import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from foalp_cli.errors import OutOfTimeError

_GRACE = 0.5
_LONGEST_ALARM = 1e8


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
            raise OutOfTimeError("time ran out with nothing proved or finished; raise --time-limit")


NEVER = Deadline()


@contextmanager
def enforced(deadline: Deadline) -> Iterator[None]:
    """Interrupt work that does not look at the clock, soon after the deadline. Main thread only."""
    if deadline.remaining > _LONGEST_ALARM:
        yield
        return
    previous = signal.signal(signal.SIGALRM, lambda *_: deadline.check())
    signal.setitimer(signal.ITIMER_REAL, max(deadline.remaining, 0) + _GRACE, _GRACE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
