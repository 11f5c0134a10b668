"""A finite structure as a tuple of indexed tables, for fast evaluation.

There is a table for each sort, relation and function. A function's rows end with its value.
States that differ in a few relations share their other tables, and those tables' indexes.
"""

from bisect import bisect_left, insort
from collections.abc import Sequence
from itertools import count
from typing import TypeAlias

from foalp_cli.logic.signature import Signature
from foalp_cli.logic.structure import Fact, Structure

Row: TypeAlias = tuple[str, ...]

_INDEX = "by"
_FEW = 16  # rows for each that changes: with fewer, a new index is as quick


class Table(frozenset[Row]):
    """A set of rows. Its attribute `by_0_2` groups them, in order, by the columns 0 and 2."""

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

    def inherit_indexes(self, earlier: "Table") -> None:
        """From a table that differs in a few rows, which is much quicker than building them."""
        if not earlier.__dict__:
            return
        changed = self ^ earlier
        if len(changed) * _FEW >= len(self):
            return
        for name, its in earlier.__dict__.items():
            positions, index = [int(column) for column in name.split("_")[1:]], dict(its)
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


def inherit_indexes(after: Tables, before: Tables) -> None:
    for new, old in zip(after, before, strict=True):
        if new is not old:
            new.inherit_indexes(old)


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
        rows: list[list[Row]] = [
            [(name,) for name in structure.objects[sort]] for sort in self.sorts
        ]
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
        return added, [
            (name, row) for name, at in changed for row in sorted(before[at] - after[at])
        ]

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
