"""A `.policy` text to a rule policy for a given domain."""

import re
from collections.abc import Iterator
from functools import partial

from lark import Token, Tree

from foalp_cli.formats.diagnostics import Diagnostics, suggestion
from foalp_cli.formats.fomdp.formula_reader import COMPARISONS, FormulaReader
from foalp_cli.formats.fomdp.symbol_table import UNKNOWN
from foalp_cli.formats.parser import POLICY, Syntax, offset, parse, subtrees, tokens
from foalp_cli.formats.policy.declarations import Declarations
from foalp_cli.formats.ppddl.names import folded
from foalp_cli.logic import syntax as fol
from foalp_cli.logic.syntax import TRUE, Definition, Formula, Var
from foalp_cli.model.domain import Action, Axiom, Domain
from foalp_cli.model.policy.statements import Balance, Rule, RulePolicy
from foalp_cli.model.spelling import DOMAIN
from foalp_cli.system.errors import InputError


def require_a_goal_and_no_events(domain: Domain) -> None:
    if domain.events:
        raise InputError(
            f"{domain.name} has events, and a rule policy is proved only where nothing but its "
            "own actions changes the state; `foalp solve` and `foalp plan` serve events"
        )
    if domain.goal is None:
        raise InputError(f"a rule policy is proved to reach a goal, and {domain.name} has none")


def read_policy(text: str, domain: Domain, name: str = "<policy>") -> RulePolicy:
    """Read a policy, or raise an InputError that lists what is wrong in the file `name`."""
    require_a_goal_and_no_events(domain)
    diagnostics = Diagnostics(text, name)
    statements = parse(diagnostics, POLICY)
    title = _title([it for it in statements if it.data == "policy"], domain, diagnostics)
    diagnostics.raise_if_any()
    declared = Declarations(statements, domain, diagnostics)
    policy = _PolicyReader(declared, diagnostics).read(title, domain)
    diagnostics.raise_if_any()
    return policy


def _title(headers: list[Syntax], domain: Domain, diagnostics: Diagnostics) -> str:
    for header in headers[1:]:
        diagnostics.report(offset(header), "a file holds one policy, and this is a second")
    name, *stated = tokens(headers[0]) if headers else ["unnamed"]
    spell, word = folded if domain.pddl else str, domain.spelling.word(DOMAIN, domain.name)
    if stated and spell(stated[0]) not in (spell(domain.name), spell(word)):
        message = f"this policy is for `{stated[0]}`, and the domain is `{word}`"
        diagnostics.report(offset(headers[0].children[1]), message)
    return str(name)


