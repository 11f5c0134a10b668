"""PPDDL's effects, as trees."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import prod
from typing import TypeAlias

from foalp_cli.formats.numbers import write_number
from foalp_cli.formats.ppddl.conditions import Conditions, Scope, all_of
from foalp_cli.formats.ppddl.documents import NO_NUMBERS
from foalp_cli.formats.ppddl.lists import Group, Item, Place, Word, as_atom, group, typed_list
from foalp_cli.logic.syntax import TRUE, Atom, Formula, Var


@dataclass(frozen=True)
class Change:
    adds: bool
    atom: Atom


@dataclass(frozen=True)
class Reward:
    amount: Fraction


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
class Lottery:
    """With the probability that is left over, nothing happens."""

    branches: tuple[tuple[Fraction, "Tree"], ...]


Tree: TypeAlias = Change | Reward | All | When | ForEach | Lottery


def read_tree(item: Item, conditions: Conditions, scope: Scope) -> Tree:
    form = as_atom(item)
    match form.head:
        case "and" | "" if form.head or not form.items:
            trees = [read_tree(each, conditions, scope) for each in form.rest]
            parts = tuple(part for tree in trees for part in parts_of(tree))
            return parts[0] if len(parts) == 1 else All(parts)
        case "not":
            return Change(False, conditions.atom(as_atom(form.exactly(1)[0]), scope))
        case "when":
            condition, body = form.exactly(2)
            return when(conditions.formula(condition, scope), read_tree(body, conditions, scope))
        case "forall":
            binders, body = form.exactly(2)
            inner, variables, guard = conditions.bind(
                typed_list(group(binders, "a list").items), scope
            )
            parts = parts_of(read_tree(body, conditions, inner))
            return All(tuple(ForEach(variables, when(guard, part), form) for part in parts))
        case "probabilistic":
            return _lottery(form, conditions, scope)
        case "increase" | "decrease" if form.rest and as_atom(form.rest[0]).head == "reward":
            amount = number(form.exactly(2)[1])
            return Reward(amount if form.head == "increase" else -amount)
        case "increase" | "decrease" | "assign" | "scale-up" | "scale-down":
            if form.head not in conditions.relations:
                form.fail(
                    f"`{form.head}` changes a number, and {NO_NUMBERS}, which can only rise or fall"
                )
    return Change(True, conditions.atom(form, scope))


def parts_of(tree: Tree) -> tuple[Tree, ...]:
    return tree.parts if isinstance(tree, All) else (tree,)


def when(condition: Formula, body: Tree) -> Tree:
    if isinstance(body, When):
        return replace(body, condition=all_of([condition, body.condition]))
    return body if condition == TRUE else When(condition, body)


def number(item: Item) -> Fraction:
    """A number, or arithmetic on numbers."""
    if isinstance(item, Word):
        return item.number()
    if item.head not in ("+", "-", "*", "/") or not item.rest:
        item.fail(f"expected a number: {NO_NUMBERS}")
    first, *others = map(number, item.rest)
    if item.head in "+-":
        sign = 1 if item.head == "+" else -1
        return first + sign * sum(others) if others else sign * first
    if item.head == "/" and not all(others):
        item.fail("this divides by zero")
    product = prod(others, start=Fraction(1))
    return first * product if item.head == "*" else first / product


def _lottery(form: Group, conditions: Conditions, scope: Scope) -> Tree:
    if len(form.rest) % 2:
        form.fail("`probabilistic` takes pairs of a probability and an effect")
    chances = list(map(number, form.rest[::2]))
    if min(chances, default=0) < 0 or sum(chances) > 1:
        listed = ", ".join(map(write_number, chances))
        form.fail(
            f"probabilities may not be negative or sum to more than 1, and these are {listed}"
        )
    bodies = [read_tree(each, conditions, scope) for each in form.rest[1::2]]
    branches = tuple((chance, body) for chance, body in zip(chances, bodies, strict=True) if chance)
    guarded = [(chance, body) for chance, body in branches if isinstance(body, When)]
    if len(guarded) == len(branches) and len({body.condition for _, body in guarded}) == 1:
        # A condition that every branch has is the condition of the whole draw.
        inner = Lottery(tuple((chance, body.body) for chance, body in guarded))
        return When(guarded[0][1].condition, inner)
    return Lottery(branches)
