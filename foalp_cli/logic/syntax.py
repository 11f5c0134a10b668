"""Terms and formulas of many-sorted first-order logic with equality.

    t ::= x | c | f(t, …)
    φ ::= R(t, …) | t = t | ¬φ | φ ∧ … | φ ∨ … | φ ⊃ φ | φ ≡ φ | ∃x… φ | ∀x… φ
        | do(n(t, …))      the paper's a = n(t, …), in successor state axioms
        | D(t, …)          a use of an abbreviation

The situation argument is implicit. Nodes are immutable. Each spells out its structure in `key`,
which gives equality, hashing, and an order that is the same in every process.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import ClassVar, TypeAlias

Sort: TypeAlias = str

LEVEL: Sort = "≥"
"""That of a threshold's last argument, which is no object (see `thresholds`)."""


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    key: str = field(init=False)
    free: frozenset[Var] = field(init=False)

    def _seal(self, head: str, children: Iterable[Node], bound: Iterable[Var] = ()) -> None:
        keys = []
        free: frozenset[Var] = frozenset()
        for child in children:
            keys.append(child.key)
            free |= child.free
        object.__setattr__(self, "key", f"{head}({','.join(keys)})")
        object.__setattr__(self, "free", free.difference(bound) if bound else free)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and self.key == other.key

    def __lt__(self, other: Node) -> bool:
        return self.key < other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        return self.key

    def __reduce__(self) -> tuple[type[Node], tuple[object, ...]]:
        # A variable is a member of its own `free`, which pickle cannot rebuild by itself.
        return type(self), tuple(getattr(self, part.name) for part in fields(self) if part.init)


@dataclass(frozen=True, eq=False, repr=False)
class Var(Node):
    name: str
    sort: Sort

    def __post_init__(self) -> None:
        object.__setattr__(self, "key", f"?{self.name}:{self.sort}")
        object.__setattr__(self, "free", frozenset([self]))


@dataclass(frozen=True, eq=False, repr=False)
class Const(Node):
    """A named object. Constants with different names are different objects."""

    name: str
    sort: Sort

    def __post_init__(self) -> None:
        self._seal(f"'{self.name}:{self.sort}", ())


@dataclass(frozen=True, eq=False, repr=False)
class Apply(Node):
    function: str
    args: tuple[Term, ...]
    sort: Sort

    def __post_init__(self) -> None:
        self._seal(f"{self.function}:{self.sort}", self.args)


Term: TypeAlias = Var | Const | Apply


@dataclass(frozen=True, eq=False, repr=False)
class Atom(Node):
    relation: str
    args: tuple[Term, ...] = ()

    def __post_init__(self) -> None:
        self._seal(self.relation, self.args)

    @property
    def variables(self) -> tuple[Var, ...]:
        return tuple(term for term in self.args if isinstance(term, Var))


@dataclass(frozen=True, eq=False, repr=False)
class Do(Node):
    choice: str
    args: tuple[Term, ...] = ()

    def __post_init__(self) -> None:
        self._seal(f"@{self.choice}", self.args)


@dataclass(frozen=True)
class Definition:
    name: str
    parameters: tuple[Var, ...]
    body: Formula


@dataclass(frozen=True, eq=False, repr=False)
class Defined(Node):
    definition: Definition
    args: tuple[Term, ...] = ()

    def __post_init__(self) -> None:
        self._seal(f"${self.definition.name}", self.args)


@dataclass(frozen=True, eq=False, repr=False)
class Equal(Node):
    left: Term
    right: Term

    def __post_init__(self) -> None:
        self._seal("=", (self.left, self.right))


@dataclass(frozen=True, eq=False, repr=False)
class Not(Node):
    body: Formula

    def __post_init__(self) -> None:
        self._seal("~", (self.body,))


@dataclass(frozen=True, eq=False, repr=False)
class _Junction(Node):
    symbol: ClassVar[str]
    parts: tuple[Formula, ...]

    def __post_init__(self) -> None:
        self._seal(self.symbol, self.parts)


class And(_Junction):
    symbol = "&"


class Or(_Junction):
    symbol = "|"


@dataclass(frozen=True, eq=False, repr=False)
class _Arrow(Node):
    symbol: ClassVar[str]
    left: Formula
    right: Formula

    def __post_init__(self) -> None:
        self._seal(self.symbol, (self.left, self.right))


class Implies(_Arrow):
    symbol = "->"


class Iff(_Arrow):
    symbol = "<->"


@dataclass(frozen=True, eq=False, repr=False)
class _Quantifier(Node):
    symbol: ClassVar[str]
    variables: tuple[Var, ...]
    body: Formula

    def __post_init__(self) -> None:
        self._seal(f"{{{self.symbol}}}", (*self.variables, self.body), self.variables)


class Exists(_Quantifier):
    symbol = "exists"


class Forall(_Quantifier):
    symbol = "forall"


Formula: TypeAlias = Atom | Do | Defined | Equal | Not | And | Or | Implies | Iff | Exists | Forall

TRUE: Formula = And(())
FALSE: Formula = Not(TRUE)


def negate(formula: Formula) -> Formula:
    return formula.body if isinstance(formula, Not) else Not(formula)


def joined(kind: type[And] | type[Or], parts: Sequence[Formula]) -> Formula:
    return parts[0] if len(parts) == 1 else kind(tuple(parts))


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, And) else (formula,)


def disjuncts(formula: Formula) -> tuple[Formula, ...]:
    """The cases of a disjunction in normal form, which is a negated conjunction."""
    if isinstance(formula, Not) and isinstance(formula.body, And):
        return tuple(map(negate, formula.body.parts))
    return (formula,)


def children(formula: Formula) -> tuple[Formula, ...]:
    """The immediate subformulas. An abbreviation has none."""
    match formula:
        case Not() | Exists() | Forall():
            return (formula.body,)
        case And() | Or():
            return formula.parts
        case Implies() | Iff():
            return (formula.left, formula.right)
    return ()


def map_children(formula: Formula, change: Callable[[Formula], Formula]) -> Formula:
    """The same connective or quantifier over changed subformulas."""
    match formula:
        case Not():
            return Not(change(formula.body))
        case And() | Or():
            return type(formula)(tuple(map(change, formula.parts)))
        case Implies() | Iff():
            return type(formula)(change(formula.left), change(formula.right))
        case Exists() | Forall():
            return type(formula)(formula.variables, change(formula.body))
    return formula


def subformulas(formula: Formula) -> Iterator[Formula]:
    pending = [formula]
    while pending:
        yield (current := pending.pop())
        pending.extend(reversed(children(current)))


def subterms(formula: Formula) -> Iterator[Term]:
    """Those that stand for objects."""
    pending: list[Term] = []
    for part in subformulas(formula):
        if isinstance(part, Atom | Do | Defined):
            pending.extend(term for term in part.args if term.sort != LEVEL)
        elif isinstance(part, Equal):
            pending.extend((part.left, part.right))
    while pending:
        yield (term := pending.pop())
        if isinstance(term, Apply):
            pending.extend(term.args)


def relations(formula: Formula) -> frozenset[str]:
    return frozenset(part.relation for part in subformulas(formula) if isinstance(part, Atom))
