"""The statements that introduce names: sorts, constants, relations, functions and definitions."""

from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter

from lark import Token

from foalp_cli.formats.diagnostics import Diagnostics
from foalp_cli.formats.fomdp.formula_reader import FormulaReader
from foalp_cli.formats.fomdp.size_limits import SizeLimits
from foalp_cli.formats.fomdp.symbol_table import Doings, SymbolTable
from foalp_cli.formats.parser import Syntax, offset, subtrees, tokens
from foalp_cli.logic.structure import Function, Relation
from foalp_cli.logic.syntax import FALSE, Const, Definition, Formula, Sort


class Declarations:
    """Reads the declarations first, so that statements may come in any order."""

    def __init__(self, statements: Sequence[Syntax], diagnostics: Diagnostics) -> None:
        self.symbols = SymbolTable()
        self._statements = statements
        self._diagnostics = diagnostics
        self._first: dict[tuple[str, str], int] = {}
        self._limits = SizeLimits()
        for statement in self.of_kind("sort"):
            names = tokens(subtrees(statement)[0])
            self.symbols.sorts += [str(name) for name in names if self.is_new("sort", name)]
        self._declare_terms()
        self._declare_relations()
        self._declare_choices()
        self._declare_definitions()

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
            self._report(place, excess)
            return FALSE
        return formula

    def _declare_terms(self) -> None:
        for statement in self.of_kind("const"):
            for name, sort in self.symbols.sorted_names(subtrees(statement)[0], self._diagnostics):
                if self.is_new("constant or function", name):
                    self.symbols.constants[str(name)] = Const(str(name), sort)
        for statement in self.of_kind("function"):
            name, result = tokens(statement)
            sorts = self._sorts([*tokens(subtrees(statement)[0]), result])
            self._refuse_keyword(name, ["not"])
            if self.is_new("constant or function", name):
                self.symbols.functions[str(name)] = Function(str(name), sorts[:-1], sorts[-1])

    def _declare_relations(self) -> None:
        for statement in self.of_kind("static", "fluent", "table"):
            for relation in subtrees(statement):
                name, sorts = tokens(relation)[0], self._sorts(tokens(subtrees(relation)[0]))
                if self._is_new_predicate(name, len(sorts)):
                    kinds = statement.data == "fluent", statement.data == "table"
                    self.symbols.relations[str(name)] = Relation(str(name), sorts, *kinds)

    def _declare_choices(self) -> None:
        for statement in self.of_kind("action"):
            action, (parameters, *clauses) = tokens(statement)[0], subtrees(statement)
            sorts = tuple(it for _, it in self.symbols.sorted_names(parameters, self._diagnostics))
            choices = [tokens(clause)[0] for clause in clauses if clause.data == "choice"]
            if self.is_new("action", action):
                self.symbols.choices_of[str(action)] = list(map(str, choices))
                for name in choices or [action]:
                    if self.is_new("choice", name):
                        self.symbols.choices[str(name)] = sorts
        for statement in self.of_kind("event"):
            event, clauses = tokens(statement)[0], subtrees(statement)
            choices = [tokens(clause)[0] for clause in clauses if clause.data == "choice"]
            for name in (choices or [event]) if self.is_new("event", event) else ():
                if self.is_new("choice", name):
                    self.symbols.event_of[str(name)] = str(event)
            if event in self.symbols.choices_of:
                self._report(event, f"`{event}` names an action already")
            self.symbols.event_of.setdefault(str(event), str(event))

    def _declare_definitions(self) -> None:
        statements = {
            str(tokens(statement)[0]): statement
            for statement in self.of_kind("define")
            if self._is_new_predicate(tokens(statement)[0], len(subtrees(subtrees(statement)[0])))
        }
        uses = {
            name: sorted(_predicates(subtrees(statement)[1]) & statements.keys())
            for name, statement in statements.items()
        }
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            message = f"a definition may not be recursive: {' uses '.join(cycle)}"
            self._report(statements[cycle[0]], message)
            order = []
            self._diagnostics.raise_if_any()
        for name in order:
            self._define(name, statements[name])
        self.symbols.definitions = {name: self.symbols.definitions[name] for name in statements}

    def _define(self, name: str, statement: Syntax) -> None:
        parameters, body = subtrees(statement)
        reader = FormulaReader(self.symbols, self._diagnostics, Doings.ACTIONS)

        def build() -> Definition:
            scope = reader.bind(parameters)
            formula = self.within_limits(reader.formula(body, scope), statement)
            return Definition(name, tuple(binder.variable for binder in scope.values()), formula)

        self.symbols.definitions[name] = definition = reader.with_inferred_sorts(build)
        self._limits.record(definition)
        self.symbols.about_actions[name] = reader.used

    def _is_new_predicate(self, name: Token, arity: int) -> bool:
        self._refuse_keyword(name, ["not"] if arity else ["not", "forall", "exists"])
        if not arity and name in ("true", "false", "else"):
            self._refuse_keyword(name, [name])
        return self.is_new("relation or definition", name)

    def _refuse_keyword(self, name: Token, keywords: Iterable[str]) -> None:
        if name.casefold() in keywords:
            self._report(name, f"a formula would read `{name}` as a keyword; choose another name")

    def _sorts(self, names: Iterable[Token]) -> tuple[Sort, ...]:
        return tuple(self.symbols.sort(name, self._diagnostics) for name in names)

    def _report(self, place: Syntax | Token, message: str) -> None:
        self._diagnostics.report(offset(place), message)


def _predicates(formula: Syntax) -> set[str]:
    """The names that stand as atoms in a formula."""
    if formula.data == "term":
        return {str(tokens(formula)[0])}
    if formula.data in ("equal", "unequal", "binders"):
        return set()
    return set().union(*map(_predicates, subtrees(formula)))
