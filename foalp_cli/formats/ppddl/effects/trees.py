"""PPDDL's effects, as trees."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

from foalp_cli.formats.numbers import write_number
from foalp_cli.formats.ppddl.conditions import Conditions, Scope, all_of
from foalp_cli.formats.ppddl.numbers import Number
from foalp_cli.formats.ppddl.syntax import lists
from foalp_cli.formats.ppddl.syntax.arithmetic import amount_of, linear, number
from foalp_cli.formats.ppddl.syntax.keywords import TOTAL_COST, UPDATES
from foalp_cli.formats.ppddl.syntax.lists import Group, Item, Place, Word, group
from foalp_cli.logic.syntax import TRUE, Atom, Forall, Formula, Implies, Var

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
    number: Number | None = None
    """Or else of this one."""

    @property
    def most(self) -> Fraction:
        """With each entry of a table taken as 1."""
        ends = (self.number.values[0], self.number.values[-1]) if self.number else (1,)
        return max(self.amount * end for end in ends)


@dataclass(frozen=True)
class Updated:
    number: Number
    amount: int
    assigns: bool
    place: Place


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


Tree: TypeAlias = Change | Updated | Reward | All | When | ForEach | PerObject | Probabilistic

_PAID = ("reward", TOTAL_COST)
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
        case "increase" | "decrease" if form.rest and lists.as_atom(form.rest[0]).head in _PAID:
            return _payment(form, conditions, scope)
        case head if head in UPDATES and not (
            conditions.is_predicate(head) and all(isinstance(it, Word) for it in form.rest)
        ):
            return _updated(form, conditions, scope)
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


def is_defined(tree: Tree) -> Formula:
    """That each number which it reads has a value."""
    match tree:
        case Reward(number=Number() as read) | Updated(number=read, assigns=False):
            return read.is_defined
        case When() if (inner := is_defined(tree.body)) != TRUE:
            return Implies(tree.condition, inner)
        case ForEach() if (inner := is_defined(tree.body)) != TRUE:
            return Forall(tree.variables, inner)
        case All():
            return all_of(map(is_defined, tree.parts))
        case Probabilistic():
            return all_of(is_defined(body) for _, body in tree.branches)
    return TRUE


def _payment(form: Group, conditions: Conditions, scope: Scope) -> Tree:
    """A change of the reward, or of `total-cost`."""
    target, amount = form.exactly(2)
    is_a_cost, (constant, factors, forms) = lists.as_atom(target).head == TOTAL_COST, linear(amount)
    sign, rewards = 1 if (form.head == "increase") != is_a_cost else -1, []
    for application, written in forms.items():
        factor = sign * factors.get(application, Fraction(0))
        if is_a_cost and not conditions.is_number(written):
            entry = conditions.entry(written, scope) or written.fail(
                f"`{written.head}` is no number, and `:functions` declares no such table"
            )
            rewards.append(Reward(factor, entry))
        else:
            rewards.append(Reward(factor, number=conditions.number(written, scope)))
    rewards += [Reward(sign * constant)] * bool(constant or not forms)
    if is_a_cost and (form.head == "decrease" or any(it.most > 0 for it in rewards)):
        form.fail("`total-cost` can only rise")
    return All(tuple(rewards)) if is_a_cost or forms else rewards[0]


def _updated(form: Group, conditions: Conditions, scope: Scope) -> Tree:
    number = conditions.number(lists.as_atom(form.exactly(2)[0]), scope)
    update = Updated(number, amount_of(form), form.head == "assign", form)
    if update.assigns and isinstance(number.is_defined, Atom):
        return All((update, Change(True, number.is_defined)))
    return update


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
