"""An action's or an event's effects: `add`, `delete`, and the updates of whole numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from foalp_cli.formats.diagnostics import Diagnostics
from foalp_cli.formats.fomdp.declarations import Declarations
from foalp_cli.formats.fomdp.formula_reader import FormulaReader, Scope
from foalp_cli.formats.fomdp.numbers import whole_number
from foalp_cli.formats.fomdp.symbol_table import Doings
from foalp_cli.formats.parser import Syntax, offset, subtrees, tokens
from foalp_cli.logic.syntax import FALSE, TRUE, Atom, Sort
from foalp_cli.model.effects import AnyEffect, Effect
from foalp_cli.model.updates import Update

_SIGNS = {"+=": 1, "-=": -1, "−=": -1, ":=": 1}


def read_effects(
    clause: Syntax,
    parameters: tuple[Syntax, Sequence[Sort]],
    declared: Declarations,
    diagnostics: Diagnostics,
    allowed: Doings,
) -> list[AnyEffect]:
    parts = {str(part.data): part for part in subtrees(clause)}
    changed = subtrees(parts.get("add") or parts.get("delete") or parts["updates"])
    reader = FormulaReader(declared.symbols, diagnostics, allowed)
    outer = reader.bind(*parameters)

    def atoms(scope: Scope) -> Iterator[Atom]:
        for tree in changed:
            if reader.is_number(tree):
                name = tokens(tree)[0]
                declared.report(
                    name, f"`{name}` is a whole number; change it by `+=`, `-=` or `:=`"
                )
                continue
            atom, name = reader.formula(tree, scope), tokens(tree)[0]
            if isinstance(atom, Atom) and declared.symbols.relations[name].fluent:
                yield atom
            elif atom != FALSE or not diagnostics:
                diagnostics.report(offset(name), f"`{name}` is no fluent, so no effect changes it")

    def updates(scope: Scope) -> Iterator[Update]:
        for tree in changed:
            (target, amount), (operator,) = subtrees(tree), tokens(tree)
            if (number := reader.number(target, scope)) is None:
                continue
            name, relation = number.relation, declared.symbols.relations[number.relation]
            assert relation.values is not None
            if not relation.fluent:
                declared.report(
                    target, f"`{name}` is static; declare it with `fluent` to change it"
                )
            elif operator not in _SIGNS:
                declared.report(
                    operator, f"`{name}` changes by `+=`, `-=` or `:=`, not `{operator}`"
                )
            elif amount.data != "number":
                declared.report(
                    amount, f"`{name}` changes only by a constant, as in `{operator} 1`"
                )
            else:
                size = whole_number(tokens(amount)[0], name, diagnostics)
                yield Update(number, relation.values, _SIGNS[operator] * size, operator == ":=")

    def build() -> list[AnyEffect]:
        inner = reader.bind(parts["binders"]) if "binders" in parts else {}
        scope, condition = outer | inner, TRUE
        effects: list[AnyEffect] = (
            [*updates(scope)]
            if "updates" in parts
            else [Effect("add" in parts, tuple(atoms(scope)))]
        )
        if "when" in parts:
            condition = reader.formula(subtrees(parts["when"])[0], scope)
        variables = tuple(binder.variable for binder in inner.values())
        condition = declared.within_limits(condition, changed[0])
        return [replace(it, variables=variables, condition=condition) for it in effects]

    return reader.with_inferred_sorts(build)
