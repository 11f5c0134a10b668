"""An effect tree as a finite set of nature's choices, and as costs.

Every `probabilistic` is drawn on its own, so the outcomes of `and` are the product of its parts'.
But parts whose guards exclude each other are one draw, whose odds depend on the guards. A draw or
a reward under `forall` happens once for each object, which is finite if the guard admits one tuple,
or the objects are all constants. Otherwise the draw is an event (see `actions`), and the reward a
sum. Rewards become the action's expected cost.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import prod
from typing import TypeAlias

from foalp_cli.formats.ppddl.conditions import all_of
from foalp_cli.formats.ppddl.effects.assumptions import Assumptions
from foalp_cli.formats.ppddl.effects.trees import (
    All,
    Change,
    ForEach,
    PerObject,
    Probabilistic,
    Reward,
    Tree,
    Updated,
    When,
    parts_of,
    subtrees,
    when,
)
from foalp_cli.formats.ppddl.numbers import Number
from foalp_cli.formats.ppddl.syntax.lists import Place
from foalp_cli.logic.cube import EVERYWHERE
from foalp_cli.logic.substitution import substitute, substitute_terms
from foalp_cli.logic.syntax import TRUE, Atom, Exists, Formula, Term, Var
from foalp_cli.model.case import Case, constant, indicator, pruned
from foalp_cli.model.domain import NamedCase
from foalp_cli.model.effects import AnyEffect, Effect
from foalp_cli.model.multiples import multiple
from foalp_cli.model.updates import Update
from foalp_cli.system.errors import InputError

Odds: TypeAlias = Case[Fraction]
Outcomes: TypeAlias = dict[frozenset[AnyEffect], Odds]

MOST_OUTCOMES = 2**16  # of one action: more would be read, but never solved
_MOST_TUPLES = 256  # that a `forall` is written out for, each with a draw of its own
_FEW_OUTCOMES = 16
"""Up to here, multiplying is better than assuming something of every problem."""

_CERTAIN, _NEVER = constant(Fraction(1)), constant(Fraction(0))
_NOTHING = frozenset[AnyEffect]()


def finite(tree: Tree, assumptions: Assumptions | None, unrolls: bool = True) -> Tree:
    """The same tree, where a `forall` over a draw or a reward has one instance or is `PerObject`.

    Unless it `unrolls`, a `forall` over constants is written out only if it has to be.
    """
    match tree:
        case All():
            children = [finite(child, assumptions, unrolls) for child in tree.parts]
            return All(tuple(part for child in children for part in parts_of(child)))
        case When():
            return when(tree.condition, finite(tree.body, assumptions, unrolls))
        case Probabilistic():
            return map_trees(tree, lambda body: finite(body, assumptions, unrolls))
        case ForEach() if any(map(_is_counted, subtrees(tree))):
            if assumptions is None:
                tree.place.fail("an initial state takes no draw under a `forall`")
            return _counted(tree, assumptions, unrolls)
    return tree


def _counted(tree: ForEach, assumptions: Assumptions, unrolls: bool) -> Tree:
    guard = tree.body.condition if isinstance(tree.body, When) else TRUE
    if assumptions.fixes(tree.variables, guard):
        return replace(tree, body=finite(tree.body, assumptions, unrolls))
    if unrolls and (
        ranges := assumptions.all_objects([x.sort for x in tree.variables], _MOST_TUPLES)
    ):
        bindings = (dict(zip(tree.variables, row, strict=True)) for row in product(*ranges))
        instances = tuple(_substituted(tree.body, binding) for binding in bindings)
        return finite(All(instances), assumptions)

    for variable in tree.variables:
        rest, before = tuple(x for x in tree.variables if x != variable), dict(assumptions.axioms)
        with suppress(InputError):
            body = finite(replace(tree, variables=rest) if rest else tree.body, assumptions)
            if not any(isinstance(part, PerObject) for part in subtrees(body)):
                return PerObject(variable, body, tree.place)
        assumptions.axioms = before
    has_draw = any(isinstance(part, Probabilistic) for part in subtrees(tree))
    construct, limit = ("`probabilistic`", "an event") if has_draw else ("a reward", "a sum")
    return tree.place.fail(
        f"{construct} under this `forall` is not supported: it happens once for each pair of "
        f"objects, and {limit} is over single ones"
    )


def costs(
    tree: Tree, chance: Fraction = Fraction(1), guard: Formula = TRUE, bound: tuple[Var, ...] = ()
) -> Iterator[tuple[NamedCase, Atom | None]]:
    """Each with the entry of a table that it is a factor of, if it has one."""
    match tree:
        case Reward(amount=amount, number=Number(atom=atom, values=values)) if amount:
            yield NamedCase("", _multiple(-chance * amount, atom, values, guard, bound)), None
        case Reward(amount=amount) if amount:
            where = (
                _CERTAIN if guard == TRUE else indicator(Exists(bound, guard) if bound else guard)
            )
            yield NamedCase("", where.scaled(-chance * amount)), tree.entry
        case All():
            yield from (cost for part in tree.parts for cost in costs(part, chance, guard, bound))
        case When():
            yield from costs(tree.body, chance, all_of([guard, tree.condition]), bound)
        case ForEach():
            yield from costs(tree.body, chance, guard, (*bound, *tree.variables))
        case PerObject():
            for cost, entry in costs(tree.body, chance, guard, bound):
                if entry:
                    tree.place.fail("a table of costs cannot be read once for each object")
                yield replace(cost, variable=tree.variable), None
        case Probabilistic():
            for share, body in tree.branches:
                yield from costs(body, chance * share, guard, bound)


def _multiple(
    factor: Fraction, number: Atom, values: range, guard: Formula, bound: tuple[Var, ...]
) -> Case[Fraction]:
    """At most one tuple of objects for `bound` meets the guard."""
    if guard == TRUE:
        return Case(tuple(multiple(EVERYWHERE, factor, number, values)))
    rows = multiple(frozenset([guard]), factor, number, values)
    if bound:
        rows = [(frozenset([Exists(bound, all_of(sorted(cube)))]), value) for cube, value in rows]
    return Case((*rows, (EVERYWHERE, Fraction(0))))


def outcomes(tree: Tree, assumptions: Assumptions | None, place: Place) -> Outcomes:
    """Without assumptions, no guard is split on, and all odds are plain numbers."""
    match tree:
        case Change():
            return {frozenset([Effect(tree.adds, (tree.atom,))]): _CERTAIN}
        case Updated(number=(atom, values, _)):
            update = Update(atom, values, tree.amount, tree.assigns, repeat=tree.place.offset)
            return {frozenset([update]): _CERTAIN}
        case When():
            return _with_each_effect(
                outcomes(tree.body, assumptions, place),
                lambda e: replace(e, condition=all_of([tree.condition, e.condition])),
            )
        case ForEach():
            return _with_each_effect(
                outcomes(tree.body, None, place),
                lambda effect: replace(effect, variables=tree.variables + effect.variables),
            )
        case Probabilistic():
            left = 1 - sum(chance for chance, _ in tree.branches)
            return _merged(
                (effects, odds.scaled(Fraction(chance)))
                for chance, body in (*tree.branches, (left, All(())))
                for effects, odds in outcomes(body, assumptions, place).items()
            )
        case All():
            total = {_NOTHING: _CERTAIN}
            for draw in _draws(tree.parts, assumptions, place):
                if len(total) * len(draw) > MOST_OUTCOMES:
                    place.fail(f"this is past the limit of {MOST_OUTCOMES:,} joint outcomes")
                total = _merged((a | b, p * q) for a, p in total.items() for b, q in draw.items())
            return total
    return {_NOTHING: _CERTAIN}


def _draws(
    parts: Sequence[Tree], assumptions: Assumptions | None, place: Place
) -> Iterator[Outcomes]:
    alone = [outcomes(part, assumptions, place) for part in parts]
    are_many = prod(map(len, alone)) > _FEW_OUTCOMES
    groups: list[list[tuple[When, Outcomes]]] = []
    for part, draw in zip(parts, alone, strict=True):
        if assumptions is None or not isinstance(part, When) or len(draw) == 1:
            yield draw
            continue
        for members in groups:
            if assumptions.exclude(
                part.condition, [member.condition for member, _ in members], are_many
            ):
                members.append((part, draw))
                break
        else:
            groups.append([(part, draw)])
    for members in groups:
        split = {it.condition: outcomes(it.body, assumptions, place) for it, _ in members}
        yield _one_draw(split) if len(members) > 1 else members[0][1]


def _one_draw(by_guard: Mapping[Formula, Outcomes]) -> Outcomes:
    possible = [*(effects for draw in by_guard.values() for effects in draw), _NOTHING]
    merged = {}
    for effects in possible:
        rows = [
            (cube | {guard}, value)
            for guard, draw in by_guard.items()
            for cube, value in draw.get(effects, _NEVER).rows
        ]
        merged[effects] = pruned([*rows, (EVERYWHERE, Fraction(not effects))])
    return merged


def _with_each_effect(draw: Outcomes, change: Callable[[AnyEffect], AnyEffect]) -> Outcomes:
    return _merged((frozenset(map(change, effects)), odds) for effects, odds in draw.items())


def _merged(listed: Iterable[tuple[frozenset[AnyEffect], Odds]]) -> Outcomes:
    merged: Outcomes = {}
    for effects, odds in listed:
        if any(odds.values):
            merged[effects] = merged[effects] + odds if effects in merged else odds
    return merged


def map_trees(tree: Tree, change: Callable[[Tree], Tree]) -> Tree:
    """The same node over changed subtrees."""
    match tree:
        case All():
            return All(tuple(map(change, tree.parts)))
        case Probabilistic():
            return Probabilistic(tuple((chance, change(body)) for chance, body in tree.branches))
        case When() | ForEach() | PerObject():
            return replace(tree, body=change(tree.body))
    return tree


def _is_counted(tree: Tree) -> bool:
    return isinstance(tree, Probabilistic | Reward)


def _substituted(tree: Tree, terms: Mapping[Var, Term]) -> Tree:
    match tree:
        case Change(atom=atom):
            return Change(tree.adds, Atom(atom.relation, substitute_terms(atom.args, terms)))
        case Updated(number=Number() as old) | Reward(number=Number() as old):
            atom = Atom(old.atom.relation, substitute_terms(old.atom.args, terms))
            return replace(tree, number=old._replace(atom=atom))
        case When():
            return When(substitute(tree.condition, terms), _substituted(tree.body, terms))
    return map_trees(tree, lambda part: _substituted(part, terms))
