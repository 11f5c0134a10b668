"""What a solve tells whoever is watching."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Round:
    """One pass of constraint generation. The numbers are None while the program is unbounded."""

    number: int
    objective: float | None
    violation: float | None
    constraints: int


@dataclass(frozen=True)
class Progress:
    stage: str
    round: Round | None
    prover_calls: int


Watcher: TypeAlias = Callable[[Progress], None]
