"""The first rule that applies in a state, and the objects to give it.

The proof allows any objects. A trip takes the nearest destination of any traveller. Ties, and the
objects of other rules, go by a fixed order, or by chance where other orders are to be tried.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from random import Random
from typing import TypeAlias, TypeVar

from foalp_cli.instance import tuning
from foalp_cli.instance.dynamics import Move
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import And, Equal, Exists, Formula, Not, Or, Term, Var, conjuncts
from foalp_cli.logic.tables import Row, Tables
from foalp_cli.model.policy.routes import Length, Routes, members
from foalp_cli.model.policy.setting import Setting
from foalp_cli.model.policy.statements import Rule
from foalp_cli.system.errors import FalseClaimError

Item = TypeVar("Item")
_Match: TypeAlias = Callable[[Tables, Random | None], Row | None]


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
        self._any = setting.answers(guard, (), ())
        self._positions = setting.answers(And((*here, goes)), (), position, is_normal=True)
        self._ends = setting.answers(guard, position, [end])
        self._allows = setting.answers(guard, variables, ())

    def __call__(self, state: Tables, ties: Random | None) -> Row | None:
        if next(self._any(state), None) is None:
            return None
        best: tuple[Length, Row] | None = None
        for seen, position in enumerate(_in_turn(self._positions(state), ties), 1):
            best = self._nearest(state, position, best, ties)
            if best and (best[0] <= self._routes.least_length or seen >= tuning.MOST_TRAVELLERS):
                break
        return best[1] if best else None

    def _nearest(
        self, state: Tables, position: Row, best: tuple[Length, Row] | None, ties: Random | None
    ) -> tuple[Length, Row] | None:
        """A few destinations are each measured. Many are sought outward from the origin."""
        routes = self._routes
        graph, origin = routes.graph(position[:-1]), routes.number[position[-1]]
        for seen, (end,) in enumerate(_in_turn(self._ends(state, *position), ties), 1):
            length = graph.distance(origin, routes.number[end])
            if length is not None and (best is None or length < best[0]):
                best = length, (*position, end)
                if length <= routes.least_length:
                    return best
            if seen == tuning.MOST_DESTINATIONS_MEASURED:
                break
        else:
            return best
        for length, places in graph.layers(origin, True).items():
            if best and length >= best[0]:
                break
            for end in (routes.places[at] for at in members(places)):
                if next(self._allows(state, *position, end), None) is not None:
                    return length, (*position, end)
        return best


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
