"""A state of an instance, as a user's own policy or events see it."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import TypeVar

from foalp_cli.formats.diagnostics import suggestion
from foalp_cli.formats.fomdp.numbers import write_range
from foalp_cli.formats.inst.writer import write_state
from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.logic.tables import Row, Table, Tables, take_indexes
from foalp_cli.logic.thresholds import rows_between, value_in
from foalp_cli.system.errors import InputError

Found = TypeVar("Found")


class State:
    """Immutable. Objects are their names, and `str` gives the text of an instance file."""

    __slots__ = ("_dynamics", "_tables")

    def __init__(self, dynamics: Dynamics, tables: Tables) -> None:
        self._dynamics = dynamics
        self._tables = tables

    def objects(self, sort: str) -> list[str]:
        at = _find("sort", sort, self._dynamics.layout.sorts)
        return sorted(name for (name,) in self._tables[at])

    def facts(self, relation: str) -> list[Row]:
        """The arguments of each true atom."""
        return sorted(self._tables[self._table_of(relation)])

    def holds(self, relation: str, *objects: str) -> bool:
        return objects in self._tables[self._table_of(relation)]

    def value(self, number: str, *objects: str) -> int:
        """Of a whole number."""
        at, values = self._number(number, objects, self._tables)
        return value_in(self._tables[at], objects, values)

    def moves(self) -> list[Move]:
        """The actions that apply."""
        return list(self._dynamics.moves(self._tables))

    def changed(
        self,
        add: Iterable[Sequence[str]] = (),
        delete: Iterable[Sequence[str]] = (),
        objects: Mapping[str, str] | None = None,
        values: Mapping[Sequence[str] | str, int] | None = None,
    ) -> "State":
        """A copy with new objects, given as name → sort, and atoms such as ("At", "p1", "f2").

        `values` has those of whole numbers, as in {("stock", "bolts"): 4, "charge": 9}.
        """
        layout, tables = self._dynamics.layout, list(self._tables)
        for name, sort in (objects or {}).items():
            at = _find("sort", sort, layout.sorts)
            if any((name,) in tables[other] for other in layout.sorts.values()):
                raise InputError(f"there is an object `{name}` already")
            if any(sort in function.sorts for function in layout.signature.functions):
                raise InputError(f"a function is total on {sort}, so that sort cannot grow")
            tables[at] = tables[at].toggled([(name,)])
        wanted: dict[int, dict[Row, bool]] = {}
        for holds, atoms in ((False, delete), (True, add)):
            for relation, *row in atoms:
                self._require_fitting(at := self._table_of(relation), row, tables)
                wanted.setdefault(at, {})[tuple(row)] = holds
        for key, value in (values or {}).items():
            number, *row = [key] if isinstance(key, str) else key
            at, its = self._number(number, row, tables)
            if not isinstance(value, Integral) or int(value) not in its:
                raise InputError(
                    f"`{number}` is a whole number in {write_range(its)}, not {value!r}"
                )
            levels = zip(its[1:], rows_between(tuple(row), its[0], its[-1]), strict=True)
            wanted.setdefault(at, {}).update({atom: bool(k <= value) for k, atom in levels})
        for at, rows in wanted.items():
            if differing := [row for row, holds in rows.items() if (row in tables[at]) != holds]:
                tables[at] = tables[at].toggled(differing)
        take_indexes(tuple(tables), self._tables)
        return State(self._dynamics, tuple(tables))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, State) and self._tables == other._tables

    def __hash__(self) -> int:
        return hash(self._tables)

    def __str__(self) -> str:
        layout = self._dynamics.layout
        return "\n".join(write_state(layout.structure(self._tables), layout.signature))

    def _table_of(self, relation: str) -> int:
        layout = self._dynamics.layout
        if relation in layout.signature.numbers:
            raise InputError(f"`{relation}` is a whole number; use `value`, or `changed(values=…)`")
        return _find("relation", relation, layout.relations)

    def _number(self, name: str, row: Sequence[str], tables: Sequence[Table]) -> tuple[int, range]:
        layout = self._dynamics.layout
        values = _find("whole number", name, layout.signature.numbers)
        self._require_fitting(layout.relations[name], row, tables)
        return layout.relations[name], values

    def _require_fitting(self, at: int, row: Sequence[str], tables: Sequence[Table]) -> None:
        layout = self._dynamics.layout
        if not layout.fits(tables, row, (relation := layout.relation_at(at)).sorts):
            takes = ", ".join(relation.sorts)
            raise InputError(f"`{relation.name}` takes objects of ({takes}), and got {list(row)}")


def tables_of(state: State, dynamics: Dynamics) -> Tables:
    own = state._dynamics
    if own is not dynamics and own.domain.signature != dynamics.domain.signature:
        raise InputError(f"this is a state of another domain than this `{dynamics.domain.name}`")
    return state._tables


def _find(kind: str, name: str, places: Mapping[str, Found]) -> Found:
    if name not in places:
        raise InputError(f"unknown {kind} `{name}`{suggestion(name, places)}")
    return places[name]
