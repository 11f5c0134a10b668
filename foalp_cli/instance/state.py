"""A state of an instance, as a user's own policy or events see it."""

from collections.abc import Iterable, Mapping, Sequence

from foalp_cli.formats.diagnostics import suggestion
from foalp_cli.formats.inst.writer import write_state
from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.logic.tables import Row, Tables, take_indexes
from foalp_cli.system.errors import InputError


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
        return sorted(self._tables[_find("relation", relation, self._dynamics.layout.relations)])

    def holds(self, relation: str, *objects: str) -> bool:
        return objects in self._tables[_find("relation", relation, self._dynamics.layout.relations)]

    def moves(self) -> list[Move]:
        """The actions that apply."""
        return list(self._dynamics.moves(self._tables))

    def changed(
        self,
        add: Iterable[Sequence[str]] = (),
        delete: Iterable[Sequence[str]] = (),
        objects: Mapping[str, str] | None = None,
    ) -> "State":
        """A copy with new objects, given as name → sort, and atoms such as ("At", "p1", "f2")."""
        layout, tables = self._dynamics.layout, list(self._tables)
        for name, sort in (objects or {}).items():
            at = _find("sort", sort, layout.sorts)
            if any((name,) in tables[other] for other in layout.sorts.values()):
                raise InputError(f"there is an object `{name}` already")
            if any(sort in function.sorts for function in layout.signature.functions):
                raise InputError(f"a function is total on {sort}, so that sort cannot grow")
            tables[at] = tables[at].toggled([(name,)])
        sorts = {declared.name: declared.sorts for declared in layout.signature.relations}
        wanted: dict[int, dict[Row, bool]] = {}
        for holds, atoms in ((False, delete), (True, add)):
            for relation, *row in atoms:
                at = _find("relation", relation, layout.relations)
                if not layout.fits(tables, row, sorts[relation]):
                    takes = ", ".join(sorts[relation])
                    raise InputError(f"`{relation}` takes objects of ({takes}), and got {row}")
                wanted.setdefault(at, {})[tuple(row)] = holds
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
        return "\n".join(write_state(self._dynamics.layout.structure(self._tables)))


def tables_of(state: State, dynamics: Dynamics) -> Tables:
    own = state._dynamics
    if own is not dynamics and own.domain.signature != dynamics.domain.signature:
        raise InputError(f"this is a state of another domain than this `{dynamics.domain.name}`")
    return state._tables


def _find(kind: str, name: str, places: Mapping[str, int]) -> int:
    if name not in places:
        raise InputError(f"unknown {kind} `{name}`{suggestion(name, places)}")
    return places[name]
