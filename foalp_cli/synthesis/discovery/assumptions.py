"""The invariants of a draft, each with its meaning in words and the grounds for it."""

from dataclasses import dataclass
from enum import IntEnum

from foalp_cli.model.domain import Axiom


class Grounds(IntEnum):
    """The later ones are the more likely to turn away a problem that is not at hand."""

    REQUIRED = 0
    """The rules are built on it."""
    TYPING = 1
    """It says which kinds of object a relation holds of."""
    VACUOUS = 2
    """It is about atoms that no start has."""
    LAW = 3
    """Every action seems to keep it, or it says that the goal is within such a law."""
    REGULARITY = 4
    """The problems at hand happen to have it."""


@dataclass(frozen=True)
class Assumption(Axiom):
    words: str
    grounds: Grounds = Grounds.REQUIRED


def grounds_of(invariant: Axiom) -> Grounds:
    return invariant.grounds if isinstance(invariant, Assumption) else Grounds.REQUIRED
