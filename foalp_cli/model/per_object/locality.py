"""Locality: a basis function may depend on the draws of a fixed number of objects only.

An event e(m) with an effect on F(…, m, …) changes F(…, t, …) by the draw of t alone. So if t is the
function's own variable or a constant wherever it reads F, its expectation after a step is a case
statement. The chance of ∃m F(m) after n draws is none, since it depends on n. Nor has a
number a regression, if a `forall` adds to it once for each object.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import prod

from foalp_cli.logic.syntax import (
    And,
    Atom,
    Const,
    Equal,
    Formula,
    Not,
    Term,
    relations,
    subformulas,
)
from foalp_cli.model import tuning
from foalp_cli.model.domain import Action, Domain, NamedCase
from foalp_cli.model.per_object.events import Event, EventOutcome, jointly
from foalp_cli.system.errors import InputError

_SO = ", so its expected value after a step is no case statement"


class NotLocalError(InputError):
    """The message completes "the basis function …"."""


def outcomes_deciding(formulas: Iterable[Formula], events: Sequence[Event]) -> list[EventOutcome]:
    """The ways in which the draws can fall that decide some formulas in normal form."""
    formulas, draws = list(formulas), []
    for event in events:
        owners = _owners(formulas, event)
        for at, owner in enumerate(owners):
            # If two terms name one object, it draws once.
            is_new = [Not(Equal(owner[0], other[0])) for other in owners[:at]]
            its = event.at(*owner)
            draws.append(its.outcomes(And((its.precondition, *is_new))))
    return jointly(draws)


def fault_of(formulas: Iterable[Formula], domain: Domain) -> str | None:
    """Why a basis function that tests these formulas, in normal form, is not local."""
    formulas, events = list(formulas), domain.events
    for name in sorted(domain.counted_numbers):
        if any(name in relations(formula) for formula in formulas):
            return f"reads `{name}`, which one step may change once for each of many objects{_SO}"
    try:
        outcomes = prod((len(e.choices) + 1) ** len(_owners(formulas, e)) for e in events)
    except NotLocalError as error:
        return str(error)
    if outcomes > (most := tuning.MOST_REGRESSED_OUTCOMES):
        return f"depends on so many draws that they are past the limit of {most} joint outcomes"
    return None


def with_local_basis(domain: Domain) -> Domain:
    """For a default basis, which its author did not ask for."""
    faults = {function.name: fault_in(function, domain) for function in domain.basis}
    return replace(
        domain,
        basis=tuple(function for function in domain.basis if not faults[function.name]),
        left_out=tuple(
            f"`{name}` is left out of the default basis, since it {fault}."
            for name, fault in faults.items()
            if fault
        ),
    )


def fault_in(function: NamedCase, domain: Domain) -> str | None:
    if not (domain.events or domain.counted_numbers):
        return None
    return fault_of(function.case.simplified().propositions, domain)


def _owners(formulas: Sequence[Formula], event: Action | Event) -> list[tuple[Term, ...]]:
    """The event's arguments whose draws matter, constants first."""
    return sorted({owner for formula in sorted(formulas) for owner in _read_by(formula, event)})


def _read_by(formula: Formula, event: Action | Event) -> Iterator[tuple[Term, ...]]:
    effects = [effect for choice in event.choices for effect in choice.effects]
    effects += event.effects if isinstance(event, Action) else ()
    changes = [(atom, effect.variables) for effect in effects for atom in effect.atoms]
    for read in (part for part in subformulas(formula) if isinstance(part, Atom)):
        for changed, bound in (pair for pair in changes if pair[0].relation == read.relation):
            if not event.parameters:
                yield ()
                continue
            (own,), pairs = event.parameters, zip(changed.args, read.args, strict=False)
            owners = [term for place, term in pairs if place == own and own not in bound]
            named = [term for term in owners if isinstance(term, Const) or term in formula.free]
            if not named:
                raise NotLocalError(_reason(read.relation, event.name, own.sort, bool(owners)))
            yield (named[0],)


def _reason(fluent: str, event: str, sort: str, has_owner: bool) -> str:
    if has_owner:
        reading = (
            f"reads `{fluent}`, which the event `{event}` changes for each {sort}, at an object "
            "other than a summed variable or a constant"
        )
    else:
        reading = f"reads `{fluent}`, which the event `{event}` of any {sort} may change"
    return reading + _SO
