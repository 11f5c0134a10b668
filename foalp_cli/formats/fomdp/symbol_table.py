"""The names of a domain, as its readers look them up."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from lark import Token

from foalp_cli.formats.diagnostics import Diagnostics, suggestion
from foalp_cli.formats.parser import Syntax, offset, subtrees, tokens
from foalp_cli.logic.structure import Function, Relation, Signature
from foalp_cli.logic.syntax import Const, Definition, Sort
from foalp_cli.model.domain import Domain

UNKNOWN: Sort = "?"
"""The sort of something that is in error already, which agrees with every other."""
_NUMERIC = ("int", "integer", "nat", "number", "real", "float")
_ON_NUMBERS = "; a number is a fluent with a range, as in `fluent charge: 0..100`"


class Doings(IntEnum):
    """What `do` may ask about."""

    NOTHING = 0
    CHOICES = 1
    """In a successor state axiom."""
    ACTIONS = 2
    """In an event, both an action and its choices."""


@dataclass
class SymbolTable:
    """What the names of a domain stand for. It fills up as declarations are read."""

    sorts: list[Sort] = field(default_factory=list)
    constants: dict[str, Const] = field(default_factory=dict)
    functions: dict[str, Function] = field(default_factory=dict)
    relations: dict[str, Relation] = field(default_factory=dict)
    definitions: dict[str, Definition] = field(default_factory=dict)
    choices: dict[str, tuple[Sort, ...]] = field(default_factory=dict)
    choices_of: dict[str, list[str]] = field(default_factory=dict)
    event_of: dict[str, str] = field(default_factory=dict)
    """For each choice of an event."""
    about_actions: dict[str, Doings] = field(default_factory=dict)
    """What each definition asks about with `do`."""
    without_range: set[str] = field(default_factory=set)
    """The relations that were used as numbers. That is reported once for each."""

    @staticmethod
    def of(domain: Domain) -> "SymbolTable":
        """The names that a formula about states may use."""
        signature = domain.signature
        return SymbolTable(
            list(signature.sorts),
            {constant.name: constant for constant in signature.constants},
            {function.name: function for function in signature.functions},
            {relation.name: relation for relation in signature.relations},
            {definition.name: definition for definition in domain.definitions},
        )

    @property
    def signature(self) -> Signature:
        return Signature(
            tuple(self.sorts),
            tuple(self.constants.values()),
            tuple(self.relations.values()),
            tuple(self.functions.values()),
        )

    def sort(self, name: Token, diagnostics: Diagnostics) -> Sort:
        if name in self.sorts:
            return str(name)
        advice = _ON_NUMBERS if name.casefold() in _NUMERIC else suggestion(name, self.sorts)
        diagnostics.report(offset(name), f"unknown sort `{name}`{advice}")
        return UNKNOWN

    def sorted_names(self, binders: Syntax, diagnostics: Diagnostics) -> list[tuple[Token, Sort]]:
        """`a, b: Box, t: Truck`, where a name takes the next sort that is written."""
        named: list[tuple[Token, Sort]] = []
        sort: Sort | None = None
        for binder in reversed(subtrees(binders)):
            name, *annotation = tokens(binder)
            if annotation:
                sort = self.sort(annotation[0], diagnostics)
            elif sort is None:
                diagnostics.report(offset(name), f"`{name}` needs a sort; write `{name}: Sort`")
                sort = UNKNOWN
            named.append((name, sort))
        return named[::-1]

    @staticmethod
    def has_arity(name: Token, sorts: Sequence[Sort], given: int, diagnostics: Diagnostics) -> bool:
        if given != len(sorts):
            wanted = f"{len(sorts)} argument{'s' * (len(sorts) != 1)}"
            wanted += f" ({', '.join(sorts)})" if sorts else ""
            diagnostics.report(offset(name), f"`{name}` takes {wanted}, but has {given} here")
        return given == len(sorts)

    def predicate(self, name: str) -> bool:
        return name in self.relations or name in self.definitions
