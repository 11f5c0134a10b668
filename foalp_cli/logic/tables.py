"""A finite structure as a tuple of indexed tables, for fast evaluation.

There is a table for each sort, relation and function. A function's rows end with its value.
States that differ in a few relations share their other tables, and those tables' indexes.
A long episode that needs no earlier state runs on a `working_copy`, which changes in place.
"""

from bisect import bisect_left, insort
from collections.abc import Collection, Iterable, Sequence
from functools import cache, cached_property
from itertools import count
from typing import NamedTuple, TypeAlias, cast

from foalp_cli.logic import tuning
from foalp_cli.logic.structure import Fact, Relation, Signature, Structure

Row: TypeAlias = tuple[str, ...]

_INDEX = "by"


class Revision(NamedTuple):
    """A link in the history of a table: the rows that were toggled to make it."""

    toggled: Collection[Row]
    previous: "Revision | None"
    number: int


class _Indexed:
    """A set of rows. Its attribute `by_0_2` groups them, in order, by the columns 0 and 2."""

    def __getattr__(self, name: str) -> dict[Row, list[Row]]:
        # Python calls this only for an attribute that is missing, so each index is built once.
        if name.partition("_")[0] != _INDEX:
            raise AttributeError(name)
        positions = columns_of(name)
        index: dict[Row, list[Row]] = {}
        for row in sorted(cast(Iterable[Row], self)):
            index.setdefault(tuple([row[at] for at in positions]), []).append(row)
        self.__dict__[name] = index
        return index

    @cached_property
    def checksum(self) -> int:
        return sum(map(hash, cast(Iterable[Row], self)))


class Table(_Indexed, frozenset[Row]):
    _revision: Revision | None = None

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
        toggled = [row for row in suspects if (row in self) != (row in earlier)]
        if len(toggled) * tuning.ROWS_FOR_A_CHANGE >= len(self):
            return
        self.revision()
        for name in [name for name in earlier.__dict__ if name.startswith(_INDEX)]:
            positions = columns_of(name)
            index = earlier.__dict__.pop(name)
            for row in toggled:
                rows = list(index.pop(key := tuple([row[at] for at in positions]), ()))
                if row in self:
                    insort(rows, row)
                else:
                    del rows[bisect_left(rows, row)]
                if rows:
                    index[key] = rows
            self.__dict__[name] = index


class _WorkingTable(_Indexed, set[Row]):
    """It is read as a `Table` is. A change takes time for its own rows alone, and is in place."""

    def __init__(self, rows: Iterable[Row]) -> None:
        super().__init__(rows)
        self._history: list[Row] = []
        self.checksum = sum(map(hash, self))

    def toggled(self, rows: Collection[Row]) -> "_WorkingTable":
        indexes = [(columns_of(k), it) for k, it in vars(self).items() if k.startswith(_INDEX)]
        self.symmetric_difference_update(rows)
        self._history += rows
        for row in rows:
            self.checksum += hash(row) if row in self else -hash(row)
            for positions, index in indexes:
                group = index.setdefault(tuple([row[at] for at in positions]), [])
                if row in self:
                    insort(group, row)
                else:
                    del group[bisect_left(group, row)]
        return self

    def revision(self) -> Revision:
        return Revision(self._history, None, len(self._history))

    def changed_since(self, earlier: Revision, most_revisions: int) -> set[Row] | None:
        is_recent = len(self._history) - earlier.number <= most_revisions
        is_known = earlier.toggled is self._history and is_recent
        return set(self._history[earlier.number :]) if is_known else None


Tables: TypeAlias = tuple[Table, ...]
Changes: TypeAlias = list[tuple[int, list[Row]]]
"""For some tables, by their positions, the rows to toggle."""


def working_table(rows: Iterable[Row]) -> Table:
    return cast(Table, _WorkingTable(rows))


def changed(state: Tables, changes: Changes) -> Tables:
    """The same object if there are none. A working copy is used up."""
    if not changes:
        return state
    after = list(state)
    for at, rows in changes:
        after[at] = state[at].toggled(rows)
    return tuple(after)


def fingerprint(state: Tables) -> int:
    """A hash that a working copy keeps current, and shares with the state that it equals."""
    return hash(tuple([table.checksum for table in state]))


def take_indexes(after: Tables, before: Tables) -> None:
    for new, old in zip(after, before, strict=True):
        if new is not old:
            new.take_indexes(old)


def index_name(columns: Sequence[int]) -> str:
    return "_".join([_INDEX, *map(str, columns)])


@cache
def columns_of(index: str) -> tuple[int, ...]:
    return tuple(map(int, index.split("_")[1:]))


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

    def relation_at(self, table: int) -> Relation:
        return self.signature.relations[table - len(self.sorts)]

    def working_copy(self, state: Tables) -> Tables:
        fluents = {self.relations[it.name] for it in self.signature.relations if it.fluent}
        return tuple(working_table(it) if at in fluents else it for at, it in enumerate(state))

    def fits(self, tables: Sequence[Table], row: Sequence[str], sorts: Sequence[str]) -> bool:
        """Whether the row holds objects of these sorts."""
        pairs = zip(row, sorts, strict=False)
        return len(row) == len(sorts) and all((a,) in tables[self.sorts[b]] for a, b in pairs)

    def changes(self, before: Tables, after: Tables) -> tuple[list[Fact], list[Fact]]:
        """The atoms that were added, and those that were deleted."""
        new = [(name, at) for name, at in self.relations.items() if after[at] is not before[at]]
        added = [(name, row) for name, at in new for row in sorted(after[at] - before[at])]
        deleted = [(name, row) for name, at in new for row in sorted(before[at] - after[at])]
        return added, deleted

    def atoms_of(self, changes: Changes, before: Tables) -> tuple[list[Fact], list[Fact]]:
        """The same, of changes that are yet to be made."""
        added, deleted = list[Fact](), list[Fact]()
        for at, rows in sorted(changes):
            name = self.relation_at(at).name
            for row in sorted(rows):
                (deleted if row in before[at] else added).append((name, row))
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
