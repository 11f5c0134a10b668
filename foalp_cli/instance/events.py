"""The events of a step (see `model.per_object.events`), run forward on a ground state."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import chain
from random import Random
from typing import NamedTuple, TypeAlias

from foalp_cli.instance import tuning
from foalp_cli.instance.evaluation import compile_cases
from foalp_cli.instance.numbers import GroundUpdates, NumberTotal, Totals, summed, toggled_by
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.syntax import FALSE, Or, Var
from foalp_cli.logic.tables import Row, Tables, index_name
from foalp_cli.model.backup import Outcome
from foalp_cli.model.effects import Causes, causes_of, on_numbers
from foalp_cli.model.per_object.events import Event
from foalp_cli.model.updates import Update, normalised
from foalp_cli.system.errors import FalseClaimError, InputError

Atoms: TypeAlias = frozenset[tuple[int, Row]]
"""Each by its table and its row."""


class TooManyOutcomesError(InputError):
    def __str__(self) -> str:
        return (
            f"the events of this instance are past the limit of {tuning.MOST_EVENT_OUTCOMES:,} "
            "joint outcomes in one step, and this lists them all; `greedy`, `search` and `plan` "
            "need not"
        )


class _Change(NamedTuple):
    added: Atoms = frozenset()
    deleted: Atoms = frozenset()
    totals: Totals = frozenset()


class _Effects:
    """The atoms that they add and delete, whether or not those are true already."""

    def __init__(
        self, causes: Causes, updates: Sequence[Update], inputs: Sequence[Var], queries: Queries
    ) -> None:
        self._totals = GroundUpdates(updates, inputs, queries) if updates else None
        self._added, self._deleted = [
            [
                (
                    queries.layout.relations[head.relation],
                    queries.answers(when, inputs, head.variables),
                )
                for head, by_kind in causes.items()
                if (when := simplify(Or(tuple(by_kind[adds])))) != FALSE
            ]
            for adds in (True, False)
        ]

    def __call__(self, state: Tables, *objects: str) -> _Change:
        return _Change(
            frozenset([(at, row) for at, rows in self._added for row in rows(state, *objects)]),
            frozenset([(at, row) for at, rows in self._deleted for row in rows(state, *objects)]),
            self._totals(state, *objects) if self._totals else frozenset(),
        )


class _GroundEvent:
    def __init__(self, event: Event, parameters: Sequence[Var], queries: Queries) -> None:
        inputs, self.name = (*parameters, *event.parameters), event.name
        self._tables = [queries.layout.sorts[variable.sort] for variable in event.parameters]
        self.applies = queries.test(event.precondition, inputs)
        probabilities = [choice.probability for choice in event.choices]
        self.chances = compile_cases(queries, probabilities, inputs, self._distribution)
        """Of each choice, and last that of nothing."""
        self.most = float(sum(max(probability.values) for probability in probabilities))
        """At least the chance that anything happens."""
        effects = [*(choice.effects for choice in event.choices), ()]
        self.effects = [
            _Effects(causes_of(its, {}), normalised(on_numbers(its), {}), inputs, queries)
            for its in effects
        ]

    def objects(self, state: Tables) -> list[Row]:
        """Its arguments, in a fixed order."""
        if not self._tables:
            return [()]
        rows: list[Row] = getattr(state[self._tables[0]], index_name(()))[()]
        return rows

    def _distribution(self, probabilities: list[Fraction]) -> list[float]:
        if sum(probabilities) > 1 or min(probabilities) < 0:
            raise FalseClaimError(
                f"the probabilities of the event `{self.name}` are negative or sum to more than 1 "
                "in a reachable state; `foalp check` shows where"
            )
        return list(map(float, [*probabilities, 1 - sum(probabilities)]))


class GroundEvents:
    """Those under one choice of an action. `after` is the state that the choice alone leads to."""

    def __init__(self, outcome: Outcome, parameters: Sequence[Var], queries: Queries) -> None:
        self._events = [_GroundEvent(event, parameters, queries) for event in outcome.events]
        own, self._layout = outcome.transition, queries.layout
        self._of_the_choice = _Effects(own.causes, own.updates, parameters, queries)

    def sample(self, state: Tables, arguments: Row, after: Tables, seed: str) -> Tables:
        """An object's number depends on the seed alone, so that all policies meet the same luck."""
        changes = [self._of_the_choice(state, *arguments)._replace(deleted=frozenset())]
        for event in self._events:
            random = numbers_of_draws(seed, event.name).random
            for row in event.objects(state):
                if (uniform := random()) < event.most and event.applies(state, *arguments, *row):
                    chances = event.chances(state, *arguments, *row)
                    for chance, effects in zip(chances, event.effects, strict=True):
                        if (uniform := uniform - chance) < 0:
                            changes.append(effects(state, *arguments, *row))
                            break
        added, deleted, totals = zip(*changes, strict=True)
        change = _Change(
            frozenset().union(*added), frozenset().union(*deleted), summed(chain(*totals))
        )
        return _toggled(after, _toggles(after, change, self._thresholds(state, after)))

    def require_distributions(self, state: Tables, arguments: Row) -> None:
        list(self._draws(state, arguments))

    def outcomes(self, state: Tables, arguments: Row, after: Tables) -> list[tuple[float, Tables]]:
        """Draws that come to the same are merged as they are multiplied."""
        draws = list(self._draws(state, arguments))
        kept, _, own = self._of_the_choice(state, *arguments)
        deletable = _true(after, (atom for d in draws for _, it in d for atom in it.deleted)) - kept
        joint = {_Change(totals=own): 1.0}
        for draw in draws:
            ways = [
                (chance, added - (_true(after, added) - deletable), deleted & deletable, totals)
                for chance, (added, deleted, totals) in draw
            ]
            if not any(any(way[1:]) for way in ways):
                continue
            before, joint = joint, defaultdict(float)
            for chance, more, fewer, further in ways:
                for (added, deleted, totals), probability in before.items():
                    both = summed(chain(totals, further)) if further else totals
                    joint[_Change(added | more, deleted | fewer, both)] += probability * chance
            if len(joint) > tuning.MOST_EVENT_OUTCOMES:
                raise TooManyOutcomesError
        merged: dict[Atoms, float] = defaultdict(float)
        thresholds = cache(self._thresholds(state, after))  # each total is in many outcomes
        for change, probability in joint.items():
            merged[_toggles(after, change, thresholds)] += probability
        return [(p, _toggled(after, toggles)) for toggles, p in merged.items() if p]

    def _thresholds(self, state: Tables, after: Tables) -> Callable[[NumberTotal], Atoms]:
        return lambda total: frozenset(toggled_by([total], self._layout, state, after))

    def _draws(self, state: Tables, arguments: Row) -> Iterator[list[tuple[float, _Change]]]:
        for event in self._events:
            for objects in ((*arguments, *row) for row in event.objects(state)):
                if event.applies(state, *objects):
                    ways = zip(event.chances(state, *objects), event.effects, strict=True)
                    yield [(chance, effects(state, *objects)) for chance, effects in ways if chance]


def numbers_of_draws(seed: str, event: str) -> Random:
    """In one step. Each of the event's objects takes the next, in the order of their names."""
    return Random(f"{seed}/{event}")


def _toggles(after: Tables, change: _Change, thresholds: Callable[[NumberTotal], Atoms]) -> Atoms:
    """The atoms of `after` whose truth changes. An add beats a delete."""
    added, deleted, totals = change
    atoms = (added - _true(after, added)) | _true(after, deleted - added)
    return atoms.union(*map(thresholds, sorted(totals))) if totals else atoms


def _true(state: Tables, atoms: Iterable[tuple[int, Row]]) -> Atoms:
    return frozenset([(at, row) for at, row in atoms if row in state[at]])


def _toggled(state: Tables, atoms: Atoms) -> Tables:
    """The same object, if nothing changes."""
    rows: dict[int, list[Row]] = defaultdict(list)
    for at, row in atoms:
        rows[at].append(row)
    after = list(state)
    for at, toggled in rows.items():
        after[at] = state[at].toggled(toggled)
    return tuple(after) if rows else state
