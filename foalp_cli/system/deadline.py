"""A moment after which work must stop."""

import math
import time
from dataclasses import dataclass

from foalp_cli.errors import OutOfTimeError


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
            raise OutOfTimeError("time ran out with nothing proved; raise --time-limit")


NEVER = Deadline()
