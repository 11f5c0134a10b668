"""Whole numbers, as their thresholds.

A number n(x) in the range a..b is a relation with one more column, the *level*:

    n(x, ≥k)   holds just if n(x) ≥ k,   for a < k ≤ b

A level is a constant that nothing quantifies over. In every structure n(x, ≥k) implies n(x, ≥j) for
j < k. That is a part of the logic, as the constants' being different is, and needs no axiom.
"""

from bisect import bisect_left
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from operator import itemgetter
from typing import TypeAlias

from foalp_cli.logic.syntax import (
    FALSE,
    LEVEL,
    TRUE,
    And,
    Atom,
    Const,
    Defined,
    Definition,
    Formula,
    Implies,
    Not,
    Var,
    negate,
)

MOST_VALUES = 1000  # of one number: each is an atom of every state

_Row: TypeAlias = tuple[str, ...]


def level_name(level: int) -> str:
    return f"{LEVEL}{level}"


def level_in(row: _Row) -> int | None:
    """None, unless the row is a threshold's. No object's name starts like a level's."""
    return int(row[-1][1:]) if row and row[-1].startswith(LEVEL) else None


def by_level(row: _Row) -> tuple[_Row, int]:
    """A key that sorts each number's rows from the lowest up, and others as usual."""
    return (row, 0) if (level := level_in(row)) is None else (row[:-1], level)


def levels_among(facts: Iterable[tuple[str, _Row]]) -> dict[tuple[str, _Row], list[int]]:
    """For each number that some of the facts are thresholds of, their levels in order."""
    found: dict[tuple[str, _Row], list[int]] = {}
    for name, row in facts:
        if (level := level_in(row)) is not None:
            found.setdefault((name, row[:-1]), []).append(level)
    return {number: sorted(levels) for number, levels in sorted(found.items())}


def rows_between(objects: _Row, low: int, high: int) -> list[_Row]:
    """Those that turn true when a number goes from `low` up to `high`."""
    return [(*objects, level_name(level)) for level in range(low + 1, high + 1)]


def value_in(rows: Container[_Row], objects: _Row, values: range) -> int:
    def is_below(level: int) -> bool:
        return (*objects, level_name(level)) not in rows

    return values[bisect_left(values[1:], True, key=is_below)]


def at_least(number: Atom, level: int, values: range) -> Formula:
    """`number` is written like an atom, and has no level."""
    if not values[0] < level <= values[-1]:
        return TRUE if level <= values[0] else FALSE
    return Atom(number.relation, (*number.args, Const(level_name(level), LEVEL)))


def threshold(formula: Formula) -> tuple[Atom, int] | None:
    """Its number and its level, if it is one."""
    if isinstance(formula, Atom) and formula.args and (last := formula.args[-1]).sort == LEVEL:
        assert isinstance(last, Const)
        return Atom(formula.relation, formula.args[:-1]), int(last.name[1:])
    return None


def by_number(formulas: Iterable[Formula]) -> list[list[Formula]]:
    """The thresholds among the formulas, each number's from the lowest up."""
    found = sorted((*its, formula) for formula in formulas if (its := threshold(formula)))
    return [[formula for *_, formula in its] for _, its in groupby(found, itemgetter(0))]


def implications(formulas: Iterable[Formula]) -> Iterator[tuple[Formula, Formula]]:
    """Each threshold among the formulas, with the next lower one of the same number."""
    return ((higher, lower) for its in by_number(formulas) for lower, higher in pairwise(its))


def mirrored(operator: str) -> str:
    """For the two sides swapped."""
    return operator.translate(str.maketrans("<>", "><"))


def compared(number: Atom, values: range, operator: str, bound: int) -> Formula:
    """`operator` is one of < <= > >= = !=."""
    reaches, exceeds = (at_least(number, bound + more, values) for more in (0, 1))
    if operator in ("=", "!="):
        parts = [it for it in (reaches, negate(exceeds)) if it != TRUE]
        equal = FALSE if FALSE in parts else parts[0] if len(parts) == 1 else And(tuple(parts))
        return equal if operator == "=" else negate(equal)
    return {">=": reaches, ">": exceeds, "<": negate(reaches), "<=": negate(exceeds)}[operator]


def at_most(left: Atom, lefts: range, right: Atom, rights: range, slack: int = 0) -> Formula:
    """left ≤ right + slack: whatever level the left reaches, so does the right with its slack."""
    steps = ((at_least(left, k, lefts), at_least(right, k - slack, rights)) for k in lefts)
    return And(tuple(Implies(*step) for step in steps if step[1] != TRUE))


@dataclass(frozen=True)
class Comparison(Definition):
    """Of two numbers, as an abbreviation. The left one has the first `arity` parameters."""

    left: str
    arity: int
    operator: str
    right: str


def comparison(left: Atom, lefts: range, operator: str, right: Atom, rights: range) -> Defined:
    terms, arity = (*left.args, *right.args), len(left.args)
    variables = tuple(Var(f"&{at}", term.sort) for at, term in enumerate(terms))
    one, other = Atom(left.relation, variables[:arity]), Atom(right.relation, variables[arity:])
    parts = [at_most(one, lefts, other, rights)] * (operator not in ("<", ">="))
    parts += [at_most(other, rights, one, lefts)] * (operator not in (">", "<="))
    body: Formula = Not(And(tuple(parts))) if operator in ("<", ">", "!=") else And(tuple(parts))
    name = f"{left.relation}{operator}{right.relation}"
    definition = Comparison(name, variables, body, left.relation, arity, operator, right.relation)
    return Defined(definition, terms)
