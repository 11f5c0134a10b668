"""Syntax trees to formulas: names are resolved, and sorts are checked and inferred.

A variable takes the sort of any argument place that it fills, and of whatever it is equated
with. As its first use may come after an equation, a statement is read twice: once to gather what
is known of each binder, and once to build the formula.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from lark import Token

from foalp_cli.formats.diagnostics import Diagnostics, suggestion
from foalp_cli.formats.fomdp.numbers import is_numeral, whole_number
from foalp_cli.formats.fomdp.symbol_table import UNKNOWN, Doings, SymbolTable
from foalp_cli.formats.parser import Syntax, offset, subtrees, tokens
from foalp_cli.logic import syntax as fol
from foalp_cli.logic.syntax import FALSE, TRUE, Formula, Sort, Term, Var
from foalp_cli.logic.thresholds import compared, comparison, mirrored

Built = TypeVar("Built")

COMPARISONS = {
    "equal": "=",
    "unequal": "!=",
    "less": "<",
    "greater": ">",
    "at_most": "<=",
    "at_least": ">=",
}
"""By the grammar's names. The first two compare objects too."""


@dataclass(eq=False)
class Binder:
    """A variable, as a member of the set of those that must have the same sort."""

    name: Token
    known: Sort | None
    fallback: Sort | None = None
    parent: "Binder | None" = None

    @property
    def root(self) -> "Binder":
        binder = self
        while binder.parent:
            binder = binder.parent
        return binder

    @property
    def variable(self) -> Var:
        return Var(str(self.name), self.root.known or UNKNOWN)


Scope: TypeAlias = Mapping[str, Binder]


