"""Case statements and their sums over objects, evaluated in ground states.

A *link* is an atom that ties the summed variable y to a parameter t: On(y, t), or the equality in
∃z (On(y, z) ∧ z ≠ t). With term₀ for the term where every link is false,

    Σ_y term(x, y)  =  Σ_y term₀(x, y)  +  Σ over the y that are linked to x of (term − term₀)(x, y)

The first sum seldom depends on x, and is kept for as long as the state is the same. The second
takes its objects from an index.
"""

from bisect import bisect_left
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from math import lcm
from typing import TypeVar

from foalp_cli.instance import tuning
from foalp_cli.logic import syntax as fol
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.simplify import exists
from foalp_cli.logic.structure import Fact
from foalp_cli.logic.syntax import FALSE, Formula, Var, conjuncts, map_children
from foalp_cli.logic.tables import Row, Tables
from foalp_cli.logic.thresholds import by_number
from foalp_cli.model.backup import Operator
from foalp_cli.model.case import Case, propositions
from foalp_cli.model.domain import NamedCase

Result = TypeVar("Result")


def compile_cases(
    queries: Queries,
    cases: Sequence[Case[Fraction]],
    inputs: Sequence[Var],
    combine: Callable[[list[Fraction]], Result],
) -> Callable[..., Result]:
    """A function of the tables and the inputs' objects, which combines the cases' values there.

    Each formula is tested at most once, and the exact arithmetic is done once for each partition.
    Of a number's many thresholds, bisection finds how many hold.
    """
    every = propositions(cases)
    numbers = [its for its in by_number(every) if len(its) > tuning.MOST_THRESHOLDS_TO_TEST]
    formulas = sorted(set(every).difference(*numbers))
    truths = queries.truths(formulas, inputs)
    tests = [[queries.test(formula, inputs) for formula in its] for its in numbers]

    @lru_cache(tuning.MOST_REMEMBERED_PARTITIONS)
    def on_partition(held: tuple[bool, ...], *counts: int) -> Result:
        pairs = list(zip(formulas, held, strict=True))
        for its, count in zip(numbers, counts, strict=True):
            pairs += ((formula, at < count) for at, formula in enumerate(its))
        partition = frozenset(formula if holds else fol.Not(formula) for formula, holds in pairs)
        return combine([case.value_on(partition) for case in cases])

    def by_bisection(*arguments: object) -> Result:
        counts = [bisect_left(its, True, key=lambda test: not test(*arguments)) for its in tests]
        return on_partition(truths(*arguments), *counts)

    return by_bisection if numbers else lambda *arguments: on_partition(truths(*arguments))


def compile_sum(
    queries: Queries, cases: Sequence[Case[Fraction]], inputs: Sequence[Var] = ()
) -> Callable[..., float]:
    return compile_cases(queries, cases, inputs, lambda values: float(sum(values)))


def compile_lookups(
    operator: Operator, numbers: Mapping[Fact, Fraction]
) -> Callable[[Sequence[Fraction], Row], float]:
    """The costs from tables, as a function of their factors' values and a move's objects."""
    entries = [lookup.entry for lookup in operator.lookups]

    def total(factors: Sequence[Fraction], objects: Row) -> float:
        names: dict[object, str] = dict(zip(operator.parameters, objects, strict=True))
        rows = ((t.name if isinstance(t, fol.Const) else names[t] for t in e.args) for e in entries)
        facts = ((entry.relation, tuple(row)) for entry, row in zip(entries, rows, strict=True))
        return float(sum(f * numbers.get(fact, 0) for f, fact in zip(factors, facts, strict=True)))

    return total


class ObjectSum:
    """A function of the tables and the inputs' objects. The term is in normal form."""

    def __init__(
        self, queries: Queries, term: Sequence[Case[Fraction]], inputs: Sequence[Var], y: Var
    ) -> None:
        links: set[Formula] = set()
        without_links = partial(_without_links, y=y, inputs=frozenset(inputs), links=links)
        unlinked = [case.map_formulas(without_links) for case in term]
        self._linked = [queries.answers(link, inputs, [y]) for link in sorted(links)]
        # Whole numbers add much faster than fractions.
        self._scale = scale = lcm(*(value.denominator for case in term for value in case.values))
        self._term, self._unlinked = (
            compile_cases(queries, cases, (*inputs, y), lambda values: int(sum(values) * scale))
            for cases in (term, unlinked)
        )
        tested = sorted(propositions(unlinked))
        self._of_inputs = queries.truths([f for f in tested if y not in f.free], inputs)
        beside_y = frozenset[Var]().union(*(f.free for f in tested if y in f.free))
        self._columns = [at for at, variable in enumerate(inputs) if variable in beside_y]
        self._table = queries.layout.sorts[y.sort]
        self._known: tuple[Tables, dict[Hashable, int]] = (), {}

    def __call__(self, state: Tables, *objects: str) -> Fraction:
        if (known := self._known)[0] is not state:
            known = self._known = state, {}
        sums, unlinked = known[1], partial(self._unlinked, state, *objects)
        key = self._of_inputs(state, *objects), *[objects[at] for at in self._columns]
        if key not in sums:
            sums[key] = sum([unlinked(y) for (y,) in state[self._table]])
        linked = {y for answers in self._linked for (y,) in answers(state, *objects)}
        more = sum([self._term(state, *objects, y) - unlinked(y) for y in linked])
        return Fraction(sums[key] + more, self._scale)


def _without_links(
    formula: Formula,
    y: Var,
    inputs: frozenset[Var],
    links: set[Formula],
    guards: tuple[Formula, ...] = (),
) -> Formula:
    """It is the same for every y that satisfies none of the conditions that it adds to `links`.

    `guards` are atoms about bound variables. Unless they all hold, this subformula does not matter.
    """
    outer = inputs | {y}
    is_atomic = isinstance(formula, fol.Atom | fol.Equal)
    if is_atomic and formula.free & inputs and formula.free - inputs:
        link = fol.And((formula,) if y in formula.free else (*guards, formula))
        if y in link.free:
            links.add(exists(sorted(link.free - outer), link))
            return FALSE
    if isinstance(formula, fol.And):
        guards += tuple(p for p in conjuncts(formula) if isinstance(p, fol.Atom) and p.free - outer)
    return map_children(formula, lambda part: _without_links(part, y, inputs, links, guards))


def compile_terms(
    queries: Queries, terms: Sequence[NamedCase], inputs: Sequence[Var] = ()
) -> Callable[..., float]:
    """The total of some terms, of which any may be summed."""
    closed = compile_sum(queries, [t.case.simplified() for t in terms if not t.variable], inputs)
    sums = [
        ObjectSum(queries, [t.case.simplified()], inputs, y) for t in terms if (y := t.variable)
    ]
    if not sums:
        return closed
    return lambda *arguments: closed(*arguments) + float(sum(it(*arguments) for it in sums))
