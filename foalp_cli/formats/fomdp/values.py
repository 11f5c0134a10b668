"""What a reward, a cost, a probability or a basis function is: a number, a multiple or a case."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from foalp_cli.formats.diagnostics import Diagnostics
from foalp_cli.formats.fomdp.declarations import Declarations
from foalp_cli.formats.fomdp.formula_reader import FormulaReader, Scope
from foalp_cli.formats.parser import Syntax, number_of, subtrees, tokens
from foalp_cli.logic.cube import EVERYWHERE, Cube
from foalp_cli.logic.syntax import Formula
from foalp_cli.model.case import Case, constant, indicator
from foalp_cli.model.multiples import WrittenRow


class Product(NamedTuple):
    """A term, times at most a case statement and a number."""

    term: Syntax
    case: Syntax | None
    factor: Fraction


def product_in(tree: Syntax, declared: Declarations, diagnostics: Diagnostics) -> Product:
    """Of a `product`, or of a bare term."""
    if tree.data == "term":
        return Product(tree, None, Fraction(1))
    parts, factor = {str(part.data): part for part in subtrees(tree)}, Fraction(1)
    for kind in ("number", "times"):
        factor *= number_of(tokens(parts[kind])[0], diagnostics) if kind in parts else 1
    if "over" in parts:
        (written,) = tokens(parts["over"])
        if "/" in written or not (divisor := number_of(written, diagnostics)):
            declared.report(written, "divide by one number, other than 0")
        else:
            factor /= divisor
    return Product(parts["term"], parts.get("case"), -factor if "minus" in parts else factor)


class ValueReader:
    def __init__(
        self, declared: Declarations, diagnostics: Diagnostics, reader: FormulaReader, scope: Scope
    ) -> None:
        self._declared, self._diagnostics = declared, diagnostics
        self._reader, self._scope, self._symbols = reader, scope, declared.symbols

    def value(self, tree: Syntax) -> Case[Fraction]:
        if tree.data == "number":
            return constant(number_of(tokens(tree)[0], self._diagnostics))
        if tree.data == "case":
            written = list(self._rows(tree))
        elif (product := product_in(tree, self._declared, self._diagnostics)).case:
            rows = self._rows(product.case)
            written = [self._times(row, product) for row in rows]
        else:
            written = [self._row(EVERYWHERE, tree)]
        signature = self._symbols.signature
        return Case(tuple(row for it in written for row in it.rows(signature)))

    def value_or_formula(self, tree: Syntax) -> Case[Fraction]:
        """A formula is 1 where it holds."""
        is_value = tree.data in ("number", "case", "product") or self._reader.is_number(tree)
        return self.value(tree) if is_value else indicator(self._formula(tree))

    def _rows(self, case: Syntax) -> Iterator[WrittenRow]:
        has_else = False
        for condition, value in map(subtrees, subtrees(case)):
            if has_else:
                self._declared.report(condition, "no row may follow `else`")
            has_else = self._is_else(condition)
            yield self._row(
                EVERYWHERE if has_else else frozenset([self._formula(condition)]), value
            )
        if not has_else:
            yield WrittenRow(EVERYWHERE, Fraction(0))

    def _row(self, cube: Cube, value: Syntax) -> WrittenRow:
        if value.data == "number":
            return WrittenRow(cube, number_of(tokens(value)[0], self._diagnostics))
        product = product_in(value, self._declared, self._diagnostics)
        if product.case:
            self._declared.report(value, "a row's value cannot have a case statement of its own")
        return self._times(WrittenRow(cube, Fraction(1)), product)

    def _times(self, row: WrittenRow, product: Product) -> WrittenRow:
        if row.number:
            self._declared.report(product.term, "two whole numbers cannot be multiplied")
        number, value = self._reader.number(product.term, self._scope), row.value * product.factor
        return WrittenRow(row.cube, value, number if value else None)

    def _formula(self, tree: Syntax) -> Formula:
        return self._declared.within_limits(self._reader.formula(tree, self._scope), tree)

    def _is_else(self, tree: Syntax) -> bool:
        if tree.data != "term" or subtrees(tree):
            return False
        return tokens(tree)[0].casefold() == "else" and not self._symbols.predicate(tokens(tree)[0])
