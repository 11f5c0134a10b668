"""In a deterministic problem, the rules' own sequence of moves, and the best one near it."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import partial
from random import Random
from typing import Any

from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.policy.matching import Matcher
from foalp_cli.logic.cube import proposition
from foalp_cli.logic.syntax import Atom, Const, Not, Term, Var
from foalp_cli.logic.tables import Changes, Row, Tables, changed
from foalp_cli.model.policy.routes import Routes
from foalp_cli.planner import tuning
from foalp_cli.planner.policy.elimination import Step, Values, eliminated, justified
from foalp_cli.planner.sequence import Sequential, replay
from foalp_cli.system.deadline import Deadline, within
from foalp_cli.system.errors import FalseClaimError, ToolError


class Sequences:
    def __init__(self, dynamics: Dynamics, matcher: Matcher, most_moves: float) -> None:
        """`most_moves` is the policy's bound, so that a file that was edited cannot loop."""
        self._dynamics, self._matcher, self._most_moves = dynamics, matcher, most_moves
        self._start, self._routes = matcher.setting.start, matcher.setting.routes
        self._tables = tables = dynamics.layout.relations
        travels = matcher.setting.policy.travels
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
        self._first_values = dict(
            self._variable(tables[name], row)
            for name in fluents
            for row in self._start[tables[name]]
        )

    def best(self, deadline: Deadline) -> Sequential:
        """The work is counted, so two runs agree unless time runs out."""
        steps, goal = self._follow(None)
        read = 1 + len(steps) * len(self._matcher.setting.policy.rules)
        orders = min(tuning.MOST_ORDERS, tuning.RULES_READ_IN_OTHER_ORDERS // read)
        found: list[Sequential | None] = []

        def improve(_: Deadline) -> None:
            found.append(self._shortened(steps, goal))
            for seed in range(orders):
                found.append(self._shortened(*self._follow(Random(seed))))

        within(deadline.share(0.5), improve)
        if not (found and found[0]):
            found.insert(0, self._replayed(steps))
        if found[0] is None:
            raise ToolError("a fault in foalp itself: the rules' own plan fails its replay")
        return min(filter(None, found), key=lambda sequence: sequence.cost)

    def _follow(self, ties: Random | None) -> tuple[list[Step], Values]:
        """With the values that the goal needs of the variables that they write."""
        dynamics, steps = self._dynamics, list[Step]()
        state = dynamics.layout.working_copy(self._start)
        while not dynamics.is_goal(state):
            if len(steps) >= self._most_moves:
                raise FalseClaimError(
                    "the rules take more moves than their bound; run `foalp verify`"
                )
            step, changes = self._step(state, self._matcher.decide(state, ties))
            steps.append(step)
            state = changed(state, changes)
        values = {x: value for step in steps for x, value in step.writes.items()}
        return steps, {x: it for x, it in values.items() if self._is_needed(state, x, it)}

    def _step(self, state: Tables, move: Move) -> tuple[Step, Changes]:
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
        """With the value that it has if the atom holds. A traveller's place is one variable."""
        if (column := self._place_column.get(table)) is None:
            return (table, row), True
        return (table, (*row[:column], *row[column + 1 :])), row[column]

    def _is_needed(self, at_the_goal: Tables, variable: Any, value: Any) -> bool:
        table, row = variable
        if (column := self._place_column.get(table)) is not None:
            if value is None:
                return False
            row = (*row[:column], value, *row[column:])
        is_needed = not self._dynamics.is_goal(other := changed(at_the_goal, [(table, [row])]))
        changed(other, [(table, [row])])
        return is_needed

    def _shortened(self, steps: Sequence[Step], goal: Values) -> Sequential | None:
        work = tuning.STEPS_TRIED_FOR_A_MOVE * min(len(steps), tuning.MOST_MOVES_THAT_EARN_WORK)
        return self._replayed(eliminated(justified(steps, goal), self._first_values, goal, work))

    def _replayed(self, steps: Sequence[Step]) -> Sequential | None:
        return replay(self._dynamics, self._start, self._moves(steps))

    def _moves(self, steps: Sequence[Step]) -> Iterator[Move]:
        """With each trip spelt out, from wherever its traveller is."""
        values = dict(self._first_values)
        for move, _, writes, may_start_from in steps:
            if routes := self._routes.get(move.name):
                *traveller, origin, destination = move.arguments
                origin = str(values.get(*writes)) if may_start_from else origin
                if origin not in routes.number:
                    return
                way = routes.moves(tuple(traveller), origin, destination)
                yield from (Move(action, objects) for _, action, objects in reversed(way))
            else:
                yield move
            values.update(writes)


def _is_in_reach(routes: Routes, trip: Move, origin: object) -> bool:
    if origin not in routes.number:
        return False
    reach = routes.graph(trip.arguments[:-2]).reach(routes.number[str(origin)])
    return bool(reach >> routes.number[trip.arguments[-1]] & 1)
