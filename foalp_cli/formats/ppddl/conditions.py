"""PPDDL's conditions as formulas, over the names of a translated domain."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import TypeAlias

from foalp_cli.formats.diagnostics import suggestion
from foalp_cli.formats.ppddl.names import candidates, plain
from foalp_cli.formats.ppddl.numbers import HAS, Number, compare, compare_constants
from foalp_cli.formats.ppddl.sorts import ANY, IS, TABLE
from foalp_cli.formats.ppddl.syntax import arithmetic, lists
from foalp_cli.formats.ppddl.syntax.keywords import COMPARISONS, COMPOUND, refusal
from foalp_cli.formats.ppddl.syntax.lists import Group, Item, Typed, Word, group
from foalp_cli.logic import syntax as fol
from foalp_cli.logic.structure import Signature
from foalp_cli.logic.syntax import FALSE, TRUE, Formula, Sort, Term, Var, conjuncts, joined
from foalp_cli.model.spelling import FUNCTION, PREDICATE, TERM, TYPE, Spelling
from foalp_cli.system.errors import ignore

Scope: TypeAlias = Mapping[str, Var]


class Conditions:
    def __init__(
        self, signature: Signature, definitions: Iterable[fol.Definition], spelling: Spelling
    ) -> None:
        self.signature, self.spelling = signature, spelling
        self.constants = {constant.name: constant for constant in signature.constants}
        self.relations = {relation.name: relation for relation in signature.relations}
        self._definitions = {definition.name: definition for definition in definitions}
        self.objects: Callable[[Word], Term | None] = ignore
        """What a problem's own object stands for."""
        self.notes: list[str] = []
        """Where the reading went beyond what is written."""

    def define(self, definition: fol.Definition) -> None:
        """From now on the predicate of this name is an abbreviation."""
        del self.relations[definition.name]
        self._definitions[definition.name] = definition

    def is_predicate(self, name: str) -> bool:
        return self._predicate(name) is not None

    def constant(self, word: str) -> fol.Const | None:
        return self.constants.get(self._find(TERM, word, self.constants) or "")

    def predicate(self, form: Group) -> str:
        """The name of the relation or the definition that an atom applies."""
        if (name := self._predicate(form.head)) is None:
            if form.head in (*COMPOUND, "="):
                form.fail(f"`{form.head}` cannot stand here")
            if self.is_number(form):
                form.fail(f"`{form.head}` is a numeric fluent, and a predicate is needed here")
            near = suggestion(
                form.head, self._words(PREDICATE, *self.relations, *self._definitions)
            )
            form.fail(refusal(form.head) or f"unknown predicate `{form.head}`{near}")
        return name

    def sort(self, typed: Typed) -> Sort | None:
        if marker := self.marker(typed[1][0]):
            return self.relations[marker].sorts[0]
        return self._find(TYPE, typed[1][0], self.signature.sorts)

    def marker(self, kind: str) -> str | None:
        """The relation that holds of the objects that are declared with a type, if it needs one."""
        return self._find(TYPE, kind, self.relations, IS)

    def bind(
        self, binders: Sequence[Typed], scope: Scope
    ) -> tuple[Scope, tuple[Var, ...], Formula]:
        """A wider scope, its new variables, and the formula that keeps them to their types.

        A variable's name is new, so that a condition can move under any other quantifier.
        """
        inner, variables, guards = dict(scope), list[Var](), []
        taken = {*self.constants, *(variable.name for variable in scope.values())}
        for position, (name, kinds) in enumerate(binders):
            if name.text in (earlier.text for earlier, _ in binders[:position]):
                name.fail(f"`{name.text}` appears twice in this list")
            if len(name.text) < 2 or not name.text.startswith("?"):
                name.fail(f"expected a variable such as `?x`, but found `{name.text}`")
            spelt = plain(name.text[1:])
            while spelt in taken:
                spelt += "_"
            taken.add(spelt)
            sort = self.sort((name, kinds)) or name.fail(f"unknown type `{kinds[0]}`")
            # The shadowed variable stays in the scope, under a key that no word can have.
            inner |= {f" {len(inner)}": inner[name.text]} if name.text in inner else {}
            inner[name.text] = variable = Var(spelt, sort)
            variables.append(variable)
            cases = [self._of_type(kind, variable) for kind in kinds]
            guards.append(TRUE if TRUE in cases else any_of(cases))
        return inner, tuple(variables), all_of(guards)

    def formula(self, item: Item, scope: Scope, is_negated: bool = False) -> Formula:
        form = lists.as_atom(item)
        match form.head:
            case "" if not form.items:
                return TRUE
            case "and":
                return all_of(self.formula(operand, scope, is_negated) for operand in form.rest)
            case "or":
                return any_of([self.formula(operand, scope, is_negated) for operand in form.rest])
            case "not":
                return fol.Not(self.formula(form.exactly(1)[0], scope, not is_negated))
            case "imply":
                sides = zip(form.exactly(2), (not is_negated, is_negated), strict=True)
                return fol.Implies(*(self.formula(side, scope, sign) for side, sign in sides))
            case "forall" | "exists":
                return self._quantified(form, scope, is_negated)
            case "=" if all(
                isinstance(it, Word) and not self._number_called(it.text) for it in form.rest
            ):
                left, right = (self._term(operand, scope) for operand in form.exactly(2))
                return fol.Equal(left, right) if left.sort == right.sort else FALSE
            case operator if operator in COMPARISONS:
                return self._comparison(form, scope, is_negated)
        return self._applied(form, scope)

    def atom(self, form: Group, scope: Scope) -> fol.Atom:
        applied = self._applied(form, scope)
        if isinstance(applied, fol.Defined):
            form.fail(f"`{form.head}` is a derived predicate, so only its rules can make it true")
        return applied

    def entry(self, form: Group, scope: Scope) -> fol.Atom | None:
        """The atom of a table that a function's term stands for, if the function is declared."""
        if name := self._find(FUNCTION, form.head, self.relations, TABLE):
            return fol.Atom(name, self._arguments(form, self.relations[name].sorts, scope))
        return None

    def is_number(self, form: Group) -> bool:
        return self._number_called(form.head) is not None

    def number(self, form: Group, scope: Scope) -> Number:
        if (name := self._number_called(form.head)) is None:
            if self.entry(form, scope):
                form.fail(f"`{form.head}` is a table of costs, which only `total-cost` can read")
            near = suggestion(form.head, self._words(PREDICATE, *self.signature.numbers))
            form.fail(f"`:functions` declares no numeric fluent `{form.head}`{near}")
        atom = fol.Atom(name, self._arguments(form, self.relations[name].sorts, scope))
        is_defined = fol.Atom(HAS + name, atom.args) if HAS + name in self.relations else TRUE
        return Number(atom, self.signature.numbers[name], is_defined)

    def _number_called(self, word: str) -> str | None:
        return self._find(PREDICATE, word, self.signature.numbers)

    def _comparison(self, form: Group, scope: Scope, is_negated: bool) -> Formula:
        difference = arithmetic.difference(form)
        numbers = {it: self.number(written, scope) for it, written in difference.forms.items()}
        if difference.factors:
            left, operator, right, offset = arithmetic.comparison_of(form, form.head)
            holds = compare(numbers[left], operator, numbers[right] if right else None, offset)
        else:
            holds = compare_constants(difference.constant, form.head)
        if (are_defined := all_of(it.is_defined for it in numbers.values())) == TRUE:
            return holds
        return fol.Implies(are_defined, holds) if is_negated else all_of([are_defined, holds])

    def _applied(self, form: Group, scope: Scope) -> fol.Atom | fol.Defined:
        if definition := self._definitions.get(name := self.predicate(form)):
            sorts = [parameter.sort for parameter in definition.parameters]
            return fol.Defined(definition, self._arguments(form, sorts, scope))
        return fol.Atom(name, self._arguments(form, self.relations[name].sorts, scope))

    def _arguments(self, form: Group, sorts: Sequence[Sort], scope: Scope) -> tuple[Term, ...]:
        terms = tuple(self._term(argument, scope) for argument in form.exactly(len(sorts)))
        for item, term, sort in zip(form.rest, terms, sorts, strict=True):
            if term.sort != sort:
                item.fail(f"this has the type {term.sort}, but `{form.head}` needs {sort} here")
        return terms

    def _quantified(self, form: Group, scope: Scope, is_negated: bool) -> Formula:
        binders, body = form.exactly(2)
        inner, variables, guard = self.bind(lists.typed_list(group(binders, "a list").items), scope)
        formula = self.formula(body, inner, is_negated)
        if not variables:
            return formula
        if form.head == "exists":
            return fol.Exists(variables, all_of([guard, formula]))
        return fol.Forall(variables, formula if guard == TRUE else fol.Implies(guard, formula))

    def _term(self, item: Item, scope: Scope) -> Term:
        if isinstance(item, Group):
            item.fail("expected an object or a variable, but found a list")
        if found := scope.get(item.text) or self.objects(item):
            return found
        constant = None if item.text.startswith("?") else self.constant(item.text)
        if constant is None:
            kind = "variable" if item.text.startswith("?") else "object"
            near = suggestion(item.text, [*scope, *self._words(TERM, *self.constants)])
            advice = "; declare it in `:constants`, or in the `:objects` of a problem that is given"
            item.fail(f"unknown {kind} `{item.text}`{near or advice * (kind == 'object')}")
        return constant

    def _predicate(self, word: str) -> str | None:
        if self._number_called(word):
            return None
        known = self.relations, self._definitions
        return next(filter(None, (self._find(PREDICATE, word, names) for names in known)), None)

    def _find(self, kind: str, word: str, known: Container[str], prefix: str = "") -> str | None:
        names = (prefix + name for name in candidates(kind, word, self.spelling))
        return next((name for name in names if name in known), None)

    def _words(self, kind: str, *names: str) -> list[str]:
        return [self.spelling.word(kind, name) for name in names]

    def _of_type(self, kind: str, variable: Var) -> Formula:
        if name := self._find(TYPE, kind, self._definitions, ANY):
            return fol.Defined(self._definitions[name], (variable,))
        return fol.Atom(marker, (variable,)) if (marker := self.marker(kind)) else TRUE


def all_of(formulas: Iterable[Formula]) -> Formula:
    return joined(fol.And, [part for formula in formulas for part in conjuncts(formula)])


def any_of(formulas: Sequence[Formula]) -> Formula:
    return joined(fol.Or, formulas) if formulas else FALSE
