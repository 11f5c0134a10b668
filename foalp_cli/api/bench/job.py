"""What a problem's process is asked, and what comes of it."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal, TypeAlias

from foalp_cli.formats.sources import Source
from foalp_cli.system.metering import Limits

Outcome: TypeAlias = Literal[
    "solved",
    "simulated",
    "bounded",
    "unsolvable",
    "gave up",
    "timeout",
    "memory",
    "not covered",
    "bad input",
    "crash",
]


@dataclass(frozen=True)
class Method:
    """The options that bear on a result."""

    policy: str | None = None
    trials: int = 30
    steps: int | None = None
    seed: int = 0
    no_interval: bool = False
    no_lifted: bool = False
    no_cache: bool = False
    discount: str | None = None
    bound: str | None = None
    """This and the discount are exact numbers, as text."""


@dataclass(frozen=True)
class Job:
    """It has the files' texts, so another machine needs no copy of them."""

    subject: Source
    problem: Source
    method: Method
    limits: Limits

    def as_json(self) -> str:
        return json.dumps(asdict(self), default=lambda path: str(path.absolute()))

    @staticmethod
    def from_json(text: str) -> "Job":
        content = json.loads(text)
        subject, problem = (
            Source(it["name"], it["text"], it["path"] and Path(it["path"]))
            for it in (content["subject"], content["problem"])
        )
        return Job(subject, problem, Method(**content["method"]), Limits(**content["limits"]))


@dataclass(frozen=True)
class Result:
    outcome: Outcome
    steps: float | None = None
    """Of the plan, or the mean of the simulated episodes that reached the goal."""
    cost: float | None = None
    lower: float | None = None
    upper: float | None = None
    """The proved interval of `plan`."""
    trials: int | None = None
    success: float | None = None
    success_low: float | None = None
    success_high: float | None = None
    """The share of the trials that reached the goal, and its 95% interval."""
    estimate: float | None = None
    estimate_ci95: float | None = None
    """Their mean return, and half the width of its 95% interval."""
    seconds: float | None = None
    megabytes: float | None = None
    detail: str | None = None
    plan: str | None = None
    """The text of its plan file."""
