"""The statements of a policy that introduce names: `travel`, `define`, `count` and `let`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from lark import Token

from foalp_cli.formats.diagnostics import Diagnostics, suggestion
from foalp_cli.formats.fomdp.formula_reader import FormulaReader
from foalp_cli.formats.fomdp.names import Names
from foalp_cli.formats.fomdp.symbol_table import UNKNOWN, Doings, SymbolTable
from foalp_cli.formats.parser import Syntax, subtrees, tokens
from foalp_cli.formats.policy import pddl_names
from foalp_cli.logic import syntax as fol
from foalp_cli.logic.substitution import expand
from foalp_cli.logic.syntax import Definition, Formula
from foalp_cli.model.backup import operators
from foalp_cli.model.domain import CONSTANT, Action, Domain
from foalp_cli.model.policy.statements import relation_of
from foalp_cli.model.policy.trips import NoMoveError, Travel, travel_by


class Declarations(Names):
    """Reads them first, so that statements may come in any order."""

    def __init__(
        self, statements: Sequence[Syntax], domain: Domain, diagnostics: Diagnostics
    ) -> None:
        super().__init__(statements, diagnostics, SymbolTable.of(domain))
        self._domain = domain
        self.actions: dict[str, Action] = {action.name: action for action in domain.actions}
        self.own: dict[str, Definition] = {}
        """Those of the policy. A `let` comes after those that it names."""
        for definition in domain.definitions:
            self._limits.record(definition)
        self._taken = {*self.symbols.relations, *self.symbols.definitions}
        self._hide_definitions_about_actions()
        if domain.pddl:
            self._read_as_pddl()
        self.travels = tuple(filter(None, map(self._travel, self.of_kind("travel"))))
        diagnostics.raise_if_any()  # or else each use of a trip would be an error too
        self._declare_definitions()

    def action(self, name: Token) -> Action | None:
        if name not in self.actions:
            self.report(name, f"unknown action `{name}`{suggestion(name, self.actions)}")
        return self.actions.get(name)

    def definitions_of(self, kind: str) -> tuple[Definition, ...]:
        names = {str(tokens(statement)[0]) for statement in self.of_kind(kind)}
        return tuple(definition for name, definition in self.own.items() if name in names)

    def _hide_definitions_about_actions(self) -> None:
        for name, definition in self.symbols.definitions.items():
            if any(isinstance(it, fol.Do) for it in fol.subformulas(expand(definition.body))):
                self.symbols.about_actions[name] = Doings.CHOICES

    def _read_as_pddl(self) -> None:
        for statement in self._statements:
            pddl_names.types_to_sorts(statement, self.symbols, self.report)
        trees = [tree for statement in self._statements for tree in statement.iter_subtrees()]
        own = {tokens(it)[0] for it in self.of_kind("define", "count", "let", "travel")}
        written = {str(name) for tree in trees for name in tokens(tree)} - own
        pddl_names.add_aliases(self.symbols, written)
        self.actions = pddl_names.with_aliases(self.actions, sorted(written))

    def _travel(self, statement: Syntax) -> Travel | None:
        name, moves = tokens(statement)[0], tokens(subtrees(statement)[0])
        actions = [self.action(move) for move in moves]
        if name in self.actions:
            self.report(name, f"`{name}` names an action already")
        elif self._is_free(name.update(value=f"can_{name}"), 2) and all(actions):
            chosen = tuple(action for action in actions if action in self._domain.actions)
            try:
                if len(chosen) < len(actions):
                    raise NoMoveError("a trip is made of the domain's actions, and not of trips")
                moving = operators(replace(self._domain, actions=chosen))
                travel = travel_by(str(name), moving, self._domain.signature)
            except NoMoveError as error:
                self.report(moves[0], self._domain.spelling.in_quotes(str(error)))
            else:
                self.actions[travel.name] = travel.action
                self.symbols.relations[travel.reach.name] = travel.reach
                return travel
        return None

    def _declare_definitions(self) -> None:
        statements = {
            str(tokens(statement)[0]): statement
            for statement in self.of_kind("define", "count", "let")
            if self._is_free(tokens(statement)[0], len(subtrees(subtrees(statement)[0])))
        }
        rule = "only a `let` may be recursive, by naming itself"
        for name in self._in_order_of_use(statements, rule):
            if statements[name].data == "let":
                self.own[name] = self._let(statements[name])
            else:
                reader = FormulaReader(self.symbols, self._diagnostics)
                self.own[name] = self._define(statements[name], reader)
            if name == CONSTANT and statements[name].data == "count":
                self.report(statements[name], f"`{name}` names the bound's fixed part")

    def _let(self, statement: Syntax) -> Definition:
        """Its own uses need its sorts. A first reading finds those, and its errors are ignored."""
        draft = FormulaReader(self.symbols, Diagnostics(self._diagnostics.text, ""))
        head, name = self._definition(statement, draft), str(tokens(statement)[0])
        self.symbols.relations[name] = relation_of(head)
        let = self._definition(statement, FormulaReader(self.symbols, self._diagnostics))
        for binder, parameter in zip(
            subtrees(subtrees(statement)[0]), head.parameters, strict=False
        ):
            if parameter.sort == UNKNOWN and not self._diagnostics:
                advice = f"write `{parameter.name}: Sort`"
                self.report(binder, f"cannot infer the sort of `{parameter.name}`; {advice}")
        if name in _under_negation(expand(let.body)):
            message = "names itself under a negation, so it may have no least fixed point"
            self.report(statement, f"`{name}` {message}")
        return let

    def _is_free(self, name: Token, arity: int) -> bool:
        if name in self._taken:
            self.report(name, f"`{name}` is a name in the domain already; choose another")
            return False
        return self._is_new_predicate(name, arity)


def _under_negation(formula: Formula, is_negated: bool = False) -> Iterator[str]:
    """The relations that stand under an odd number of them, or on a side of ≡."""
    match formula:
        case fol.Atom() if is_negated:
            yield formula.relation
        case fol.Iff():
            yield from fol.relations(formula)
        case _:
            for at, part in enumerate(fol.children(formula)):
                flips = isinstance(formula, fol.Not | fol.Implies) and at == 0
                yield from _under_negation(part, is_negated != flips)
