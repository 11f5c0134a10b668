"""A multiple of a whole number, as rows of a case statement.

φ : c·n   is   φ ∧ n ≥ b : c·b;   φ ∧ n ≥ b−1 : c·(b−1);   …;   φ : c·a       for n in a..b
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from foalp_cli.logic.cube import Cube
from foalp_cli.logic.simplify import conjoin, disjoin
from foalp_cli.logic.structure import Signature
from foalp_cli.logic.syntax import FALSE, Atom, Formula
from foalp_cli.logic.thresholds import at_least, threshold
from foalp_cli.model.case import Case


class WrittenRow(NamedTuple):
    cube: Cube
    value: Fraction
    number: Atom | None = None
    """With one, the value is its factor."""

    def rows(self, signature: Signature) -> list[tuple[Cube, Fraction]]:
        cube, value, number = self
        if number is None:
            return [(cube, value)]
        return multiple(cube, value, number, signature.numbers[number.relation])


def multiple(
    cube: Cube, factor: Fraction, number: Atom, values: range
) -> list[tuple[Cube, Fraction]]:
    above = [(cube | {at_least(number, k, values)}, factor * k) for k in values[:0:-1]]
    return [*above, (cube, factor * values[0])]


def written_rows(case: Case[Fraction], signature: Signature) -> Iterator[WrittenRow]:
    """With each run of rows that is a multiple as one."""
    rows, at = list(case.rows), 0
    while at < len(rows):
        cube, value = rows[at]
        guesses = (
            WrittenRow(cube - {formula}, value - below, its[0])
            for formula in sorted(cube)
            if (its := threshold(formula)) and its[1] == signature.numbers[its[0].relation][-1]
            for _, below in rows[at + 1 : at + 2]
        )
        fitting = (it for it in guesses if (run := it.rows(signature)) == rows[at : at + len(run)])
        yield (row := next(fitting, WrittenRow(cube, value)))
        at += len(row.rows(signature))


def as_a_sum(case: Case[Fraction]) -> Iterator[tuple[Formula, Fraction]]:
    """Conditions whose values add up to a case statement in normal form.

    They are its partitions, or if it reads a number, "one of the first i rows holds" for each i.
    Those of a multiple are then the thresholds themselves.
    """
    if not any(map(threshold, case.propositions)):
        yield from ((conjoin(cube), value) for cube, value in case.partitions())
        return
    reached = FALSE
    for (cube, value), below in zip(case.rows, [*case.values[1:], Fraction(0)], strict=True):
        reached = disjoin([reached, conjoin(cube)])
        yield reached, value - below
