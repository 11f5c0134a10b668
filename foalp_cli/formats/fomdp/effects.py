"""An action's or an event's `add` and `delete` clauses."""

from collections.abc import Sequence

from foalp_cli.formats.diagnostics import Diagnostics
from foalp_cli.formats.fomdp.declarations import Declarations
from foalp_cli.formats.fomdp.formula_reader import FormulaReader
from foalp_cli.formats.fomdp.symbol_table import Doings
from foalp_cli.formats.parser import Syntax, offset, subtrees, tokens
from foalp_cli.logic.syntax import FALSE, TRUE, Atom, Sort
from foalp_cli.model.effects import Effect


def read_effect(
    clause: Syntax,
    parameters: tuple[Syntax, Sequence[Sort]],
    declared: Declarations,
    diagnostics: Diagnostics,
    allowed: Doings,
) -> Effect:
    parts = {str(part.data): part for part in subtrees(clause)}
    changed = subtrees(parts.get("add") or parts["delete"])
    reader = FormulaReader(declared.symbols, diagnostics, allowed)
    outer = reader.bind(*parameters)

    def build() -> Effect:
        inner = reader.bind(parts["binders"]) if "binders" in parts else {}
        scope, condition, atoms = outer | inner, TRUE, []
        for tree in changed:
            atom, name = reader.formula(tree, scope), tokens(tree)[0]
            if isinstance(atom, Atom) and declared.symbols.relations[name].fluent:
                atoms.append(atom)
            elif atom != FALSE or not diagnostics:
                diagnostics.report(offset(name), f"`{name}` is no fluent, so no effect changes it")
        if "when" in parts:
            condition = reader.formula(subtrees(parts["when"])[0], scope)
        variables = tuple(binder.variable for binder in inner.values())
        condition = declared.within_limits(condition, changed[0])
        return Effect("add" in parts, tuple(atoms), variables, condition)

    return reader.with_inferred_sorts(build)
