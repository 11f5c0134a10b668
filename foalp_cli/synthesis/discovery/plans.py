"""A short plan for one tuple of a subgoal, in the determinisation, with no trips.

Each traveller is taken to be everywhere in its range. The search is by iterated width (Lipovetzky
and Geffner, 2012): first it keeps only the states that change an atom for the first time, which
solves most single goals, and then it keeps them all.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from foalp_cli.instance.dynamics import Move
from foalp_cli.logic.tables import Changes, Row, Table, Tables, changed
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.discovery.examples import Examples
from foalp_cli.synthesis.discovery.subgoals import Subgoal
from foalp_cli.synthesis.discovery.travellers import Traveller


class Step(NamedTuple):
    before: Tables
    move: Move
    choice: int


class Planner:
    def __init__(
        self,
        examples: Examples,
        travellers: Sequence[Traveller],
        subgoals: Sequence[Subgoal],
        avoided: frozenset[str],
    ) -> None:
        self._examples, self._travellers, self._subgoals = examples, travellers, subgoals
        self._queries, self._layout = examples.simulator.queries, examples.simulator.layout
        avoided |= {way.action for it in travellers for way in it.travel.ways}
        names = (it.name for it in examples.frame.domain.actions if it.name not in avoided)
        self._actions = {name: examples.simulator.actions[name] for name in names}

    def unmet(self, subgoal: Subgoal, state: Tables) -> list[Row]:
        return list(self._queries.answers(subgoal.unmet.body, (), subgoal.variables)(state))

    def plan(
        self, state: Tables, subgoal: Subgoal, row: Row, longest: int, is_thorough: bool
    ) -> list[Step] | None:
        """It undoes no tuple that must stay met. Unless it `is_thorough`, only width 1 is tried."""
        start = self._everywhere(state)
        plans = (
            self._search(start, subgoal, row, longest, it)
            for it in (True, False)[: 1 + is_thorough]
        )
        return next(filter(None, plans), None)

    def guarded(self, subgoal: Subgoal) -> list[Subgoal]:
        """Those whose tuples must stay met, while one of this is dealt with."""
        return [it for it in self._subgoals if subgoal.is_late or not it.is_late]

    def _search(
        self, start: Tables, subgoal: Subgoal, row: Row, longest: int, needs_novelty: bool
    ) -> list[Step] | None:
        is_unmet = self._queries.test(subgoal.unmet.body, subgoal.variables)
        guarded = self.guarded(subgoal)
        queue, seen = deque([(start, list[Step]())]), {start}
        toggled: set[tuple[int, Row, bool]] = set()
        while queue and len(seen) < tuning.MOST_STATES_FOR_A_PLAN:
            self._examples.deadline.check()
            state, steps = queue.popleft()
            unmet = [set(self.unmet(it, state)) for it in guarded]
            for step, changes in self._steps(state):
                atoms = {(at, it, it in state[at]) for at, rows in changes for it in rows}
                if (needs_novelty and atoms <= toggled) or (
                    after := changed(state, changes)
                ) in seen:
                    continue
                if all(map(set.issuperset, unmet, (self.unmet(it, after) for it in guarded))):
                    if not is_unmet(after, *row):
                        return [*steps, step]
                    toggled |= atoms
                    seen.add(after)
                    queue += [(after, [*steps, step])] * (len(steps) + 1 < longest)
        return None

    def _steps(self, state: Tables) -> Iterator[tuple[Step, Changes]]:
        for name, action in self._actions.items():
            for row in action.arguments(state):
                for choice, _ in sorted(action.chances(state, *row), key=lambda it: -it[1]):
                    changes = action.changes(state, row, choice)
                    if not self._moves_a_traveller(state, changes):
                        yield Step(state, Move(name, row), choice), changes

    def _moves_a_traveller(self, state: Tables, changes: Changes) -> bool:
        for traveller in self._travellers:
            travel = traveller.travel
            is_one = self._queries.test(traveller.gate, travel.variables[:-2])
            for rows in (it for at, it in changes if at == self._table(traveller)):
                if any(
                    is_one(state, *it[: travel.column], *it[travel.column + 1 :]) for it in rows
                ):
                    return True
        return False

    def _everywhere(self, state: Tables) -> Tables:
        tables = list(state)
        for traveller in self._travellers:
            (*who, _, there), at = traveller.travel.variables, self._table(traveller)
            places = self._queries.answers(traveller.range, (), (*who, there))(state)
            tables[at] = Table([*tables[at], *(traveller.travel.row(t, p) for *t, p in places)])
        return tuple(tables)

    def _table(self, traveller: Traveller) -> int:
        return self._layout.relations[traveller.travel.fluent.name]
