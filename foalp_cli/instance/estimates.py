"""A mean that was found by simulation. It is never called proved."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """The 95% interval is mean ± ci95, by Student's t. One trial gives neither that nor `stdev`."""

    mean: float
    stdev: float | None
    ci95: float | None

    @staticmethod
    def of(sample: Sequence[float]) -> "Estimate":
        from scipy.special import stdtrit

        if len(sample) < 2:
            return Estimate(sample[0], None, None)
        stdev = statistics.stdev(sample)
        half_width = float(stdtrit(len(sample) - 1, 0.975)) * stdev / len(sample) ** 0.5
        return Estimate(statistics.fmean(sample), stdev, half_width)
