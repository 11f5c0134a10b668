"""Affine expressions c + Σ aᵢ·wᵢ in the weights, with exact coefficients."""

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