class FormulaReader:
    """Reads the formulas of one statement."""

    def __init__(
        self, symbols: SymbolTable, diagnostics: Diagnostics, allowed: Doings = Doings.NOTHING
    ) -> None:
        self._symbols = symbols
        self._diagnostics = diagnostics
        self._allowed = allowed
        self._binders: dict[int, Binder] = {}
        self.used = Doings.NOTHING

    def with_inferred_sorts(self, build: Callable[[], Built]) -> Built:
        errors = len(self._diagnostics)
        build()
        only_sort = self._symbols.sorts[0] if len(self._symbols.sorts) == 1 else None
        for binder in self._binders.values():
            binder.root.known = binder.root.known or binder.fallback or only_sort
        for binder in self._binders.values():
            if binder.root.known is None:
                binder.root.known = UNKNOWN
                if len(self._diagnostics) == errors:
                    name = binder.name
                    self._report(name, f"cannot infer the sort of `{name}`; write `{name}: Sort`")
        return build()

    def bind(self, binders: Syntax, sorts: Sequence[Sort] = ()) -> dict[str, Binder]:
        """A scope for a list such as `x, y: Box`, where x is a Box if nothing else tells."""
        scope: dict[str, Binder] = {}
        waiting: list[Binder] = []
        for index, tree in enumerate(subtrees(binders)):
            name, *annotation = tokens(tree)
            sort = self._symbols.sort(annotation[0], self._diagnostics) if annotation else None
            binder = self._binders.setdefault(offset(name), Binder(name, sort))
            if name in scope:
                self._report(name, f"`{name}` appears twice in this list")
            scope[str(name)] = binder
            if index < len(sorts):
                self._require(binder, name, sorts[index], "this place")
            waiting.append(binder)
            if sort:
                while waiting:
                    waiting.pop().fallback = sort
        return scope

    def formula(self, tree: Syntax, scope: Scope) -> Formula:
        parts = subtrees(tree)
        match tree.data:
            case "term":
                return self._atom(tree, scope)
            case kind if kind in COMPARISONS and any(self._is_compared(it, scope) for it in parts):
                return self._comparison(parts[0], COMPARISONS[kind], parts[1], scope)
            case "equal" | "unequal" if any(self._lacks_a_range(it, parts) for it in parts):
                return FALSE
            case "less" | "greater" | "at_most" | "at_least":
                self.number(min(parts, key=lambda side: is_numeral(tokens(side)[0])), scope)
                return FALSE
            case "equal":
                return self._equation(parts[0], parts[1], scope)
            case "unequal":
                return fol.Not(self._equation(parts[0], parts[1], scope))
            case "forall" | "exists":
                inner = self.bind(parts[0])
                body = self.formula(parts[1], {**scope, **inner})
                variables = tuple(binder.variable for binder in inner.values())
                return (fol.Forall if tree.data == "forall" else fol.Exists)(variables, body)
        formulas = tuple([self.formula(part, scope) for part in parts])
        match tree.data:
            case "negation":
                return fol.Not(*formulas)
            case "conjunction":
                return fol.And(formulas)
            case "disjunction":
                return fol.Or(formulas)
        return (fol.Implies if tree.data == "implies" else fol.Iff)(*formulas)

    def is_number(self, tree: Syntax) -> bool:
        relation = self._symbols.relations.get(tokens(tree)[0]) if tree.data == "term" else None
        return relation is not None and relation.values is not None

    def number(self, tree: Syntax, scope: Scope) -> fol.Atom | None:
        """A whole number at some objects, or None after an error."""
        name, relations = tokens(tree)[0], self._symbols.relations
        if self.is_number(tree):
            arguments = self.arguments(tree, relations[name].sorts, scope)
            is_whole = len(arguments) == len(relations[name].sorts)
            return fol.Atom(relations[name].name, arguments) if is_whole else None
        if name not in relations or relations[name].is_table:
            near = suggestion(name, [it for it in relations if relations[it].values])
            wanted = "a number, or a fluent that has a range"
            self._report(name, f"expected {wanted}, but found `{name}`{near}")
        elif name not in self._symbols.without_range:
            self._symbols.without_range.add(str(name))
            self._report(name, f"`{name}` is used as a number; declare its range, as in `: 0..20`")
        return None

    def _is_compared(self, side: Syntax, scope: Scope) -> bool:
        """A variable hides a number of its name."""
        return self.is_number(side) and (bool(subtrees(side)) or tokens(side)[0] not in scope)

    def _lacks_a_range(self, side: Syntax, sides: Sequence[Syntax]) -> bool:
        """Then it is reported."""
        name, symbols = tokens(side)[0], self._symbols
        is_relation = (
            name in symbols.relations and name not in symbols.functions | symbols.constants
        )
        is_compared = is_relation and any(
            is_numeral(tokens(it)[0]) for it in sides if it is not side
        )
        return is_compared and not is_numeral(name) and self.number(side, {}) is None

    def _comparison(self, left: Syntax, operator: str, right: Syntax, scope: Scope) -> Formula:
        if not self._is_compared(left, scope):
            left, operator, right = right, mirrored(operator), left
        relations, number = self._symbols.relations, self.number(left, scope)
        if number is None or not (values := relations[number.relation].values):
            return FALSE
        if is_numeral(written := tokens(right)[0]) and not subtrees(right):
            bound = whole_number(written, number.relation, self._diagnostics)
            return compared(number, values, operator, bound)
        other = self.number(right, scope)
        if other is None or not (others := relations[other.relation].values):
            return FALSE
        return comparison(number, values, operator, other, others)

    def _atom(self, tree: Syntax, scope: Scope) -> Formula:
        name, arguments = tokens(tree)[0], subtrees(tree)
        keyword = name.casefold()
        if keyword == "do" and len(arguments) == 1:
            inner = tokens(arguments[0])[0]
            an_object = inner in scope or inner in self._symbols.constants | self._symbols.functions
            if not (self._symbols.predicate(name) and an_object):
                return self._do(name, arguments[0], scope)
        if self.is_number(tree):
            self._report(name, f"`{name}` is a whole number; compare it, as with `> 0`")
            return FALSE
        if relation := self._symbols.relations.get(name):
            return fol.Atom(relation.name, self.arguments(tree, relation.sorts, scope))
        if definition := self._symbols.definitions.get(name):
            if used := self._symbols.about_actions.get(name):
                whole = " of a whole action" * (used is Doings.ACTIONS)
                self._note_do(name, f"`{name}` uses `do`{whole}, which", used)
            sorts = [parameter.sort for parameter in definition.parameters]
            return fol.Defined(definition, self.arguments(tree, sorts, scope))
        if keyword in ("true", "false") and not arguments:
            return TRUE if keyword == "true" else FALSE
        if name in scope or name in self._symbols.constants or name in self._symbols.functions:
            self._report(name, f"expected a formula, but `{name}` stands for an object")
        elif name in self._symbols.choices:
            self._report(name, f"`{name}` is an action or a choice; in an ssa, write do({name}…)")
        else:
            near = suggestion(name, [*self._symbols.relations, *self._symbols.definitions])
            self._report(name, f"unknown relation `{name}`{near}")
        return FALSE

    def _do(self, keyword: Token, tree: Syntax, scope: Scope) -> Formula:
        self._note_do(keyword, "`do`", Doings.CHOICES)
        name = tokens(tree)[0]
        if name in self._symbols.choices:
            return fol.Do(str(name), self.arguments(tree, self._symbols.choices[name], scope))
        if choices := self._symbols.choices_of.get(name):
            if self._allowed is Doings.ACTIONS:
                self.used, sorts = Doings.ACTIONS, self._symbols.choices.get(choices[0], ())
                return fol.Do(str(name), self.arguments(tree, sorts, scope))
            listed = ", ".join(f"`{choice}`" for choice in choices)
            self._report(name, f"`do` takes one of nature's choices for `{name}`: {listed}")
        elif event := self._symbols.event_of.get(name):
            message = (
                f"`do` asks about the agent's action, and `{name}` belongs to the event `{event}`"
            )
            self._report(name, f"{message}; an event changes fluents by `add` and `delete`")
        else:
            self._report(name, f"unknown choice `{name}`{suggestion(name, self._symbols.choices)}")
        return FALSE

    def _note_do(self, place: Token, subject: str, used: Doings) -> None:
        self.used = max(self.used, used)
        if used > self._allowed:
            where = "a successor state axiom or an event" if used is Doings.CHOICES else "an event"
            self._report(place, f"{subject} is allowed only in {where}")

    def _equation(self, left: Syntax, right: Syntax, scope: Scope) -> Formula:
        (first, one), (second, other) = self._term(left, scope), self._term(right, scope)
        if one.root is not other.root:
            if one.root.known is None:
                one.root.parent = other.root
            else:
                self._require(other, tokens(right)[0], one.root.known, "the other side")
        return fol.Equal(first, second)

    def arguments(self, tree: Syntax, sorts: Sequence[Sort], scope: Scope) -> tuple[Term, ...]:
        name, arguments = tokens(tree)[0], subtrees(tree)
        if not self._symbols.has_arity(name, sorts, len(arguments), self._diagnostics):
            return ()
        terms = []
        for position, (argument, sort) in enumerate(zip(arguments, sorts, strict=True), 1):
            term, binder = self._term(argument, scope)
            self._require(binder, tokens(argument)[0], sort, f"argument {position} of `{name}`")
            terms.append(term)
        return tuple(terms)

    def _term(self, tree: Syntax, scope: Scope) -> tuple[Term, Binder]:
        """A term, and a binder that holds what is known of its sort."""
        name, applied = tokens(tree)[0], bool(subtrees(tree))
        if name in scope and not applied:
            return scope[name].variable, scope[name]
        term: Term
        if function := self._symbols.functions.get(name):
            term = fol.Apply(
                function.name, self.arguments(tree, function.sorts, scope), function.result
            )
        elif name in self._symbols.constants and not applied:
            term = self._symbols.constants[name]
        else:
            term = Var(str(name), UNKNOWN)
            if self._symbols.predicate(name):
                kind = "a whole number" if self.is_number(tree) else "a formula"
                self._report(name, f"expected an object, but `{name}` is {kind}")
            elif applied:
                near = suggestion(name, self._symbols.functions)
                self._report(name, f"unknown function `{name}`{near}")
            else:
                near = suggestion(name, [*scope, *self._symbols.constants])
                advice = near or "; bind it with `forall` or `exists`, or declare it with `const`"
                self._report(name, f"unknown variable or constant `{name}`{advice}")
        return term, Binder(name, term.sort)

    def _require(self, binder: Binder, use: Token, sort: Sort, place: str) -> None:
        known = binder.root.known
        if known is None:
            binder.root.known = sort
        elif known != sort and UNKNOWN not in (known, sort):
            self._report(use, f"`{use}` has sort {known}, but {place} has sort {sort}")

    def _report(self, place: Token, message: str) -> None:
        self._diagnostics.report(offset(place), message)
