"""A policy as a list of rules, with what its proof rests on. docs/rules.md defines the language.

    rule φ => a(t)     applies where some objects satisfy φ and a's precondition

The first rule that applies acts, with any such objects. A *move* of the policy is an action or a
whole trip (see `trips`).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Relation, Signature
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import And, Atom, Definition, Formula, Term, Var
from foalp_cli.model.backup import Operator, operators
from foalp_cli.model.domain import Action, Axiom, Domain
from foalp_cli.model.policy.trips import Travel


@dataclass(frozen=True)
class Rule:
    variables: tuple[Var, ...]
    condition: Formula
    action: Action
    arguments: tuple[Term, ...]
    text: str
    """As it was written, on one line."""

    @cached_property
    def guard(self) -> Formula:
        """Its condition and its action's precondition, in normal form."""
        terms = dict(zip(self.action.parameters, self.arguments, strict=True))
        return simplify(And((self.condition, substitute(And(self.action.preconditions), terms))))


@dataclass(frozen=True)
class Balance:
    """The counts of `supply` add up to at least those of `demand`."""

    name: str
    supply: tuple[Definition, ...]
    demand: tuple[Definition, ...]

    def __str__(self) -> str:
        sides = (self.supply, self.demand)
        return " >= ".join(" + ".join(count.name for count in side) for side in sides)


@dataclass(frozen=True)
class RulePolicy:
    name: str
    domain: Domain
    rules: tuple[Rule, ...]
    counts: tuple[Definition, ...]
    """Each is the number of tuples that satisfy it."""
    sets: tuple[Definition, ...]
    """The definitions of one place, counts included. Induction ranges over these."""
    lets: tuple[Definition, ...]
    """Each is a static relation: its least fixed point at the start. It names no later one."""
    travels: tuple[Travel, ...]
    stated: tuple[Axiom, ...]
    balances: tuple[Balance, ...]
    acyclic: tuple[Definition, ...]
    """Each has two places of one sort."""

    @property
    def invariants(self) -> tuple[Axiom, ...]:
        """The first-order ones: those that it states, and those that come with its trips."""
        of_trips = {it.at_most_one_place.name: it.at_most_one_place for it in self.travels}
        return (*self.stated, *of_trips.values())

    @cached_property
    def signature(self) -> Signature:
        """The domain's, and then the static relations that the policy adds."""
        own, closures = self.domain.signature, (travel.reach for travel in self.travels)
        return replace(own, relations=(*own.relations, *closures, *map(relation_of, self.lets)))

    @cached_property
    def operators(self) -> dict[str, Operator]:
        """By name, with the trips. Those change nothing but the place, whatever an `ssa` says."""
        trips = replace(self.domain, actions=tuple(it.action for it in self.travels), successors=())
        return {it.name: it for it in (*operators(self.domain), *operators(trips))}

    def with_invariants(self, more: Sequence[Axiom]) -> "RulePolicy":
        policy = replace(self, stated=(*self.stated, *more))
        vars(policy)["operators"] = self.operators  # which remember their regressions
        return policy

    @property
    def actions_taken(self) -> set[str]:
        """Those that its rules name, and the moves of the trips among them."""
        named = {rule.action.name for rule in self.rules}
        return named | {way.action for it in self.travels if it.name in named for way in it.ways}

    def assumptions(self) -> Iterator[str]:
        """The names of what an instance must satisfy at its start."""
        yield from (it.name for it in self.invariants)
        yield from (it.name for it in self.balances)
        yield from (f"acyclic {it.name}" for it in self.acyclic)


def relation_of(definition: Definition) -> Relation:
    return Relation(definition.name, tuple(x.sort for x in definition.parameters), fluent=False)


def head_of(definition: Definition) -> Atom:
    return Atom(definition.name, definition.parameters)


def instantiated(definition: Definition, *terms: Term) -> Formula:
    return substitute(definition.body, dict(zip(definition.parameters, terms, strict=True)))
