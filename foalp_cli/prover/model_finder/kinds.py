"""Kinds: parts of a sort that a search for models may keep apart.

An untyped domain has one sort, and a state that shows anything needs a few trucks, a few parcels
and a few places. With kinds, each has elements of its own, and most atoms need no variable. That
loses models and adds none, so it can only make a false lemma seem plausible.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from foalp_cli.logic.syntax import Sort

Column: TypeAlias = tuple[str, int]
"""A relation, and a position among its arguments."""


@dataclass(frozen=True)
class ObjectKind:
    sort: Sort
    marker: str | None
    """The static relation of one place that holds of just these objects."""
    columns: frozenset[Column]
    """Those in which its objects may stand."""
    constants: frozenset[str] = frozenset()
    fewer: int = 0
    """How far its elements fall short of the size of its sort."""


@dataclass(frozen=True)
class Kinds:
    members: tuple[ObjectKind, ...] = ()
    """A sort has none, or else several."""
    relations: frozenset[str] = frozenset()
    """Those that keep to their columns."""
    reflexive: frozenset[str] = frozenset()
    """Those of them that may hold of any objects, if the last two are the same."""

    def of(self, sort: Sort) -> list[ObjectKind]:
        return [kind for kind in self.members if kind.sort == sort]

    def fitting(self, sort: Sort, columns: Iterable[Column]) -> list[ObjectKind]:
        """Those of which an object may stand in all these columns."""
        own = {column for column in columns if column[0] in self.relations - self.reflexive}
        return [kind for kind in self.of(sort) if own <= kind.columns]

    def allows(self, relation: str, kinds: Sequence[ObjectKind | None]) -> bool:
        fits = (it is None or (relation, at) in it.columns for at, it in enumerate(kinds))
        return relation not in self.relations or all(fits)


NO_KINDS = Kinds()
