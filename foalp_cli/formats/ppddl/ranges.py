"""The range of each numeric fluent, so wide that no value is ever clipped.

It starts as the values that the problems give. An effect may take a number as far as its guards let
it start, plus all that its action may add. The ranges grow so until no effect leaves them.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import ceil, floor, inf
from typing import NamedTuple

from foalp_cli.formats.ppddl.syntax import arithmetic
from foalp_cli.formats.ppddl.syntax.arithmetic import Application, application_of
from foalp_cli.formats.ppddl.syntax.documents import Document
from foalp_cli.formats.ppddl.syntax.keywords import COMPARISONS, UPDATES
from foalp_cli.formats.ppddl.syntax.lists import Group, Item, Word, as_atom, group, typed_list
from foalp_cli.logic.thresholds import MOST_VALUES

_NEGATED = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!="}


class _Interval(NamedTuple):
    low: float = inf
    high: float = -inf

    def hull(self, other: "_Interval") -> "_Interval":
        if other.low > other.high:
            return self
        return _Interval(min(self.low, other.low), max(self.high, other.high))


class _NumericEffect(NamedTuple):
    form: Group
    number: Application
    amount: int
    guards: tuple[Item, ...]
    bound: frozenset[str]
    """The variables of the `forall`s around it."""
    branches: frozenset[tuple[int, int]]
    """The draws around it, each with the branch that it is in."""

    @property
    def assigns(self) -> bool:
        return self.form.head == "assign"

    def may_land_with(self, other: "_NumericEffect") -> bool:
        draws = [draw for draw, _ in self.branches | other.branches]
        return self.number[0] == other.number[0] and len(draws) == len(set(draws))


def ranges_of(domain: Document, problems: Sequence[Document]) -> dict[str, range]:
    """By the fluents' words."""
    declared = {it.head: it for it in domain.numbers}
    changes = [
        list(_changes(it.effect, declared, (*filter(None, [it.precondition]),)))
        for it in domain.schemas
        if it.effect
    ]
    known: dict[str, _Interval] = defaultdict(_Interval)
    for form in (form for problem in problems for form in problem.initial_values):
        if (name := as_atom(form.rest[0]).head) in declared:
            value = arithmetic.whole_number(form.rest[1], name)
            known[name] = _within_limits(known[name].hull(_Interval(value, value)), name, form)
    before = None
    while before != known:
        before = dict(known)
        for change, others in ((it, its) for its in changes for it in its):
            name = change.number[0]
            wider = known[name].hull(_reach(change, others, known))
            known[name] = _within_limits(wider, name, change.form)
    for name, function in declared.items():
        if known[name].low == inf:
            function.fail(
                f"`{name}` has no range, since no problem that is given has a value for it"
            )
    return {name: range(int(known[name].low), int(known[name].high) + 1) for name in declared}


def _within_limits(values: _Interval, name: str, form: Group) -> _Interval:
    if values.high - values.low >= MOST_VALUES:
        cause = "" if form.head in ("=", "assign") else ", as far as this effect's conditions show"
        form.fail(f"`{name}` is not bounded within the limit of {MOST_VALUES:,} values{cause}")
    return values


def _changes(
    effect: Item,
    numbers: Mapping[str, Group],
    guards: tuple[Item, ...],
    bound: frozenset[str] = frozenset(),
    branches: frozenset[tuple[int, int]] = frozenset(),
) -> Iterator[_NumericEffect]:
    form = as_atom(effect)
    if form.head == "and":
        for part in form.rest:
            yield from _changes(part, numbers, guards, bound, branches)
    elif form.head == "when":
        condition, body = form.exactly(2)
        yield from _changes(body, numbers, (*guards, condition), bound, branches)
    elif form.head == "forall":
        binders, body = form.exactly(2)
        names = {name.text for name, _ in typed_list(group(binders, "a list").items)}
        kept = tuple(it for it in guards if names.isdisjoint(_words(it)))
        hidden = {f" {name}" for name in names & bound}  # which no effect below can name
        yield from _changes(body, numbers, kept, bound | names | hidden, branches)
    elif form.head in ("probabilistic", "oneof"):
        # Under a `forall`, two objects may take different branches.
        for at, body in enumerate(form.rest[1::2] if form.head == "probabilistic" else form.rest):
            taken = branches if bound else branches | {(id(form), at)}
            yield from _changes(body, numbers, guards, bound, taken)
    elif form.head in UPDATES and form.rest and as_atom(form.rest[0]).head in numbers:
        number = application_of(form.rest[0])
        change = _NumericEffect(form, number, arithmetic.amount_of(form), guards, bound, branches)
        if not (change.assigns or bound <= set(number[1])):
            form.fail(f"`{number[0]}` is not bounded, since this changes it once for each object")
        yield change


def _words(item: Item) -> Iterator[str]:
    yield from (
        [item.text] if isinstance(item, Word) else (w for it in item.items for w in _words(it))
    )


def _reach(
    change: _NumericEffect, others: Sequence[_NumericEffect], known: Mapping[str, _Interval]
) -> _Interval:
    """The values that its number may have after a step in which it lands."""
    start = _Interval(change.amount, change.amount)
    if not change.assigns:
        start = known[change.number[0]]
        for guard in change.guards:
            start = _narrowed(start, change.number, guard, True, known)
    amounts = [it.amount for it in others if not it.assigns and change.may_land_with(it)]
    # A result below the start is the business of the effects that lower it, and their guards.
    falls = sum(it for it in amounts if it < 0) * (change.assigns or change.amount < 0)
    rises = sum(it for it in amounts if it > 0) * (change.assigns or change.amount > 0)
    return _Interval(start.low + falls, start.high + rises) if start.low <= start.high else start


def _narrowed(
    values: _Interval, number: Application, guard: Item, holds: bool, known: Mapping[str, _Interval]
) -> _Interval:
    """To those for which the guard may have that truth."""
    form = as_atom(guard)
    if form.head == "not":
        return _narrowed(values, number, form.exactly(1)[0], not holds, known)
    if form.head in ("and", "or") and holds == (form.head == "and"):
        for part in form.rest:
            values = _narrowed(values, number, part, holds, known)
    elif form.head in ("and", "or"):
        cases, values = (
            [_narrowed(values, number, it, holds, known) for it in form.rest],
            _Interval(),
        )
        for case in cases:
            values = values.hull(case)
    elif form.head in COMPARISONS and arithmetic.compares(form, known):
        operator = form.head if holds else _NEGATED[form.head]
        for side in arithmetic.comparison_of(form, operator).both_ways():
            if side.left == number:
                other = known[side.right[0]] if side.right else _Interval(0, 0)
                values = _compared(values, side, other) if other.low <= other.high else other
    return values


def _compared(values: _Interval, side: arithmetic.Comparison, other: _Interval) -> _Interval:
    (low, high), operator = values, side.operator
    least, most = int(other.low) + side.offset, int(other.high) + side.offset
    if operator == "!=":
        return _Interval(low + (low == least == most), high - (high == least == most))
    if operator in ("<", "<=", "="):
        high = min(high, ceil(most) - 1 if operator == "<" else floor(most))
    if operator in (">", ">=", "="):
        low = max(low, floor(least) + 1 if operator == ">" else ceil(least))
    return _Interval(low, high)
