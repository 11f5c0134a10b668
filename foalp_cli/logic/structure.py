"""Signatures, their finite structures, and Tarski's definition of truth in one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import TypeAlias

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.syntax import Const, Formula, Sort, Term, Var, negate

Fact: TypeAlias = tuple[str, tuple[str, ...]]
"""A relation, a function or one of nature's choices, applied to objects."""

Binding: TypeAlias = Mapping[Var, str]


@dataclass(frozen=True)
class Relation:
    name: str
    sorts: tuple[Sort, ...]
    fluent: bool
    is_table: bool = False
    """Then it is static, and an instance gives a number for each of its true atoms."""
    values: range | None = None
    """With these it is a whole number, and its rows end in a level (see `thresholds`)."""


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

    @cached_property
    def numbers(self) -> Mapping[str, range]:
        return {it.name: it.values for it in self.relations if it.values}

    @property
    def predicates(self) -> tuple[Relation, ...]:
        """The relations that are no numbers."""
        return tuple(it for it in self.relations if not it.values)

    def constants_of(self, sort: Sort) -> tuple[Const, ...]:
        return tuple(constant for constant in self.constants if constant.sort == sort)


@dataclass(frozen=True)
class Structure:
    """Objects by sort, the atoms that are true, and the functions' values.

    An object is its name, and a constant denotes the object of its own name.
    """

    objects: Mapping[Sort, tuple[str, ...]]
    facts: frozenset[Fact]
    values: Mapping[Fact, str] = field(default_factory=dict)

    def denotation(self, term: Term, binding: Binding) -> str:
        if isinstance(term, Var):
            return binding[term]
        if isinstance(term, fol.Const):
            return term.name
        return self.values[term.function, self._denotations(term.args, binding)]

    def holds(self, formula: Formula, binding: Binding, done: Fact | None = None) -> bool:
        """Whether the formula is true here. `done` is the choice that `do(…)` asks about."""
        match formula:
            case fol.Atom():
                return (formula.relation, self._denotations(formula.args, binding)) in self.facts
            case fol.Not():
                return not self.holds(formula.body, binding, done)
            case fol.And():
                return all(self.holds(part, binding, done) for part in formula.parts)
            case fol.Exists() | fol.Forall():
                inner = self.bindings(formula.variables, binding)
                truths = (self.holds(formula.body, extended, done) for extended in inner)
                return any(truths) if isinstance(formula, fol.Exists) else all(truths)
            case fol.Equal():
                left, right = self._denotations((formula.left, formula.right), binding)
                return left == right
            case fol.Or():
                return any(self.holds(part, binding, done) for part in formula.parts)
            case fol.Implies() | fol.Iff():
                first = self.holds(formula.left, binding, done)
                second = self.holds(formula.right, binding, done)
                return first == second if isinstance(formula, fol.Iff) else second or not first
            case fol.Do():
                return done == (formula.choice, self._denotations(formula.args, binding))
            case fol.Defined():
                objects = self._denotations(formula.args, binding)
                arguments = dict(zip(formula.definition.parameters, objects, strict=True))
                return self.holds(formula.definition.body, arguments, done)

    def satisfies(self, formulas: Iterable[Formula], binding: Binding) -> bool:
        return all(self.holds(formula, binding) for formula in formulas)

    def literals(self, formulas: Iterable[Formula], binding: Binding) -> frozenset[Formula]:
        """Each formula or its negation, whichever is true here."""
        return frozenset(f if self.holds(f, binding) else negate(f) for f in formulas)

    def bindings(self, variables: Sequence[Var], outer: Binding) -> Iterator[Binding]:
        """Every way to extend `outer` to the variables."""
        for objects in product(*(self.objects[variable.sort] for variable in variables)):
            yield {**outer, **dict(zip(variables, objects, strict=True))}

    def with_truths(self, truths: Mapping[Fact, bool]) -> "Structure":
        true = (fact for fact, holds in truths.items() if holds)
        return replace(self, facts=self.facts.difference(truths).union(true))

    def reduct(self, signature: Signature) -> "Structure":
        """Without the atoms of relations that the signature lacks."""
        known = {relation.name for relation in signature.relations}
        return replace(self, facts=frozenset(fact for fact in self.facts if fact[0] in known))

    def _denotations(self, terms: Sequence[Term], binding: Binding) -> tuple[str, ...]:
        return tuple([self.denotation(term, binding) for term in terms])
