"""What a check needs of an instance: each state's own bounds, and its successors."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

from foalp_cli.instance.dynamics import Move

Key = TypeVar("Key", bound=Hashable)
Edge: TypeAlias = tuple[Move, float, Sequence[tuple[float, int, Key]]]
"""A move, its reward, and for each outcome its probability, nature's choice and the next state."""

ROUNDED_DOWN = 1 - 2.0**-48  # more than a few roundings can add


class Bounds(NamedTuple):
    lower: float
    upper: float
    is_goal: bool = False


class Model(Protocol[Key]):
    discount: float
    anywhere: Bounds

    def assess(self, states: Sequence[Key]) -> Iterator[tuple[Key, Bounds]]:
        """For each, the state that stands for all that are like it, and its own bounds."""

    def expand(self, states: Sequence[Key]) -> Iterator[Iterable[Edge[Key]]]: ...
