"""A query's loop over a long table, resumed from one state to the next.

The loop wants the rows that pass a *test*, the rest of its conjunction. A row that failed still
fails in a later state, unless an atom that the test reads of it has changed. So the loop keeps how
far it got, and the tables' histories say which of the rows behind it are in doubt again. An episode
then reads each row a few times, and not once in every step.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from foalp_cli.logic import tuning
from foalp_cli.logic.syntax import Atom, Exists, Formula, Var, children
from foalp_cli.logic.tables import Layout, Revision, Row, Table, Tables, index_name


class _Mark(NamedTuple):
    """In one state, the rows below `frontier` fail the test, unless they are `doubtful`."""

    fixed: list[Table]
    revisions: Mapping[int, Revision]
    frontier: Row
    doubtful: Sequence[Row]


class Scan:
    def __init__(
        self,
        layout: Layout,
        table: int,
        known: Sequence[int],
        columns: Mapping[Var, int],
        rest: Formula,
        test: Callable[..., bool],
    ) -> None:
        """The rows agree in the `known` columns, and give values to the variables of `columns`.

        `test` decides `rest`, from the tables, the loop's inputs and those values.
        """
        self._table, self._known, self._test = table, known, test
        self._columns = list(columns.values())
        fluents = {layout.relations[r.name] for r in layout.signature.relations if r.fluent}
        reads = {(layout.relations[name], places) for name, places in _reads(rest, columns)}
        reads.add((table, tuple((at, at) for at in (*known, *self._columns))))
        self._watched = [(at, places) for at, places in reads if at in fluents]
        count = len(layout.sorts) + len(layout.relations) + len(layout.functions)
        self._fixed = [at for at in range(count) if at not in fluents]
        self._marks: dict[tuple[Row, Row], _Mark] = {}

    def __call__(self, state: Tables, rows: Sequence[Row], key: Row, inputs: Row) -> Iterable[Row]:
        """Some of the rows, in their order, and among them all that pass."""
        fixed = [state[at] for at in self._fixed]
        revisions = {at: state[at].revision() for at, _ in self._watched}
        if len(self._marks) >= tuning.MOST_MARKS:
            self._marks = {}
        mark = self._marks.get((key, inputs))
        touched = self._touched(state, mark, key, rows) if mark and mark.fixed == fixed else None
        if mark is None or touched is None:
            # A loop that never runs again must not pay for testing each row twice.
            self._marks[key, inputs] = _Mark(fixed, revisions, (), ())
            return rows
        frontier, doubtful = mark.frontier, list(mark.doubtful)
        for row in touched:
            if row < frontier and row not in doubtful[(at := bisect_left(doubtful, row)) : at + 1]:
                doubtful.insert(at, row)
        if len(doubtful) > tuning.MOST_DOUBTFUL:  # then it is quicker to go back to them
            frontier, doubtful = doubtful[tuning.MOST_DOUBTFUL], doubtful[: tuning.MOST_DOUBTFUL]
        return self._resumed(state, rows, key, inputs, _Mark(fixed, revisions, frontier, doubtful))

    def _touched(
        self, state: Tables, mark: _Mark, key: Row, rows: Sequence[Row]
    ) -> list[Row] | None:
        """The rows whose test may have changed since the mark. None if that may be any."""
        touched, given = list[Row](), dict(zip(self._known, key, strict=True))
        for at, places in self._watched:
            changed = state[at].changed_since(mark.revisions[at], len(rows))
            if changed is None or (changed and not places):
                return None
            for atom in changed:
                values = {column: atom[place] for place, column in places} | given
                columns = sorted(values)
                row = tuple([values[column] for column in columns])
                if len(row) == len(rows[0]):
                    touched.append(row)
                else:
                    touched += getattr(state[self._table], index_name(columns)).get(row, ())
        return touched

    def _resumed(
        self, state: Tables, rows: Sequence[Row], key: Row, inputs: Row, mark: _Mark
    ) -> Iterator[Row]:
        doubtful, frontier, passed = iter(mark.doubtful), mark.frontier, []
        ahead = map(rows.__getitem__, range(bisect_left(rows, frontier), len(rows)))
        try:
            for row in chain(doubtful, ahead):
                values = [row[column] for column in self._columns]
                passes = row in state[self._table] and self._test(state, *inputs, *values)
                frontier = max(frontier, (*row, ""))
                if passes:
                    passed.append(row)
                    yield row
        except GeneratorExit:  # any other interruption may have cut a test short
            pass
        self._marks[key, inputs] = _Mark(*mark[:2], frontier, [*passed, *doubtful])


def _reads(
    formula: Formula, columns: Mapping[Var, int]
) -> Iterator[tuple[str, tuple[tuple[int, int], ...]]]:
    """Each atom's relation, and the places of its arguments that are columns of the row."""
    if isinstance(formula, Atom):
        variables = ((at, x) for at, x in enumerate(formula.args) if isinstance(x, Var))
        places = ((at, columns[x]) for at, x in variables if x in columns)
        yield formula.relation, tuple(places)
    if isinstance(formula, Exists):
        columns = {x: column for x, column in columns.items() if x not in formula.variables}
    for part in children(formula):
        yield from _reads(part, columns)
