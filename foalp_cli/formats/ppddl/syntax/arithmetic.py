"""PDDL's numeric expressions, as far as they are linear."""

from collections import defaultdict
from collections.abc import Container
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from foalp_cli.formats.numbers import write_number
from foalp_cli.formats.ppddl.syntax.lists import Group, Item, Word, as_atom, word
from foalp_cli.logic.thresholds import mirrored

OPERATORS = ("+", "-", "*", "/")

Application: TypeAlias = tuple[str, tuple[str, ...]]
"""A function's word, and those of its arguments."""


class LinearForm(NamedTuple):
    constant: Fraction
    factors: dict[Application, Fraction]
    forms: dict[Application, Group]
    """Where each is written."""


class Comparison(NamedTuple):
    """left `operator` right + offset, where the right may be missing."""

    left: Application
    operator: str
    right: Application | None
    offset: Fraction

    def both_ways(self) -> list["Comparison"]:
        if self.right is None:
            return [self]
        return [self, Comparison(self.right, mirrored(self.operator), self.left, -self.offset)]


def application_of(item: Item) -> Application:
    form = as_atom(item)
    return form.head, tuple(word(it, "an object or a variable").text for it in form.rest)


def linear(item: Item) -> LinearForm:
    if isinstance(item, Word) and not item.text[0].isalpha():
        return LinearForm(item.number(), {}, {})
    form = as_atom(item)
    if form.head not in OPERATORS or not form.rest:
        return LinearForm(
            Fraction(0), {application_of(form): Fraction(1)}, {application_of(form): form}
        )
    first, *others = map(linear, form.rest)
    if form.head == "-" and not others:
        return _sum([(first, Fraction(-1))])
    if form.head in "+-":
        sign = Fraction(1 if form.head == "+" else -1)
        return _sum([(first, Fraction(1)), *((it, sign) for it in others)])
    for other in others:
        if form.head == "*" and not first.forms:
            first, other = other, first
        for name, _ in other.forms:
            form.fail(f"a product or a quotient of `{name}` and another fluent is not supported")
        if form.head == "/" and not other.constant:
            form.fail("this divides by zero")
        first = _sum([(first, other.constant if form.head == "*" else 1 / other.constant)])
    return first


def number(item: Item) -> Fraction:
    """A number, or arithmetic on numbers."""
    if isinstance(item, Word):
        return item.number()
    constant, _, forms = linear(item)
    for (name, _), form in forms.items():
        form.fail(f"expected a constant number, but found `{name}`")
    return constant


def whole_number(item: Item, fluent: str) -> int:
    constant, _, forms = linear(item)
    for (name, _), form in forms.items():
        form.fail(f"`{fluent}` depends on `{name}` here, and only a whole constant is supported")
    if constant.denominator > 1:
        item.fail(
            f"`{fluent}` is supported only as a whole number, and {write_number(constant)} is none"
        )
    return int(constant)


def amount_of(update: Group) -> int:
    """What it adds, or assigns."""
    target, amount = update.exactly(2)
    name = as_atom(target).head
    if update.head.startswith("scale"):
        update.fail(f"`{name}` is scaled here, and only a change by a whole constant is supported")
    return whole_number(amount, name) * (-1 if update.head == "decrease" else 1)


def compares(form: Group, numbers: Container[str]) -> bool:
    """Whether it is about numbers. An `=` of two words is else about objects."""
    is_plain = all(isinstance(it, Word) and it.text not in numbers for it in form.rest)
    return not (form.head == "=" and is_plain) and bool(difference(form).factors)


def difference(form: Group) -> LinearForm:
    left, right = map(linear, form.exactly(2))
    return _sum([(left, Fraction(1)), (right, Fraction(-1))])


def comparison_of(form: Group, operator: str) -> Comparison:
    """Of one that `compares`."""
    constant, factors, _ = difference(form)
    (left, factor), *others = factors.items()
    if [it for _, it in others] not in ([], [-factor]):
        names = " and ".join(dict.fromkeys(f"`{name}`" for name, _ in factors))
        form.fail(
            f"this arithmetic on {names} is not supported; a fluent can be compared with a "
            "constant, or with another fluent plus a constant"
        )
    operator = operator if factor > 0 else mirrored(operator)
    return Comparison(left, operator, others[0][0] if others else None, -constant / factor)


def _sum(terms: list[tuple[LinearForm, Fraction]]) -> LinearForm:
    factors: dict[Application, Fraction] = defaultdict(Fraction)
    for term, scale in terms:
        for application, factor in term.factors.items():
            factors[application] += factor * scale
    return LinearForm(
        sum((term.constant * scale for term, scale in terms), Fraction(0)),
        {application: factor for application, factor in factors.items() if factor},
        {application: form for term, _ in terms for application, form in term.forms.items()},
    )
