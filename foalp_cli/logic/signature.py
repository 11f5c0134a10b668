"""The sorts and symbols that formulas are built from."""

from dataclasses import dataclass

from foalp_cli.logic.syntax import Const, Sort


@dataclass(frozen=True)
class Relation:
    name: str
    sorts: tuple[Sort, ...]
    fluent: bool
    is_table: bool = False
    """Then it is static, and an instance gives a number for each of its true atoms."""


@dataclass(frozen=True)
class Function:
    """A total function that no action changes."""

    name: str
    sorts: tuple[Sort, ...]
    result: Sort


@dataclass(frozen=True)
class Signature:
    """Sorts are disjoint and not empty."""

    sorts: tuple[Sort, ...] = ()
    constants: tuple[Const, ...] = ()
    relations: tuple[Relation, ...] = ()
    functions: tuple[Function, ...] = ()

    @property
    def names(self) -> frozenset[str]:
        """What a variable should not be called."""
        symbols = (self.constants, self.relations, self.functions)
        return frozenset(symbol.name for kind in symbols for symbol in kind)

    def constants_of(self, sort: Sort) -> tuple[Const, ...]:
        return tuple(constant for constant in self.constants if constant.sort == sort)
