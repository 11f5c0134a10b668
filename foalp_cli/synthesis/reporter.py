"""What a solve tells whoever is watching."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

from foalp_cli.formats.numbers import plain, round_up
from foalp_cli.formats.solution.loss import Loss
from foalp_cli.synthesis.lp.constraint_generation import Round


@dataclass(frozen=True)
class Progress:
    stage: str = "Starting"
    round: Round | None = None
    prover_calls: int = 0
    milestones: tuple[str, ...] = ()
    """A line for each round of basis generation so far."""

    def __str__(self) -> str:
        details = []
        if latest := self.round:
            details.append(f"round {latest.number}")
            if latest.objective is None or latest.violation is None:
                details.append("still unbounded")
            else:
                details.append(f"objective {latest.objective:.6g}")
                details.append(f"largest violation {latest.violation:.3g}")
        details.append(f"{self.prover_calls} prover calls")
        return f"{self.stage}: {', '.join(details)}"


Watcher: TypeAlias = Callable[[Progress], None]


class Reporter:
    """Passes on the whole picture each time that a part of it changes."""

    def __init__(self, watch: Watcher) -> None:
        self._watch = watch
        self._progress = Progress()
        self.growth: list[dict[str, float | None]] = []

    def grown(self, number: int, size: int, loss: Loss) -> None:
        bound = None if loss.grows else float(round_up(loss.fixed))
        self.growth.append({"round": number, "basis": size, "bound": bound})
        self._round_ends(number, size, f"bound {loss}")

    def grown_ratio(self, number: int, size: int, ratio: Fraction | None) -> None:
        rounded = None if ratio is None else round_up(ratio)
        self.growth.append(
            {"round": number, "basis": size, "ratio": float(rounded) if rounded else None}
        )
        self._round_ends(number, size, f"ratio {plain(rounded)}" if rounded else "no ratio")

    def _round_ends(self, number: int, size: int, result: str) -> None:
        self.milestone(f"Round {number}: {size} basis function{'s' * (size != 1)}, {result}")

    def milestone(self, line: str) -> None:
        self._show(replace(self._progress, milestones=(*self._progress.milestones, line)))

    def stage(self, name: str) -> None:
        self._show(replace(self._progress, stage=name))

    def round(self, latest: Round) -> None:
        self._show(replace(self._progress, round=latest))

    def prover_calls(self, count: int) -> None:
        self._show(replace(self._progress, prover_calls=count))

    def _show(self, progress: Progress) -> None:
        self._progress = progress
        self._watch(progress)
