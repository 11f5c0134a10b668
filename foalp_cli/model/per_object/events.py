"""Events. In every step, each object that meets an event's precondition makes a *draw*:

    choice j of the event happens with probability pⱼ, and nothing with probability 1 − Σⱼ pⱼ

Draws are independent, given the state and nature's choice for the agent's action. Their effects
land together with that choice's, and an add beats a delete.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Relation, Signature
from foalp_cli.logic.substitution import expand, substitute
from foalp_cli.logic.syntax import FALSE, Formula, Term, Var
from foalp_cli.model.case import Case, constant, cross_sum, indicator, where_positive
from foalp_cli.model.domain import Action, Choice, Domain
from foalp_cli.model.effects import AnyEffect
from foalp_cli.model.regression import given, shared_parameters


class EventOutcome(NamedTuple):
    """One way in which some draws can fall."""

    probability: Case[Fraction]
    effects: tuple[AnyEffect, ...]


@dataclass(frozen=True)
class Event:
    """An event under one choice of an action, so with no `do`, in normal form."""

    name: str
    parameters: tuple[Var, ...]
    precondition: Formula
    choices: tuple[Choice, ...]
    """Each has all its effects, and the name of the relation that says which objects drew it."""

    def at(self, *terms: Term) -> "Event":
        """For one object."""
        objects = dict(zip(self.parameters, terms, strict=True))
        return _substituted(replace(self, parameters=()), objects)

    @property
    def leftover(self) -> Case[Fraction]:
        return constant(Fraction(1)) - cross_sum(choice.probability for choice in self.choices)

    @property
    def must_happen(self) -> Formula:
        return self.leftover.where(lambda chance: chance == 0)

    def outcomes(self, condition: Formula) -> list[EventOutcome]:
        """Where the condition fails, nothing happens."""
        happens = indicator(condition).simplified()
        outcomes = [
            EventOutcome(happens * choice.probability, choice.effects) for choice in self.choices
        ]
        nothing = constant(Fraction(1)) - cross_sum(outcome.probability for outcome in outcomes)
        return [it for it in (*outcomes, EventOutcome(nothing, ())) if any(it.probability.values)]

    def effects_for_all(self, drew: Callable[[Choice], Formula]) -> Iterator[AnyEffect]:
        """Those of every object's draw, given a formula for the objects that drew each choice."""
        for choice in self.choices:
            for effect in choice.effects:
                condition = fol.And((drew(choice), effect.condition))
                variables = (*self.parameters, *effect.variables)
                yield replace(effect, variables=variables, condition=condition)

    def drew(self, choice: Choice) -> Formula:
        return fol.Atom(choice.name, self.parameters)

    def possible_draws(self) -> Formula:
        """That the relations `drew` describe a way in which all the draws can fall."""
        drawn = tuple(map(self.drew, self.choices))
        claims: list[Formula] = [fol.Not(fol.And(pair)) for pair in combinations(drawn, 2)]
        for drew, choice in zip(drawn, self.choices, strict=True):
            may = where_positive(choice.probability)
            claims.append(fol.Implies(drew, fol.And((self.precondition, may))))
        claims.append(fol.Implies(fol.And((self.precondition, self.must_happen)), fol.Or(drawn)))
        return simplify(fol.Forall(self.parameters, fol.And(tuple(claims))))


def events_under(domain: Domain, action: Action, choice: Choice) -> tuple[Event, ...]:
    """Those that may happen, over the action's shared parameters."""
    if choice.keeps_state or not domain.events:
        return ()
    # An action's name stands for all its choices, unless some choice has that name.
    is_taken = any(n.name == action.name for other in domain.actions for n in other.choices)
    names = [choice.name] if is_taken else [choice.name, action.name]
    done = [fol.Do(name, tuple(shared_parameters(action).values())) for name in names]
    events = (_resolved(written, done, drew_prefix(domain)) for written in domain.events)
    return tuple(event for event in events if event.precondition != FALSE)


def jointly(draws: Sequence[Sequence[EventOutcome]]) -> list[EventOutcome]:
    joint = [EventOutcome(constant(Fraction(1)), ())]
    for draw in draws:
        joint = [EventOutcome(p * q, (*a, *b)) for p, a in joint for q, b in draw]
    return joint


def drew_prefix(domain: Domain) -> str:
    """With a choice's name after it, the name of a relation that the domain does not have."""
    prefix = "Drew_"
    while any(name.startswith(prefix) for name in domain.signature.names):
        prefix += "_"
    return prefix


def signature_with_draws(domain: Domain) -> Signature:
    """The language in which an axiom is proved to be preserved."""
    prefix = drew_prefix(domain)
    drew = (
        Relation(prefix + choice.name, tuple(x.sort for x in event.parameters), fluent=False)
        for event in domain.events
        for choice in event.choices
    )
    return replace(domain.signature, relations=(*domain.signature.relations, *drew))


def _resolved(written: Action, done: Collection[fol.Do], prefix: str) -> Event:
    """Its variables get names that no user's can have, so that none is ever captured."""
    own = {x: Var("&object", x.sort) for x in written.parameters}

    def resolve(formula: Formula) -> Formula:
        return given(expand(formula), done)

    def effect(old: AnyEffect) -> AnyEffect:
        bound = {x: Var(f"&bound{at}", x.sort) for at, x in enumerate(old.variables)}
        new = replace(old, variables=tuple(bound.values()), condition=resolve(old.condition))
        return new.substituted(bound)

    choices = tuple(
        Choice(
            prefix + choice.name,
            choice.probability.map_formulas(resolve),
            tuple(map(effect, (*written.effects, *choice.effects))),
        )
        for choice in written.choices
    )
    precondition = resolve(fol.And(written.preconditions))
    return _substituted(Event(written.name, tuple(own.values()), precondition, choices), own)


def _substituted(event: Event, terms: Mapping[Var, Term]) -> Event:
    choices = tuple(
        Choice(
            choice.name,
            choice.probability.map_formulas(lambda formula: substitute(formula, terms)),
            tuple(effect.substituted(terms) for effect in choice.effects),
        )
        for choice in event.choices
    )
    precondition = simplify(substitute(event.precondition, terms))
    return replace(event, precondition=precondition, choices=choices)
