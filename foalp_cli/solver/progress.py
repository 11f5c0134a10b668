"""What a solve tells whoever is watching."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias


@dataclass(frozen=True)
class Round:
    """One pass of constraint generation. The numbers are None while the program is unbounded."""

    number: int
    objective: float | None
    violation: float | None


@dataclass(frozen=True)
class Progress:
    stage: str = "Starting"
    round: Round | None = None
    prover_calls: int = 0


Watcher: TypeAlias = Callable[[Progress], None]


class Reporter:
    """Passes on the whole picture each time that a part of it changes."""

    def __init__(self, watch: Watcher) -> None:
        self._watch = watch
        self._progress = Progress()

    def stage(self, name: str) -> None:
        self._show(replace(self._progress, stage=name))

    def round(self, latest: Round) -> None:
        self._show(replace(self._progress, round=latest))

    def prover_calls(self, count: int) -> None:
        self._show(replace(self._progress, prover_calls=count))

    def _show(self, progress: Progress) -> None:
        self._progress = progress
        self._watch(progress)
