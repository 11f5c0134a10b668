"""The failures that a user may meet, each with its exit code, and the notes that are none."""

from collections.abc import Callable
from typing import TypeAlias

Note: TypeAlias = Callable[[str], None]
"""Takes one."""


class FoalpError(Exception):
    """A failure whose message is written for the user."""

    exit_code = 3


class FalseClaimError(FoalpError):
    """The answer is no: something that must hold does not."""

    exit_code = 1


class InputError(FoalpError):
    """Bad input or usage, or input past a stated limit."""

    exit_code = 2


class BrokenAxiomError(InputError):
    """An instance is no state of its domain."""


class UnknownGoalError(InputError):
    """A problem has a form of goal that its domain was not translated with."""


class NotCoveredError(InputError):
    """An instance breaks an invariant of a rule policy, or has a goal that it does not serve."""


class NotClassicalError(InputError):
    """A problem has chance or no goal, so no sequence of actions is a plan for it."""


class MetricMismatchError(InputError):
    """A problem has another metric or goal reward than a solution was made for."""


class ToolError(FoalpError):
    """A prover or solver is missing, failed, or could not prove what a bound needs."""


class OutOfTimeError(FoalpError):
    """The time limit has passed."""

    def __str__(self) -> str:
        return "time ran out with nothing proved or finished; raise --time-limit"


def ignore(_: object) -> None:
    """For a caller that does not listen."""
