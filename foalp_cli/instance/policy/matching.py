"""The first rule that applies in a state, and the objects to give it.

The proof allows any objects. A trip takes the nearest destination of any traveller. Ties, and the
objects of other rules, go by a fixed order, or by chance where other orders are to be tried.
"""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from random import Random
from typing import TypeAlias, TypeVar

from foalp_cli.instance import tuning
from foalp_cli.instance.dynamics import Move
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import And, Equal, Exists, Formula, Not, Or, Term, Var, conjuncts
from foalp_cli.logic.tables import Row, Tables
from foalp_cli.model.policy.routes import Length, Places, Routes, members
from foalp_cli.model.policy.setting import Setting
from foalp_cli.model.policy.statements import Rule
from foalp_cli.system.errors import FalseClaimError

Item = TypeVar("Item")
_Match: TypeAlias = Callable[[Tables, Random | None], Row | None]
_Layer: TypeAlias = tuple[Length, Callable[[], Row | None]]
"""A distance, and what finds a trip of that length if the rule allows one."""


class Matcher:
    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self._rules: list[tuple[str, _Match]] = []
        for rule in setting.policy.rules:
            routes = setting.routes.get(rule.action.name)
            match = _NearestTrip(rule, setting, routes) if routes else _any_objects(rule, setting)
            self._rules.append((rule.action.name, match))

    def decide(self, state: Tables, ties: Random | None = None) -> Move:
        """An action or a whole trip."""
        extended = self.setting.extended(state)
        for action, match in self._rules:
            if (objects := match(extended, ties)) is not None:
                return Move(action, objects)
        raise FalseClaimError("no rule applies in a state that they led to; run `foalp verify`")


def _any_objects(rule: Rule, setting: Setting) -> _Match:
    outputs = [Var(f"@{at}", term.sort) for at, term in enumerate(rule.arguments)]
    matches = setting.answers(_over(outputs, rule.guard, rule.arguments), (), outputs)
    return lambda state, ties: next(iter(_in_turn(matches(state), ties)), None)


class _NearestTrip:
    def __init__(self, rule: Rule, setting: Setting, routes: Routes) -> None:
        self._routes, travel = routes, routes.travel
        *position, end = variables = [Var(f"@{n}", x.sort) for n, x in enumerate(travel.variables)]
        # Whether the destination is in reach shows when its distance is sought.
        a, b = travel.variables[-2:]
        gates = (
            And(tuple(it for it in conjuncts(way.edge) if it.free.isdisjoint((a, b))))
            for way in travel.ways
        )
        may_leave = And((travel.at(a), Not(Equal(a, b)), Or(tuple(gates))))
        own = substitute(may_leave, dict(zip(travel.variables, variables, strict=True)))
        guard = simplify(And((own, _over(variables, rule.condition, rule.arguments))))
        here = [part for part in conjuncts(guard) if part.free <= set(position)]
        rest = And(tuple(part for part in conjuncts(guard) if part not in here))
        goes = Exists(tuple(sorted(rest.free.difference(position))), rest)
        self._applies = setting.test(guard, ())
        self._positions = setting.answers(And((*here, goes)), (), position, is_normal=True)
        self._ends = setting.answers(guard, position, [end])
        self._allows = setting.test(guard, variables)

    def __call__(self, state: Tables, ties: Random | None) -> Row | None:
        if not self._applies(state):
            return None
        farther = []
        for position in _in_turn(self._positions(state), ties):
            layers = self._outward(state, position, ties)
            if first := next(layers, None):
                length, trip = first
                if length <= self._routes.least_length and (found := trip()):
                    return found
                farther.append(chain([first] * (length > self._routes.least_length), layers))
            if len(farther) == tuning.MOST_TRAVELLERS:
                if found := _nearest(farther):
                    return found
                farther = []
        return _nearest(farther)

    def _outward(self, state: Tables, position: Row, ties: Random | None) -> Iterator[_Layer]:
        """If the traveller has too many destinations to list, each place of a layer is tested."""
        routes, most = self._routes, tuning.MOST_DESTINATIONS_LISTED
        listed = islice(_in_turn(self._ends(state, *position), ties), most)
        ends = [routes.number[end] for (end,) in listed]

        def trip_to(places: Places) -> Row | None:
            known = (at for at in ends if places >> at & 1)
            others = members(places) if len(ends) == most else ()
            tested = (at for at in others if self._allows(state, *position, routes.places[at]))
            end = next(chain(known, tested), None)
            return None if end is None else (*position, routes.places[end])

        layers = routes.graph(position[:-1]).layers(routes.number[position[-1]], True)
        return ((length, partial(trip_to, places)) for length, places in layers if length)


def _nearest(travellers: Sequence[Iterable[_Layer]]) -> Row | None:
    """All search outward together, so none goes farther than the nearest destination of any."""
    layers = heapq.merge(*travellers, key=lambda layer: layer[0])
    return next(filter(None, (trip() for _, trip in layers)), None)


def _over(variables: Sequence[Var], formula: Formula, terms: Sequence[Term]) -> Formula:
    """The formula, where the variables are these terms."""
    renamed = {term: x for x, term in zip(variables, terms, strict=True) if isinstance(term, Var)}
    return substitute(And((formula, *map(Equal, variables, terms))), renamed)


def _in_turn(items: Iterator[Item], ties: Random | None) -> Iterable[Item]:
    """All of them, with the first few shuffled if chance breaks the ties."""
    if ties is None:
        return items
    ties.shuffle(few := list(islice(items, tuning.MOST_SHUFFLED)))
    return chain(few, items)
