"""What a policy's names mean in a domain that came from PDDL.

They are the PDDL's own, in any letter case, with `_` allowed for `-`. `Is_t` holds of all the
objects of the type t, however the translation has kept that type (see `ppddl.sorts`).
"""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from lark import Token, Tree

from foalp_cli.formats.fomdp.symbol_table import SymbolTable
from foalp_cli.formats.parser import Syntax, subtrees, tokens
from foalp_cli.formats.ppddl.names import folded, guessed_word
from foalp_cli.formats.ppddl.sorts import ANY, IS
from foalp_cli.logic.syntax import TRUE, Definition, Var

Named = TypeVar("Named")


def goal_names(text: str) -> frozenset[str]:
    """The names in a policy that may ask the translation for a kind of goal."""
    return frozenset(re.findall(r"(?<![\w-])goal[\w-]*\w", re.sub("#.*", "", text), re.I))


def meant(written: str, names: Iterable[str]) -> str | None:
    """The one name that is spelt most like it. A user's own comes before one that was invented."""
    names = list(names)
    if written in names:
        return written
    for spell in (str.lower, folded):
        alike = [name for name in names if spell(guessed_word(name)) == spell(written)]
        own = [name for name in alike if not name[0].isupper()]
        invented = [name for name in alike if name not in own and written[0] == name[0]]
        if len(best := invented or own or alike) == 1:
            return best[0]
    return None


def with_aliases(table: Mapping[str, Named], written: Iterable[str]) -> dict[str, Named]:
    return {**table, **{it: table[name] for it in written if (name := meant(it, table))}}


def add_aliases(symbols: SymbolTable, written: Iterable[str]) -> None:
    written = sorted(written)
    for sort in symbols.sorts:
        if not symbols.predicate(IS + sort):
            symbols.definitions[IS + sort] = Definition(IS + sort, (Var("x", sort),), TRUE)
    for name in [name for name in symbols.definitions if name.startswith(ANY)]:
        if symbols.relations.pop(marker := IS + name.removeprefix(ANY), None):
            symbols.definitions[marker] = symbols.definitions[name]
    predicates = [*symbols.relations, *symbols.definitions]
    for alias in written:
        if relation := symbols.relations.get(name := meant(alias, predicates) or ""):
            symbols.relations[alias] = relation
        elif name:
            symbols.definitions[alias] = symbols.definitions[name]
    symbols.constants = with_aliases(symbols.constants, written)


def types_to_sorts(
    statement: Syntax, symbols: SymbolTable, report: Callable[[Token, str], None]
) -> None:
    """In place. A type that is only a part of its sort becomes a condition on its variable."""
    for tree in list(statement.iter_subtrees()):
        if tree.data not in ("forall", "exists", "define", "count", "let"):
            continue
        binders, is_after_a_bare_name = subtrees(subtrees(tree)[0]), False
        for binder in binders:
            variable, *written = tokens(binder)
            for kind in written:
                sort = meant(kind, symbols.sorts)
                if not sort and (sort := _sort_of_type(kind, symbols)):
                    if is_after_a_bare_name:
                        report(kind, f"`{kind}` is a part of `{sort}`, so type each name before it")
                    marker = kind.update(value=IS + kind)
                    guard: Syntax = Tree("term", [marker, Tree("term", [variable])])
                    joint = "implies" if tree.data == "forall" else "conjunction"
                    tree.children[-1] = Tree(joint, [guard, tree.children[-1]])
                binder.children[1] = kind.update(value=sort or kind)
            is_after_a_bare_name = not written


def _sort_of_type(written: str, symbols: SymbolTable) -> str | None:
    marker = meant(IS + written, symbols.relations)
    return symbols.relations[marker].sorts[0] if marker else None
