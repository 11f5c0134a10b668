"""The statements that introduce names: sorts, constants, relations, functions and definitions."""

from collections.abc import Iterable, Sequence

from lark import Token

from foalp_cli.formats.diagnostics import Diagnostics
from foalp_cli.formats.fomdp.formula_reader import FormulaReader
from foalp_cli.formats.fomdp.names import Names
from foalp_cli.formats.fomdp.numbers import read_range
from foalp_cli.formats.fomdp.symbol_table import Doings, SymbolTable
from foalp_cli.formats.parser import Syntax, subtrees, tokens
from foalp_cli.logic.structure import Function, Relation
from foalp_cli.logic.syntax import Const, Sort


class Declarations(Names):
    """Reads the declarations first, so that statements may come in any order."""

    def __init__(self, statements: Sequence[Syntax], diagnostics: Diagnostics) -> None:
        super().__init__(statements, diagnostics, SymbolTable())
        for statement in self.of_kind("sort"):
            names = tokens(subtrees(statement)[0])
            self.symbols.sorts += [str(name) for name in names if self.is_new("sort", name)]
        self._declare_terms()
        self._declare_relations()
        self._declare_choices()
        self._declare_definitions()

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
        has_bad_range = False
        for statement in self.of_kind("static", "fluent", "table"):
            for relation in subtrees(statement):
                (name, *written), sorts = (
                    tokens(relation),
                    self._sorts(tokens(subtrees(relation)[0])),
                )
                errors = len(self._diagnostics)
                values = read_range(name, written[0], self._diagnostics) if written else None
                if written and statement.data == "table":
                    self.report(written[0], "a table has no range; a `static` number has")
                has_bad_range |= len(self._diagnostics) > errors
                if self._is_new_predicate(name, len(sorts)):
                    kinds = statement.data == "fluent", statement.data == "table"
                    self.symbols.relations[str(name)] = Relation(str(name), sorts, *kinds, values)
        if has_bad_range:  # or else its uses would be errors too
            self._diagnostics.raise_if_any()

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
                self.report(event, f"`{event}` names an action already")
            self.symbols.event_of.setdefault(str(event), str(event))

    def _declare_definitions(self) -> None:
        statements = {
            str(tokens(statement)[0]): statement
            for statement in self.of_kind("define")
            if self._is_new_predicate(tokens(statement)[0], len(subtrees(subtrees(statement)[0])))
        }
        for name in self._in_order_of_use(statements, "a definition may not be recursive"):
            reader = FormulaReader(self.symbols, self._diagnostics, Doings.ACTIONS)
            self._define(statements[name], reader)
        self.symbols.definitions = {name: self.symbols.definitions[name] for name in statements}

    def _sorts(self, names: Iterable[Token]) -> tuple[Sort, ...]:
        return tuple(self.symbols.sort(name, self._diagnostics) for name in names)
