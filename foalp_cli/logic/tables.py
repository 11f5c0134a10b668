"""A finite structure as a tuple of indexed tables, for fast evaluation.

There is a table for each sort, relation and function. A function's rows end with its value.
States that differ in a few relations share their other tables, and those tables' indexes.
"""

from bisect import bisect_left, insort
from collections.abc import Collection, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias

from foalp_cli.logic import tuning
from foalp_cli.logic.structure import Fact, Signature, Structure

Row: TypeAlias = tuple[str, ...]

_INDEX = "by"


class Revision(NamedTuple):
    """A link in the history of a table: the rows that were toggled to make it."""

    toggled: Collection[Row]
    previous: "Revision | None"
    number: int


class Table(frozenset[Row]):
    """A set of rows. Its attribute `by_0_2` groups them, in order, by the columns 0 and 2."""

    _revision: Revision | None = None

    def __getattr__(self, name: str) -> dict[Row, list[Row]]:
        # Python calls this only for an attribute that is missing, so each index is built once.
        prefix, *columns = name.split("_")
        if prefix != _INDEX:
            raise AttributeError(name)
        positions = [int(column) for column in columns]
        index: dict[Row, list[Row]] = {}
        for row in sorted(self):
            index.setdefault(tuple([row[at] for at in positions]), []).append(row)
        self.__dict__[name] = index
        return index

    def __reduce__(self) -> tuple[type["Table"], tuple[list[Row]]]:
        return Table, (list(self),)

    def toggled(self, rows: Collection[Row]) -> "Table":
        """With those of the rows that it lacks, and without the others."""
        if (last := self._revision) is None or last.number == tuning.MOST_REVISIONS:
            return Table(self.symmetric_difference(rows))
        # A mutable twin moves on with the history, so that a step takes one quick copy.
        twin: set[Row] = self.__dict__.pop("twin", None) or set(self)
        twin.symmetric_difference_update(rows)
        table = Table(twin)
        table.__dict__["twin"] = twin
        table._revision = Revision(rows, last, last.number + 1)
        return table

    def revision(self) -> Revision:
        """From now on, the tables that are made from this one keep a history."""
        self._revision = self._revision or Revision((), None, 0)
        return self._revision

    def changed_since(self, earlier: Revision, most_revisions: int) -> set[Row] | None:
        """At least the rows that differ. None if its recent history does not tell."""
        revision, rows = self._revision, set[Row]()
        while revision and 0 < revision.number - earlier.number <= most_revisions:
            rows.update(revision.toggled)
            revision = revision.previous
        return rows if revision is earlier else None

    def take_indexes(self, earlier: "Table") -> None:
        """From a table that differs in a few rows. That one builds them again if it needs them."""
        if len(self) <= tuning.ROWS_FOR_A_CHANGE:
            return
        recent = self.changed_since(earlier.revision(), tuning.ROWS_FOR_A_CHANGE)
        suspects = recent or self ^ earlier
        changed = [row for row in suspects if (row in self) != (row in earlier)]
        if len(changed) * tuning.ROWS_FOR_A_CHANGE >= len(self):
            return
        self.revision()
        for name in [name for name in earlier.__dict__ if name.startswith(_INDEX)]:
            positions = [int(column) for column in name.split("_")[1:]]
            index = earlier.__dict__.pop(name)
            for row in changed:
                rows = list(index.pop(key := tuple([row[at] for at in positions]), ()))
                if row in self:
                    insort(rows, row)
                else:
                    del rows[bisect_left(rows, row)]
                if rows:
                    index[key] = rows
            self.__dict__[name] = index


Tables: TypeAlias = tuple[Table, ...]


def take_indexes(after: Tables, before: Tables) -> None:
    for new, old in zip(after, before, strict=True):
        if new is not old:
            new.take_indexes(old)


def index_name(columns: Sequence[int]) -> str:
    return "_".join([_INDEX, *map(str, columns)])


class Layout:
    """Which table is where."""

    def __init__(self, signature: Signature) -> None:
        self.signature = signature
        position = count()
        self.sorts = {sort: next(position) for sort in signature.sorts}
        self.relations = {relation.name: next(position) for relation in signature.relations}
        self.functions = {function.name: next(position) for function in signature.functions}

    def tables(self, structure: Structure) -> Tables:
        rows: list[list[Row]] = [[(x,) for x in structure.objects[sort]] for sort in self.sorts]
        rows += [[] for _ in (*self.relations, *self.functions)]
        for relation, row in structure.facts:
            rows[self.relations[relation]].append(row)
        for (function, row), value in structure.values.items():
            rows[self.functions[function]].append((*row, value))
        return tuple(map(Table, rows))

    def fits(self, tables: Sequence[Table], row: Sequence[str], sorts: Sequence[str]) -> bool:
        """Whether the row holds objects of these sorts."""
        pairs = zip(row, sorts, strict=False)
        return len(row) == len(sorts) and all((a,) in tables[self.sorts[b]] for a, b in pairs)

    def changes(self, before: Tables, after: Tables) -> tuple[list[Fact], list[Fact]]:
        """The atoms that were added, and those that were deleted."""
        changed = [(name, at) for name, at in self.relations.items() if after[at] is not before[at]]
        added = [(name, row) for name, at in changed for row in sorted(after[at] - before[at])]
        deleted = [(name, row) for name, at in changed for row in sorted(before[at] - after[at])]
        return added, deleted

    def structure(self, tables: Tables) -> Structure:
        return Structure(
            {sort: tuple(sorted(row[0] for row in tables[at])) for sort, at in self.sorts.items()},
            frozenset((name, row) for name, at in self.relations.items() for row in tables[at]),
            {
                (name, row[:-1]): row[-1]
                for name, at in self.functions.items()
                for row in tables[at]
            },
        )
