"""Domains of the paper's kind that stand in for one with sums and events."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product
from math import prod
from typing import TypeAlias

from foalp_cli.logic.syntax import FALSE, TRUE, And, Const, Equal, Formula, Not, Or, Sort, relations
from foalp_cli.model import tuning
from foalp_cli.model.case import constant, where_positive
from foalp_cli.model.domain import Action, Choice, Domain, NamedCase
from foalp_cli.model.effects import AnyEffect
from foalp_cli.model.per_object.events import Event, EventOutcome, events_under, jointly

Objects: TypeAlias = Mapping[Sort, Sequence[str]]


def unrolled(domain: Domain, objects: Objects) -> Domain | None:
    """The same MDP on these objects, with its sums and draws written out, unless that is long."""
    if any(len(objects[sort]) > tuning.MOST_TERMS for sort in domain.summed_sorts):
        return None
    fluents = {relation.name for relation in domain.signature.relations if relation.fluent}
    actions = []
    for action in domain.actions:
        costs = [term.case for cost in action.summed_costs for term in _terms(cost, objects)]
        varying = [c for c in costs if any(relations(f) & fluents for f in c.propositions)]
        events = [events_under(domain, action, choice) for choice in action.choices]
        if len(varying) > tuning.MOST_VARYING_COSTS or not all(
            _are_few(its, objects) for its in events
        ):
            return None
        choices = tuple(
            Choice(choice.name, choice.probability * probability, (*choice.effects, *effects))
            for choice, its in zip(action.choices, events, strict=True)
            for probability, effects in jointly([d for e in its for d in _draws(e, objects)])
        )
        costs[:0] = action.costs
        actions.append(replace(action, costs=tuple(costs), summed_costs=(), choices=choices))
    rewards = tuple(term for reward in domain.rewards for term in _terms(reward, objects))
    return replace(domain, actions=tuple(actions), rewards=rewards, basis=(), events=())


def determinised(domain: Domain) -> Domain:
    """Another MDP, where a choice of an event happens just if it is more likely than not."""
    return _with_draws_above(domain, Fraction(1, 2))


def with_every_draw(domain: Domain) -> Domain:
    """Another MDP, where all choices that may happen do. So it adds whatever the domain may add."""
    return _with_draws_above(domain, Fraction(0))


def with_single_draws(domain: Domain, objects: Objects) -> Domain:
    """Another MDP, with no reward and some of the transitions: all draws but one fall by default.

    The default is that nothing happens, or if something must, the first choice that can.
    """

    def choices(action: Action, choice: Choice) -> Iterator[Choice]:
        events = events_under(domain, action, choice)
        exceptions = (
            {n.name: And((*map(Equal, event.parameters, row), where_positive(n.probability)))}
            for event in events
            for row in islice(_rows(event, objects), tuning.MOST_UNROLLED_OUTCOMES)
            for n in event.choices
        )
        outcomes = [[e for it in events for e in _by_default(it, but)] for but in ({}, *exceptions)]
        share = choice.probability * constant(Fraction(1, len(outcomes)))
        return (replace(choice, probability=share, effects=(*choice.effects, *e)) for e in outcomes)

    actions = tuple(
        replace(a, summed_costs=(), choices=tuple(new for n in a.choices for new in choices(a, n)))
        for a in domain.actions
    )
    return replace(domain, actions=actions, rewards=(), basis=(), events=())


def _terms(term: NamedCase, objects: Objects) -> list[NamedCase]:
    if term.sort is None:
        return [term]
    return [NamedCase(term.name, term.at(Const(name, term.sort))) for name in objects[term.sort]]


def _are_few(events: Sequence[Event], objects: Objects) -> bool:
    """The probabilities must be valid everywhere too, since `_draws` draws for every object."""
    outcomes = 1
    for event in events:
        cases = [event.leftover, *(choice.probability for choice in event.choices)]
        if any(min(case.values) < 0 for case in cases):
            return False
        draws = prod(len(objects[variable.sort]) for variable in event.parameters)
        outcomes *= (len(event.outcomes(TRUE)) * len(event.leftover.rows)) ** draws
    sizes = (len(objects[x.sort]) for event in events for x in event.parameters)
    return max([outcomes, *sizes]) <= tuning.MOST_UNROLLED_OUTCOMES


def _rows(event: Event, objects: Objects) -> Iterator[tuple[Const, ...]]:
    return product(*([Const(name, x.sort) for name in objects[x.sort]] for x in event.parameters))


def _draws(event: Event, objects: Objects) -> list[list[EventOutcome]]:
    """The precondition guards the effects. In the probabilities, it would split each action."""
    draws: list[list[EventOutcome]] = []
    for row in _rows(event, objects):
        its = event.at(*row)
        draws.append([])
        for p, effects in its.outcomes(TRUE):
            guarded = (replace(e, condition=And((its.precondition, e.condition))) for e in effects)
            draws[-1].append(EventOutcome(p, tuple(guarded)))
    return draws


def _with_draws_above(domain: Domain, odds: Fraction) -> Domain:
    def drawn(event: Event) -> Iterator[AnyEffect]:
        return event.effects_for_all(
            lambda n: And((event.precondition, n.probability.where(lambda chance: chance > odds)))
        )

    def certain(action: Action, choice: Choice) -> Choice:
        effects = (e for event in events_under(domain, action, choice) for e in drawn(event))
        return replace(choice, effects=(*choice.effects, *effects))

    actions = (replace(a, choices=tuple(certain(a, n) for n in a.choices)) for a in domain.actions)
    return replace(domain, actions=tuple(actions), basis=(), events=())


def _by_default(event: Event, exceptions: Mapping[str, Formula]) -> Iterator[AnyEffect]:
    """An exception says, by a choice's name, which object draws that choice instead."""
    is_excepted = Or(tuple(exceptions.get(choice.name, FALSE) for choice in event.choices))
    may = [where_positive(choice.probability) for choice in event.choices]

    def drew(choice: Choice) -> Formula:
        at = event.choices.index(choice)
        default = And((Not(is_excepted), event.must_happen, may[at], Not(Or(tuple(may[:at])))))
        return And((event.precondition, Or((exceptions.get(choice.name, FALSE), default))))

    return event.effects_for_all(drew)
