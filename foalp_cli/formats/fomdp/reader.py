"""A `.fomdp` text to a domain."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from lark import Token

from foalp_cli.formats.diagnostics import Diagnostics, suggestion
from foalp_cli.formats.fomdp.declarations import Declarations
from foalp_cli.formats.fomdp.discount import under_its_discount
from foalp_cli.formats.fomdp.effects import read_effects
from foalp_cli.formats.fomdp.formula_reader import Binder, FormulaReader
from foalp_cli.formats.fomdp.symbol_table import Doings, SymbolTable
from foalp_cli.formats.fomdp.values import ValueReader, product_in
from foalp_cli.formats.parser import Syntax, number_of, offset, parse, subtrees, tokens
from foalp_cli.formats.pddl_comments import with_pddl_comments
from foalp_cli.logic.syntax import TRUE, Apply, Atom, Formula, Sort, Var
from foalp_cli.model.case import Case, constant, indicator
from foalp_cli.model.costs import UNIT_COST
from foalp_cli.model.domain import (
    CONSTANT,
    Action,
    Axiom,
    Choice,
    Domain,
    Goal,
    Lookup,
    NamedCase,
    SuccessorStateAxiom,
    default_basis,
)
from foalp_cli.model.per_object.locality import fault_in, with_local_basis

_Parameters = tuple[Syntax, Sequence[Sort]] | None


def read_domain(text: str, name: str = "<domain>") -> Domain:
    """Read a domain, or raise an InputError that lists what is wrong in the file `name`."""
    diagnostics = Diagnostics(text, name)
    declarations = Declarations(parse(diagnostics), diagnostics)
    domain = _DomainReader(declarations, diagnostics).domain()
    diagnostics.raise_if_any()
    domain = under_its_discount(domain, declarations, diagnostics)

    statements = {str(tokens(it)[0]): it for it in declarations.of_kind("basis")}
    if not statements:
        return with_local_basis(domain)
    for function in domain.basis:
        if fault := fault_in(function, domain):
            message = f"the basis function `{function.name}` is not local: it {fault}"
            diagnostics.report(offset(statements[function.name]), message)
    diagnostics.raise_if_any()
    return domain


def read_formulas(texts: Sequence[str], domain: Domain, free: Sequence[Var]) -> list[Formula]:
    """Formulas about a domain's states, with no abbreviations, over some free variables."""
    symbols = replace(SymbolTable.of(domain), definitions={})
    scope = {x.name: Binder(Token("NAME", x.name), x.sort) for x in free}
    formulas = []
    for number, text in enumerate(texts, 1):
        diagnostics = Diagnostics(f"axiom it: {text}", f"formula {number}")
        statement, *others = parse(diagnostics)
        if others:
            diagnostics.report(0, "this is more than a formula")
        reader = FormulaReader(symbols, diagnostics)
        build = partial(reader.formula, subtrees(statement)[0], scope)
        formulas.append(reader.with_inferred_sorts(build))
        diagnostics.raise_if_any()
    return formulas


