"""PPDDL's effects, as trees."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import prod
from typing import TypeAlias

from foalp_cli.formats.numbers import write_number
from foalp_cli.formats.ppddl.conditions import Conditions, Scope, all_of
from foalp_cli.formats.ppddl.syntax import lists
from foalp_cli.formats.ppddl.syntax.keywords import NO_NUMBERS, TOTAL_COST
from foalp_cli.formats.ppddl.syntax.lists import Group, Item, Place, Word, group
from foalp_cli.logic.syntax import TRUE, Atom, Formula, Var

_SINGLE_PRECISION = Fraction(1, 10**6)  # the noise of a generator that computed in floats
_DOUBLE_PRECISION = Fraction(1, 10**12)  # and of one that computed in doubles
_FEWEST_DECIMALS = 3
"""A shorter number is taken as exact, so 0.6 and 0.5 are a mistake."""


def misses_one_by_rounding(written: Sequence[Item], chances: Sequence[Fraction]) -> bool:
    excess = sum(chances) - 1
    if excess <= 0:
        # A sum below 1 has a meaning of its own, so only floating point's noise is taken away.
        return len(chances) > 1 and 0 < -excess < _DOUBLE_PRECISION
    return excess < max(_SINGLE_PRECISION, sum(map(_last_place, written), Fraction(0)))


def _last_place(item: Item) -> Fraction:
    found = re.fullmatch(r"[0-9]*\.([0-9]+)", item.text) if isinstance(item, Word) else None
    decimals = len(found.group(1)) if found else 0
    return Fraction(1, 10**decimals) if decimals >= _FEWEST_DECIMALS else Fraction(0)


@dataclass(frozen=True)
class Change:
    adds: bool
    atom: Atom


@dataclass(frozen=True)
class Reward:
    amount: Fraction
    entry: Atom | None = None
    """With one, the amount is a factor of that number of a table."""


@dataclass(frozen=True)
class All:
    parts: tuple["Tree", ...]


@dataclass(frozen=True)
class When:
    condition: Formula
    body: "Tree"


@dataclass(frozen=True)
class ForEach:
    variables: tuple[Var, ...]
    body: "Tree"
    place: Place


@dataclass(frozen=True)
class PerObject:
    """A `forall` whose draws and rewards happen once for each object. No file has one as it is."""

    variable: Var
    body: "Tree"
    place: Place


@dataclass(frozen=True)
class Probabilistic:
    """With the probability that is left over, nothing happens."""

    branches: tuple[tuple[Fraction, "Tree"], ...]


Tree: TypeAlias = Change | Reward | All | When | ForEach | PerObject | Probabilistic

_ARITHMETIC = ("+", "-", "*", "/")
_EQUAL_ODDS = "`oneof` gives no probabilities, so its outcomes are read as having equal odds."


def read_tree(item: Item, conditions: Conditions, scope: Scope) -> Tree:
    def read_all(operands: Sequence[Item]) -> list[Tree]:
        return [read_tree(operand, conditions, scope) for operand in operands]

    form = lists.as_atom(item)
    match form.head:
        case "and" | "" if form.head or not form.items:
            parts = tuple(part for tree in read_all(form.rest) for part in parts_of(tree))
            return parts[0] if len(parts) == 1 else All(parts)
        case "not":
            return Change(False, conditions.atom(lists.as_atom(form.exactly(1)[0]), scope))
        case "when":
            condition, body = form.exactly(2)
            return when(conditions.formula(condition, scope), read_tree(body, conditions, scope))
        case "forall":
            binders, body = form.exactly(2)
            inner, variables, guard = conditions.bind(
                lists.typed_list(group(binders, "a list").items), scope
            )
            parts = parts_of(read_tree(body, conditions, inner))
            if any(entry.free.intersection(variables) for entry in entries(All(parts))):
                form.fail(
                    "a table of costs can be read at an action's parameters, not under `forall`"
                )
            return All(tuple(ForEach(variables, when(guard, part), form) for part in parts))
        case "probabilistic":
            chances = _probabilities(form, conditions)
            return _probabilistic(chances, read_all(form.rest[1::2]))
        case "oneof" if form.rest and not conditions.is_predicate("oneof"):
            conditions.notes.append(_EQUAL_ODDS)
            chances = [Fraction(1, len(form.rest))] * len(form.rest)
            return _probabilistic(chances, read_all(form.rest))
        case "or" | "imply" | "exists" if not conditions.is_predicate(form.head):
            form.fail(
                f"an effect cannot be a disjunction, as `{form.head}` is; to let nature choose, "
                "use `probabilistic` or `oneof`, and for a condition, `when`"
            )
        case "increase" | "decrease" if (
            form.rest and lists.as_atom(form.rest[0]).head == TOTAL_COST
        ):
            terms = _cost(form.exactly(2)[1], conditions, scope)
            if form.head == "decrease" or min(terms.values()) < 0:
                form.fail("`total-cost` can only rise")
            return All(tuple(Reward(-amount, entry) for entry, amount in terms.items()))
        case "increase" | "decrease" if form.rest and lists.as_atom(form.rest[0]).head == "reward":
            amount = number(form.exactly(2)[1])
            return Reward(amount if form.head == "increase" else -amount)
        case "increase" | "decrease" | "assign" | "scale-up" | "scale-down":
            if form.head not in conditions.relations:
                form.fail(f"`{form.head}` changes a number, and {NO_NUMBERS}")
    return Change(True, conditions.atom(form, scope))


def parts_of(tree: Tree) -> tuple[Tree, ...]:
    return tree.parts if isinstance(tree, All) else (tree,)


def subtrees(tree: Tree) -> Iterator[Tree]:
    yield tree
    if isinstance(tree, All | Probabilistic):
        for child in tree.parts if isinstance(tree, All) else (body for _, body in tree.branches):
            yield from subtrees(child)
    elif isinstance(tree, When | ForEach | PerObject):
        yield from subtrees(tree.body)


def entries(tree: Tree) -> list[Atom]:
    return [part.entry for part in subtrees(tree) if isinstance(part, Reward) and part.entry]


def when(condition: Formula, body: Tree) -> Tree:
    if isinstance(body, When):
        return replace(body, condition=all_of([condition, body.condition]))
    return body if condition == TRUE else When(condition, body)


def number(item: Item) -> Fraction:
    """A number, or arithmetic on numbers."""
    if isinstance(item, Word):
        return item.number()
    if item.head not in _ARITHMETIC or not item.rest:
        item.fail(f"expected a number: {NO_NUMBERS}")
    first, *others = map(number, item.rest)
    if item.head in "+-":
        sign = 1 if item.head == "+" else -1
        return first + sign * sum(others) if others else sign * first
    if item.head == "/" and not all(others):
        item.fail("this divides by zero")
    product = prod(others, start=Fraction(1))
    return first * product if item.head == "*" else first / product


def _cost(item: Item, conditions: Conditions, scope: Scope) -> dict[Atom | None, Fraction]:
    """The factor of each entry of a table, and under None, the plain number beside them."""
    form = lists.as_atom(item)
    if entry := conditions.entry(form, scope):
        return {entry: Fraction(1)}
    if isinstance(item, Word) or form.head not in _ARITHMETIC:
        if isinstance(item, Group):
            form.fail(f"`{form.head}` is no number, and `:functions` declares no such table")
        return {None: number(item)}
    operands = [_cost(operand, conditions, scope) for operand in form.rest]
    reading = [at for at, terms in enumerate(operands) if terms.keys() != {None}]
    if not reading:
        return {None: number(item)}
    if form.head == "+":
        keys = dict.fromkeys(key for terms in operands for key in terms)
        return {key: Fraction(sum(it.get(key, 0) for it in operands)) for key in keys}
    factor = prod(
        (it[None] for at, it in enumerate(operands) if at not in reading), start=Fraction(1)
    )
    if (form.head, len(reading)) != ("*", 1) and not (
        form.head == "/" and reading == [0] and factor
    ):
        form.fail("a table's numbers can be added, and multiplied or divided by plain numbers")
    factor = factor if form.head == "*" else 1 / factor
    return {key: amount * factor for key, amount in operands[reading[0]].items()}


def _probabilities(form: Group, conditions: Conditions) -> list[Fraction]:
    if len(form.rest) % 2:
        form.fail("`probabilistic` takes pairs of a probability and an effect")
    written = form.rest[::2]
    chances = list(map(number, written))
    total, is_negative = sum(chances), min(chances, default=0) < 0
    if not is_negative and misses_one_by_rounding(written, chances):
        conditions.notes.append(
            f"{form.line}: these probabilities miss 1 by rounding, so they are scaled to sum to 1."
        )
        return [chance / total for chance in chances]
    if is_negative or total > 1:
        listed = ", ".join(map(write_number, chances))
        form.fail(
            f"probabilities may not be negative or sum to more than 1, and these are {listed}"
        )
    return chances


def _probabilistic(chances: Sequence[Fraction], bodies: Sequence[Tree]) -> Tree:
    branches = tuple((chance, body) for chance, body in zip(chances, bodies, strict=True) if chance)
    guarded = [(chance, body) for chance, body in branches if isinstance(body, When)]
    if len(guarded) == len(branches) and len({body.condition for _, body in guarded}) == 1:
        # A condition that every branch has is the condition of the whole draw.
        inner = Probabilistic(tuple((chance, body.body) for chance, body in guarded))
        return When(guarded[0][1].condition, inner)
    return Probabilistic(branches)