class _PolicyReader:
    def __init__(self, declared: Declarations, diagnostics: Diagnostics) -> None:
        self._declared, self._symbols, self._diagnostics = declared, declared.symbols, diagnostics
        self._counts = {count.name: count for count in declared.definitions_of("count")}
        self._is_number = FormulaReader(self._symbols, diagnostics).is_number

    def read(self, name: str, domain: Domain) -> RulePolicy:
        declared, stated, balances = self._declared, list[Axiom](), list[Balance]()
        rules = tuple(filter(None, map(self._rule, declared.of_kind("rule"))))
        if not declared.of_kind("rule"):
            self._diagnostics.report(0, "a policy needs a rule, as in `rule φ => action(x)`")
        for title, (body,) in self._named_invariants():
            if self._is_a_balance(body):
                sides = [self._total(side) for side in subtrees(body)]
                is_supply_first = body.data in ("supply", "at_least")
                balances.append(Balance(title, *(sides if is_supply_first else sides[::-1])))
            else:
                reader = FormulaReader(self._symbols, self._diagnostics)
                formula = reader.with_inferred_sorts(partial(reader.formula, body, {}))
                stated.append(Axiom(title, declared.within_limits(formula, body)))
        names = (it for line in declared.of_kind("acyclic") for it in tokens(subtrees(line)[0]))
        acyclic = tuple(dict.fromkeys(filter(None, map(self._binary_relation, names))))
        lets = declared.definitions_of("let")
        own = [it for it in declared.own.values() if it not in lets]
        used = _definitions_in([*(it.body for it in own), *(rule.condition for rule in rules)])
        sets = dict.fromkeys([*own, *(it for it in domain.definitions if it in used)])
        return RulePolicy(
            name=name,
            domain=domain,
            rules=rules,
            counts=tuple(sorted(self._counts.values(), key=self._position)),
            sets=tuple(it for it in sets if len(it.parameters) == 1),
            lets=lets,
            travels=declared.travels,
            stated=tuple(stated),
            balances=tuple(balances),
            acyclic=acyclic,
        )

    def _is_a_balance(self, body: Syntax) -> bool:
        if body.data in ("at_least", "at_most"):
            return not any(map(self._is_number, subtrees(body)))
        return body.data in ("supply", "demand")

    def _position(self, count: Definition) -> int:
        return [str(tokens(it)[0]) for it in self._declared.of_kind("count")].index(count.name)

    def _rule(self, statement: Syntax) -> Rule | None:
        *conditions, step = subtrees(statement)
        if (action := self._declared.action(tokens(step)[0])) is None:
            return None
        free = [name for tree in conditions for name in self._undeclared(tree, frozenset())]
        free += (name for term in subtrees(step) for name in self._in_term(term, frozenset()))
        binders: Syntax = Tree("binders", [Tree("binder", [name]) for name in dict.fromkeys(free)])
        reader = FormulaReader(self._symbols, self._diagnostics)

        def build(action: Action) -> Rule:
            scope = reader.bind(binders)
            condition = reader.formula(conditions[0], scope) if conditions else TRUE
            arguments = reader.arguments(step, [x.sort for x in action.parameters], scope)
            variables = tuple(binder.variable for binder in scope.values())
            condition = self._declared.within_limits(condition, statement)
            return Rule(variables, condition, action, arguments, self._text(statement))

        return reader.with_inferred_sorts(partial(build, action))

    def _undeclared(self, formula: Syntax, bound: frozenset[str]) -> Iterator[Token]:
        """The names that stand for objects, and that nothing binds or declares."""
        parts = subtrees(formula)
        if formula.data in ("forall", "exists"):
            names = (tokens(binder)[0] for binder in subtrees(parts[0]))
            yield from self._undeclared(parts[1], bound.union(names))
            return
        if formula.data in COMPARISONS and any(map(self._is_number, parts)):
            parts = [argument for side in parts for argument in subtrees(side)]
        has_terms = formula.data == "term" or formula.data in COMPARISONS
        for part in parts:
            yield from (self._in_term if has_terms else self._undeclared)(part, bound)

    def _in_term(self, term: Syntax, bound: frozenset[str]) -> Iterator[Token]:
        name, symbols = tokens(term)[0], self._symbols
        is_known = name in bound or name in symbols.constants or name in symbols.functions
        if not (subtrees(term) or is_known):
            yield name
        for argument in subtrees(term):
            yield from self._in_term(argument, bound)

    def _text(self, rule: Syntax) -> str:
        last = max(it.end_pos or 0 for tree in rule.iter_subtrees() for it in tokens(tree))
        text = re.sub("#.*", "", self._diagnostics.text[tokens(rule)[0].end_pos : last])
        return " ".join(text.split()) + ")" * (text.count("(") - text.count(")"))

    def _named_invariants(self) -> Iterator[tuple[str, list[Syntax]]]:
        statements = self._declared.of_kind("invariant")
        taken = {str(name) for statement in statements for name in tokens(statement)}
        for number, statement in enumerate(statements, 1):
            title = f"invariant{number}"
            while title in taken:
                title += "_"
            for name in tokens(statement):
                self._declared.is_new("invariant", name)
                title = str(name)
            yield title, subtrees(statement)

    def _total(self, side: Syntax) -> tuple[Definition, ...]:
        terms = subtrees(side) if side.data == "total" else [side]
        for term in terms:
            if (name := tokens(term)[0]) not in self._counts:
                advice = suggestion(name, self._counts) or "; declare it with `count`"
                self._declared.report(name, f"a balance adds counts, and `{name}` is none{advice}")
            elif subtrees(term):
                self._declared.report(name, f"in a balance, write `{name}` with no arguments")
        return tuple(filter(None, (self._counts.get(tokens(it)[0]) for it in terms)))

    def _binary_relation(self, name: Token) -> Definition | None:
        found, symbols = self._symbols.definitions.get(name), self._symbols
        if (relation := symbols.relations.get(name)) and not relation.values:
            variables = tuple(Var(f"x{at}", sort) for at, sort in enumerate(relation.sorts))
            found = Definition(relation.name, variables, fol.Atom(relation.name, variables))
        if found is None or symbols.about_actions.get(name):
            near = suggestion(name, [*symbols.relations, *symbols.definitions])
            self._declared.report(name, f"unknown relation `{name}`{near}")
            return None
        sorts = [parameter.sort for parameter in found.parameters]
        if len(sorts) != 2 or len(set(sorts) - {UNKNOWN}) > 1:
            message = f"`acyclic` needs two places of one sort, and `{name}` has"
            self._declared.report(name, f"{message} ({', '.join(sorts)})")
        return found


def _definitions_in(formulas: list[Formula]) -> list[Definition]:
    parts = (part for formula in formulas for part in fol.subformulas(formula))
    return [part.definition for part in parts if isinstance(part, fol.Defined)]
