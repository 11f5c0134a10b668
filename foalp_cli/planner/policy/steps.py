"""Moves as the variables that they read and write, which is how `elimination` sees them.

A traveller's place is one variable. Any other atom is a variable of its own, which is True or None.
"""

from collections.abc import Hashable, Iterable, Iterator
from functools import partial
from typing import Any

from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.logic.cube import proposition
from foalp_cli.logic.syntax import Atom, Const, Not, Term, Var
from foalp_cli.logic.tables import Changes, Row, Tables, changed
from foalp_cli.model.policy.routes import Routes
from foalp_cli.model.policy.setting import Setting
from foalp_cli.planner.policy.elimination import Step


class StepReader:
    def __init__(self, dynamics: Dynamics, setting: Setting) -> None:
        self._dynamics, self._routes = dynamics, setting.routes
        self._tables = tables = dynamics.layout.relations
        travels = setting.policy.travels
        self._place_column = {tables[it.fluent.name]: it.column for it in travels}
        fluents = {it.name for it in dynamics.domain.signature.relations if it.fluent}
        self._literals = {
            name: [
                (atom, not isinstance(literal, Not))
                for literal in sorted(action.operator.precondition)
                if isinstance(atom := proposition(literal), Atom) and atom.relation in fluents
            ]
            for name, action in dynamics.actions.items()
        }
        self.first_values = dict(
            self._variable(tables[name], row)
            for name in fluents
            for row in setting.start[tables[name]]
        )

    def step(self, state: Tables, move: Move) -> tuple[Step, Changes]:
        """With what the move changes in that state."""
        if routes := self._routes.get(move.name):
            travel, traveller = routes.travel, move.arguments[:-2]
            at = self._tables[travel.fluent.name]
            old, new = (travel.row(traveller, place) for place in move.arguments[-2:])
            (leaves, origin), (variable, place) = self._variable(at, old), self._variable(at, new)
            if leaves != variable:  # another `travel` takes another column for the place
                step = Step(move, [(leaves, origin, True)], {leaves: None, variable: place})
            else:
                step = Step(move, (), {variable: place}, partial(_is_in_reach, routes, move))
            return step, [(at, [old, new])]
        action = self._dynamics.actions[move.name]
        ((choice, _),) = action.chances(state, *move.arguments)
        changes = action.changes(state, move.arguments, choice)
        objects: dict[Term, str] = dict(
            zip(action.operator.parameters, move.arguments, strict=True)
        )
        needs = [
            (*self._variable(at, row), holds)
            for at, row, holds in self._ground(self._literals[move.name], objects)
        ]
        writes = [(at, row, row not in state[at]) for at, rows in changes for row in rows]
        # An effect that changes nothing here may do so once other steps are dropped.
        sure = self._ground(action.operator.outcomes[choice].transition.sure_effects, objects)
        writes += (it for it in sure if it[2] or it[0] not in self._place_column)
        values = {}
        for at, row, holds in sorted(writes, key=lambda write: write[2]):
            variable, value = self._variable(at, row)
            values[variable] = value if holds else None
        return Step(move, needs, values), changes

    def _ground(
        self, literals: Iterable[tuple[Atom, bool]], objects: dict[Term, str]
    ) -> Iterator[tuple[int, Row, bool]]:
        """Those with no function in them."""
        for atom, holds in literals:
            row = [objects.get(it) or it.name for it in atom.args if isinstance(it, Var | Const)]
            if len(row) == len(atom.args):
                yield self._tables[atom.relation], tuple(row), holds

    def _variable(self, table: int, row: Row) -> tuple[Hashable, object]:
        """With the value that it has if the atom holds."""
        if (column := self._place_column.get(table)) is None:
            return (table, row), True
        return (table, (*row[:column], *row[column + 1 :])), row[column]

    def is_needed(self, at_the_goal: Tables, variable: Any, value: Any) -> bool:
        """Whether the goal fails with another value. The state is a working copy."""
        table, row = variable
        if (column := self._place_column.get(table)) is not None:
            if value is None:
                return False
            row = (*row[:column], value, *row[column:])
        is_needed = not self._dynamics.is_goal(other := changed(at_the_goal, [(table, [row])]))
        changed(other, [(table, [row])])
        return is_needed


def _is_in_reach(routes: Routes, trip: Move, origin: object) -> bool:
    if origin not in routes.number:
        return False
    reach = routes.graph(trip.arguments[:-2]).reach(routes.number[str(origin)])
    return bool(reach >> routes.number[trip.arguments[-1]] & 1)
