"""Affine expressions c + Σ aᵢ·wᵢ in the weights, and equations between them, solved exactly."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

Weights: TypeAlias = Mapping[str, Fraction]


@dataclass(frozen=True)
class Linear:
    """`terms` is sorted by name and has no zero, so equal expressions compare equal."""

    offset: Fraction = Fraction(0)
    terms: tuple[tuple[str, Fraction], ...] = ()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.offset, self.terms))  # a fraction is slow to hash

    @cached_property
    def rough_terms(self) -> tuple[tuple[str, float], ...]:
        return tuple((name, float(value)) for name, value in self.terms)

    @staticmethod
    def of(coefficients: Mapping[str, Fraction], offset: Fraction = Fraction(0)) -> Linear:
        return Linear(offset, tuple(sorted(term for term in coefficients.items() if term[1])))

    @staticmethod
    def total(expressions: Iterable[Linear]) -> Linear:
        offset = Fraction(0)
        coefficients: dict[str, Fraction] = {}
        for expression in expressions:
            if expression.offset:
                offset += expression.offset
            for name, value in expression.terms:
                coefficients[name] = coefficients[name] + value if name in coefficients else value
        return Linear.of(coefficients, offset)

    def __add__(self, other: Linear) -> Linear:
        return Linear.total((self, other))

    def __mul__(self, factor: Fraction) -> Linear:
        return Linear.of({name: value * factor for name, value in self.terms}, self.offset * factor)

    def at(self, weights: Weights) -> Fraction:
        products = (value * weight for name, value in self.terms if (weight := weights[name]))
        return sum(products, self.offset)

    def slope(self, direction: Weights) -> Fraction:
        """How fast the expression grows as the weights move in a direction."""
        return self.at(direction) - self.offset


class Echelon:
    """Equations `expression = 0`, each solved for the first name that the earlier ones left."""

    def __init__(self, names: list[str]) -> None:
        self._order = {name: index for index, name in enumerate(names)}
        self._rows: dict[str, Linear] = {}

    @property
    def free(self) -> list[str]:
        return [name for name in self._order if name not in self._rows]

    def add(self, expression: Linear) -> None:
        """Take an equation, unless its coefficients are a combination of the earlier ones'."""
        if not self.free:
            return
        offset, terms = expression.offset, dict(expression.terms)
        for pivot, row in self._rows.items():
            if factor := terms.get(pivot):
                offset -= factor * row.offset
                for name, value in row.terms:
                    terms[name] = terms.get(name, 0) - factor * value
        reduced = Linear.of(terms, offset)
        if reduced.terms:
            pivot, lead = min(reduced.terms, key=lambda term: self._order[term[0]])
            self._rows[pivot] = reduced * (1 / lead)

    def solution(self, free: Mapping[str, Fraction]) -> dict[str, Fraction]:
        """The solution in which the free names have the given values, or else 0."""
        values = dict.fromkeys(self._order, Fraction(0))
        values |= {name: free[name] for name in self.free if name in free}
        for pivot, row in reversed(self._rows.items()):
            values[pivot] = -row.at(values)
        return values
