"""The statements of a domain or a policy, and the names that they have claimed so far."""

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from lark import Token

from foalp_cli.formats.diagnostics import Diagnostics
from foalp_cli.formats.fomdp.formula_reader import COMPARISONS, FormulaReader
from foalp_cli.formats.fomdp.size_limits import SizeLimits
from foalp_cli.formats.fomdp.symbol_table import SymbolTable
from foalp_cli.formats.parser import Syntax, offset, subtrees, tokens
from foalp_cli.logic.syntax import FALSE, Definition, Formula


class Names:
    def __init__(
        self, statements: Sequence[Syntax], diagnostics: Diagnostics, symbols: SymbolTable
    ) -> None:
        self.symbols = symbols
        self._statements = statements
        self._diagnostics = diagnostics
        self._first: dict[tuple[str, str], int] = {}
        self._limits = SizeLimits()

    def of_kind(self, *kinds: str) -> list[Syntax]:
        return [statement for statement in self._statements if statement.data in kinds]

    def is_new(self, kind: str, name: Token) -> bool:
        """Claim a name among those of its kind."""
        first = self._first.setdefault((kind, str(name)), offset(name))
        if first != offset(name):
            earlier, later = sorted((first, offset(name)))
            line = self._diagnostics.line_of(earlier)
            self._diagnostics.report(later, f"the {kind} `{name}` is already on line {line}")
        return first == offset(name)

    def within_limits(self, formula: Formula, place: Syntax | Token) -> Formula:
        if excess := self._limits.excess(formula):
            self.report(place, excess)
            return FALSE
        return formula

    def report(self, place: Syntax | Token, message: str) -> None:
        self._diagnostics.report(offset(place), message)

    def _in_order_of_use(self, statements: Mapping[str, Syntax], rule: str) -> list[str]:
        """Each definition after those that it names. Only a `let` may name itself."""
        uses = {name: _predicates(subtrees(it)[1]) for name, it in statements.items()}
        for name in (name for name, it in statements.items() if it.data == "let"):
            uses[name].discard(name)
        graph = {name: sorted(used & statements.keys()) for name, used in uses.items()}
        try:
            return list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            self.report(statements[cycle[0]], f"{rule}: {' uses '.join(cycle)}")
            self._diagnostics.raise_if_any()
            return []

    def _definition(self, statement: Syntax, reader: FormulaReader) -> Definition:
        name, (parameters, body) = str(tokens(statement)[0]), subtrees(statement)

        def build() -> Definition:
            scope = reader.bind(parameters)
            formula = self.within_limits(reader.formula(body, scope), statement)
            return Definition(name, tuple(binder.variable for binder in scope.values()), formula)

        return reader.with_inferred_sorts(build)

    def _define(self, statement: Syntax, reader: FormulaReader) -> Definition:
        definition = self._definition(statement, reader)
        self.symbols.definitions[definition.name] = definition
        self.symbols.about_actions[definition.name] = reader.used
        self._limits.record(definition)
        return definition

    def _is_new_predicate(self, name: Token, arity: int) -> bool:
        self._refuse_keyword(name, ["not"] if arity else ["not", "forall", "exists"])
        if not arity and name in ("true", "false", "else"):
            self._refuse_keyword(name, [name])
        return self.is_new("relation or definition", name)

    def _refuse_keyword(self, name: Token, keywords: Iterable[str]) -> None:
        if name.casefold() in keywords:
            self.report(name, f"a formula would read `{name}` as a keyword; choose another name")


def _predicates(formula: Syntax) -> set[str]:
    """The names that stand as atoms in a formula."""
    if formula.data == "term":
        return {str(tokens(formula)[0])}
    if formula.data in (*COMPARISONS, "binders"):
        return set()
    return set().union(*map(_predicates, subtrees(formula)))
