"""What must be true of a model before any bound means anything.

- Each axiom about fluents is preserved by every choice that can occur, however the events' draws
  fall. New relations say which objects drew each choice (see `model.per_object.events`).
- Wherever an action applies, its probabilities lie in [0, 1] and sum to 1. An event's sum to 1 at
  most.
- No step sets a number to two values.
- Some action applies in every state.

Each is put as a cost network that must be nowhere positive, so that FOMAX can decide it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from foalp_cli.logic.cube import EVERYWHERE, Cube
from foalp_cli.logic.syntax import Atom, Formula, conjuncts, negate, relations
from foalp_cli.model.backup import Operator, Outcome
from foalp_cli.model.case import (
    Network,
    compact,
    constant,
    for_some,
    negated,
    pruned,
    upper_bound,
    where_positive,
)
from foalp_cli.model.clashes import clashes
from foalp_cli.model.effects import AnyEffect
from foalp_cli.model.per_object.events import Event
from foalp_cli.model.updates import NoRegressionError

APPLICABLE = "some action applies in every state"


@dataclass(frozen=True)
class Obligation:
    claim: str
    """The property that it is a part of."""
    failure: str
    """What is the case if it is false."""
    network: Network[Fraction]
    given: Cube
    operator: Operator | None = field(default=None, hash=False)
    choice: str | None = None
    axiom: str | None = None
    drawn: tuple[AnyEffect, ...] = ()
    """The effects of the events that take part."""
    is_exact: bool = True
    """If not, a state where the network is positive need not be a counterexample."""

    @property
    def is_plain(self) -> bool:
        """Whether its values alone show that it holds, with no reasoning."""
        return upper_bound(self.network) <= 0


def model_obligations(
    axioms: Mapping[str, Formula], operators: Sequence[Operator]
) -> list[Obligation]:
    return [*preservation(axioms, operators), *valid_steps(operators), applicability(operators)]


def validity_obligations(operators: Sequence[Operator], has_goal: bool) -> list[Obligation]:
    """Each step is well defined, and some action applies. With a goal, a dead end is no fault."""
    return [*valid_steps(operators), *([] if has_goal else [applicability(operators)])]


def preserved(axiom: str) -> str:
    return f"every action preserves the axiom `{axiom}`"


def preservation(
    axioms: Mapping[str, Formula], operators: Sequence[Operator]
) -> Iterator[Obligation]:
    for name, axiom in axioms.items():
        for operator in operators:
            for outcome in operator.outcomes:
                events = [event for event in outcome.events if _touches(event, axiom)]
                drawn = tuple(e for event in events for e in event.effects_for_all(event.drew))
                try:
                    after = outcome.transition.with_effects(drawn).regress(axiom)
                except NoRegressionError:
                    after = None
                if after != axiom:
                    possible = (part for e in events for part in conjuncts(e.possible_draws()))
                    yield Obligation(
                        preserved(name),
                        f"{_culprit(operator, outcome, events)} breaks the axiom `{name}`",
                        (outcome.probability,),
                        operator.precondition.union([negate(after)] if after else [], possible),
                        operator,
                        outcome.choice,
                        name,
                        drawn,
                        is_exact=after is not None,
                    )


def valid_steps(operators: Sequence[Operator]) -> Iterator[Obligation]:
    yield from _distributions(operators)
    for operator in operators:
        for outcome in operator.outcomes:
            for number, clash in clashes(outcome.transition, outcome.events).items():
                events = [it for it in outcome.events if _touches(it, Atom(number))]
                yield Obligation(
                    f"no step sets `{number}` to two values",
                    f"{_culprit(operator, outcome, events)} sets `{number}` to two values",
                    (outcome.probability,),
                    operator.precondition.union(conjuncts(clash)),
                    operator,
                )


def _distributions(operators: Sequence[Operator]) -> Iterator[Obligation]:
    """No probability is above 1 if none is negative and they sum to 1."""
    for operator in operators:
        probabilities = [outcome.probability for outcome in operator.outcomes]
        excess = compact([*probabilities, constant(Fraction(-1))])
        faults = [
            (f"the probability of `{outcome.choice}` is negative", negated((outcome.probability,)))
            for outcome in operator.outcomes
        ]
        subject = f"the probabilities of `{operator.name}`"
        faults.append((f"{subject} sum to more than 1", excess))
        faults.append((f"{subject} sum to less than 1", negated(excess)))
        claim = f"{subject} are a distribution"
        for failure, network in faults:
            yield Obligation(claim, failure, network, operator.precondition, operator)
        yield from dict.fromkeys(_event_distributions(operator))


def applicability(operators: Sequence[Operator]) -> Obligation:
    applies = [
        (for_some(operator.parameters, operator.precondition), Fraction(0))
        for operator in operators
    ]
    none_applies = pruned([*applies, (EVERYWHERE, Fraction(1))])
    return Obligation(APPLICABLE, "no action applies in some state", (none_applies,), EVERYWHERE)


def _event_distributions(operator: Operator) -> Iterator[Obligation]:
    for outcome in operator.outcomes:
        for general in outcome.events:
            occurs = where_positive(outcome.probability)
            event = general.at(*(operator.other(x.sort) for x in general.parameters))
            given = operator.precondition.union(conjuncts(occurs), conjuncts(event.precondition))
            subject = f"the probabilities of the event `{event.name}`"
            faults = [(f"one of {subject} is negative", n.probability) for n in event.choices]
            faults.append((f"{subject} sum to more than 1", event.leftover))
            claim = f"{subject} are not negative, and sum to 1 at most"
            for failure, case in faults:
                yield Obligation(claim, failure, negated((case,)), given, operator)


def _touches(event: Event, formula: Formula) -> bool:
    effects = (effect for choice in event.choices for effect in choice.effects)
    return not relations(formula).isdisjoint(a.relation for e in effects for a in e.atoms)


def _culprit(operator: Operator, outcome: Outcome, events: Sequence[Event]) -> str:
    how = [f"by its choice `{outcome.choice}`"] * (outcome.choice != operator.name)
    how += [f"with the event `{event.name}`" for event in events]
    return f"`{operator.name}`, {', '.join(how)}," if how else f"`{operator.name}`"
