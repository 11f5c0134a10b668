"""Gaussian elimination over the fractions, one equation at a time."""

from collections.abc import Mapping
from fractions import Fraction

from foalp_cli.model.linear import Linear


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