class _DomainReader:
    def __init__(self, declarations: Declarations, diagnostics: Diagnostics) -> None:
        self._declared = declarations
        self._symbols = declarations.symbols
        self._diagnostics = diagnostics
        self._affected: set[str] = set()
        """The fluents that have effects."""

    def domain(self) -> Domain:
        symbols = self._symbols
        rewards = tuple(self._term(name, tree) for name, tree in self._named("reward"))
        actions = tuple(map(self._action, self._declared.of_kind("action")))
        events = tuple(map(self._event, self._declared.of_kind("event")))
        goal = self._goal()
        if not actions:
            self._report_missing("an action, such as `action noop`")
        domain = Domain(
            name=str(self._only("domain") or "unnamed"),
            discount=self._discount(),
            signature=symbols.signature,
            definitions=tuple(symbols.definitions.values()),
            axioms=tuple(Axiom(name, self._formula(tree)) for name, tree in self._named("axiom")),
            actions=actions,
            rewards=rewards,
            basis=self._basis(rewards, goal),
            successors=self._successors(),
            goal=goal,
            events=events,
        )
        return with_pddl_comments(domain, self._diagnostics.text)

    def _only(self, kind: str) -> Token | None:
        values = [tokens(statement)[0] for statement in self._declared.of_kind(kind)]
        for repeated in values[1:]:
            line = self._diagnostics.line_of(offset(values[0]))
            self._report(repeated, f"`{kind}` is already given on line {line}")
        return values[0] if values else None

    def _discount(self) -> Fraction:
        token = self._only("discount")
        if token is None:
            self._report_missing("a discount, such as `discount 0.9`")
            return Fraction(0)
        discount = self._number(token)
        if not 0 <= discount <= 1:
            self._report(token, "the discount must be at least 0 and at most 1")
        return discount

    def _goal(self) -> Goal | None:
        statements, bonus = self._declared.of_kind("goal"), self._only("bonus")
        if not statements:
            if bonus:
                self._report(bonus, "a bonus is for reaching a goal, and there is no `goal`")
            return None
        if self._discount() == 0:
            self._report(statements[0], "a goal needs a discount above 0")
        parts = tuple(self._formula(subtrees(statement)[0]) for statement in statements)
        return Goal(parts, self._number(bonus) if bonus else Fraction(1))

    def _named(self, kind: str) -> list[tuple[str, Syntax]]:
        """The statements of a kind. One without a name is named after its kind and position."""
        statements = self._declared.of_kind(kind)
        taken = {str(name) for statement in statements for name in tokens(statement)}
        named = []
        for position, statement in enumerate(statements, 1):
            if tokens(statement):
                self._declared.is_new(kind, tokens(statement)[0])
                name = str(tokens(statement)[0])
            else:
                name = f"{kind}{position}"
                while name in taken:
                    name += "_"
            named.append((name, subtrees(statement)[0]))
        return named

    def _basis(self, rewards: tuple[NamedCase, ...], goal: Goal | None) -> tuple[NamedCase, ...]:
        declared = tuple(self._term(name, it, is_basis=True) for name, it in self._named("basis"))
        statements = self._declared.of_kind("basis" if declared else "reward")
        for function, statement in zip(declared or rewards, statements, strict=True):
            if function.name == CONSTANT and function != NamedCase(CONSTANT, indicator(TRUE)):
                self._report(statement, f"`{CONSTANT}` names the basis function that is always 1")
        basis = declared or default_basis(rewards, goal)
        return tuple(function for function in basis if function.name != CONSTANT)

    def _event(self, statement: Syntax) -> Action:
        binders, *clauses = subtrees(statement)
        for second in subtrees(binders)[1:2]:
            self._report(second, "an event has at most one parameter")
        for cost in (clause for clause in clauses if clause.data == "cost"):
            self._report(cost, "an event has no cost; write an `rCase` for what it leads to")
        return self._action(statement, Doings.ACTIONS)

    def _action(self, statement: Syntax, allowed: Doings = Doings.NOTHING) -> Action:
        name, (binders, *clauses) = str(tokens(statement)[0]), subtrees(statement)
        named = self._symbols.sorted_names(binders, self._diagnostics)
        parameters = (binders, [sort for _, sort in named])
        self._reader().bind(*parameters)  # finds a repeated name even if no clause follows
        preconditions, costs, lookups, effects = [], [], [], []
        choices: list[Choice] = []
        for clause in clauses:
            body = subtrees(clause)[0]
            if clause.data == "effect":
                its = read_effects(clause, parameters, self._declared, self._diagnostics, allowed)
                self._affected.update(atom.relation for effect in its for atom in effect.atoms)
                if choices:
                    choices[-1] = replace(choices[-1], effects=(*choices[-1].effects, *its))
                else:
                    effects += its
            elif clause.data == "pre":
                preconditions.append(self._formula(body, parameters, allowed))
            elif clause.data == "cost" and self._is_a_lookup(body):
                lookups.append(self._lookup(body, parameters))
            elif clause.data == "cost":
                costs.append(self._term(name, body, parameters))
            else:
                probability = self._value(body, parameters, allowed)
                choices.append(Choice(str(tokens(clause)[0]), probability))
        return Action(
            name,
            tuple(Var(str(variable), sort) for variable, sort in named),
            tuple(preconditions),
            tuple(cost.case for cost in costs if not cost.variable),
            tuple(choices or [Choice(name, constant(Fraction(1)))]),
            tuple(effects),
            tuple(cost for cost in costs if cost.variable),
            tuple(lookups),
        )

    def _is_a_lookup(self, cost: Syntax) -> bool:
        if cost.data not in ("product", "term"):
            return False
        name = tokens(product_in(cost, self._declared, self._diagnostics).term)[0]
        return name not in self._symbols.relations or not (
            self._symbols.relations[name].fluent or self._symbols.relations[name].values
        )

    def _lookup(self, tree: Syntax, parameters: _Parameters) -> Lookup:
        term, case, factor = product_in(tree, self._declared, self._diagnostics)
        name, entry = tokens(term)[0], Atom("")
        tables = [it.name for it in self._symbols.relations.values() if it.is_table]
        if name not in tables:
            wanted = "a number, `case[…]`, `sum` or the entry of a `table`"
            near = suggestion(name, [*tables, *self._symbols.signature.numbers])
            self._report(name, f"expected {wanted}, but found `{name}`{near}")
        elif isinstance(read := self._formula(term, parameters), Atom):
            entry = read
        if any(isinstance(argument, Apply) for argument in entry.args):
            self._report(name, "a cost reads a table at parameters and constants, not at functions")
        return Lookup((self._value(case, parameters) if case else UNIT_COST).scaled(factor), entry)

    def _successors(self) -> tuple[SuccessorStateAxiom, ...]:
        fluents = {
            name: relation for name, relation in self._symbols.relations.items() if relation.fluent
        }
        numbers = self._symbols.signature.numbers
        missing = fluents.keys() - self._affected - numbers.keys() - self._symbols.without_range
        axioms = []
        for statement in self._declared.of_kind("ssa"):
            name, (head, body) = tokens(statement)[0], subtrees(statement)
            missing.discard(name)
            if name in self._symbols.relations and name not in fluents:
                self._report(name, f"`{name}` is static; declare it with `fluent` to change it")
            elif name not in fluents:
                self._report(name, f"unknown fluent `{name}`{suggestion(name, fluents)}")
            elif name in numbers:
                self._report(name, f"`{name}` is a whole number; change it by `+=`, `-=` or `:=`")
            elif name in self._affected:
                self._report(
                    name, f"`{name}` has effects; a fluent has effects or an ssa, not both"
                )
            elif len(subtrees(head)) != len(sorts := fluents[name].sorts):
                wanted = f"{len(sorts)} variable{'s' * (len(sorts) != 1)}"
                self._report(name, f"`{name}` takes {wanted}, but has {len(subtrees(head))} here")
            elif self._declared.is_new("ssa of", name):
                variables = [tokens(binder)[0] for binder in subtrees(head)]
                for variable in variables:
                    if variable in self._symbols.constants:
                        self._report(
                            variable, f"expected a variable, but `{variable}` is a constant"
                        )
                formula = self._formula(body, (head, sorts), Doings.CHOICES)
                parameters = tuple(map(Var, map(str, variables), sorts))
                axioms.append(SuccessorStateAxiom(str(name), parameters, formula))
        for statement in self._declared.of_kind("fluent"):
            for name in (tokens(relation)[0] for relation in subtrees(statement)):
                if name in missing:
                    self._report(
                        name,
                        f"`{name}` has no ssa and no effects; write them, or declare it `static`",
                    )
        return tuple(axioms)

    def _term(
        self, name: str, tree: Syntax, parameters: _Parameters = None, is_basis: bool = False
    ) -> NamedCase:
        if tree.data != "sum":
            return NamedCase(name, self._value(tree, parameters, or_formula=is_basis))
        (binders, body), reader = subtrees(tree), self._reader()
        for second in subtrees(binders)[1:2]:
            self._report(second, "a sum is over one variable")
        outer = reader.bind(*parameters) if parameters else {}

        def build() -> NamedCase:
            own = reader.bind(binders)
            values = ValueReader(self._declared, self._diagnostics, reader, outer | own)
            return NamedCase(name, values.value_or_formula(body), next(iter(own.values())).variable)

        return reader.with_inferred_sorts(build)

    def _value(
        self,
        tree: Syntax,
        parameters: _Parameters,
        allowed: Doings = Doings.NOTHING,
        or_formula: bool = False,
    ) -> Case[Fraction]:
        reader = self._reader(allowed)
        scope = reader.bind(*parameters) if parameters else {}
        values = ValueReader(self._declared, self._diagnostics, reader, scope)
        return reader.with_inferred_sorts(
            partial(values.value_or_formula if or_formula else values.value, tree)
        )

    def _formula(
        self, tree: Syntax, parameters: _Parameters = None, allowed: Doings = Doings.NOTHING
    ) -> Formula:
        reader = self._reader(allowed)
        scope = reader.bind(*parameters) if parameters else {}
        formula = reader.with_inferred_sorts(lambda: reader.formula(tree, scope))
        return self._declared.within_limits(formula, tree)

    def _reader(self, allowed: Doings = Doings.NOTHING) -> FormulaReader:
        return FormulaReader(self._symbols, self._diagnostics, allowed)

    def _number(self, token: Token) -> Fraction:
        return number_of(token, self._diagnostics)

    def _report(self, place: Syntax | Token, message: str) -> None:
        self._diagnostics.report(offset(place), message)

    def _report_missing(self, what: str) -> None:
        self._diagnostics.report(0, f"a domain needs {what}")
