"""The moves that can become trips: those after which, in the examples, the traveller can come back.

A traveller's *range* is the set of places that it can reach. It is then the same in every state, so
a plan may take the traveller to be at all of them, and leave the trips to be put in later.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.cube import connected
from foalp_cli.logic.simplify import conjoin, disjoin, simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import FALSE, And, Atom, Definition, Formula, Not, Term, Var
from foalp_cli.model.backup import Operator, operators
from foalp_cli.model.domain import Domain
from foalp_cli.model.policy.statements import RulePolicy, head_of
from foalp_cli.model.policy.trips import NoMoveError, Travel, travel_by
from foalp_cli.synthesis.discovery.assumptions import Assumption
from foalp_cli.synthesis.discovery.building import empty_policy, every
from foalp_cli.synthesis.discovery.examples import Start, setting_of
from foalp_cli.synthesis.discovery.names import new_name


@dataclass(frozen=True)
class Traveller:
    travel: Travel
    gate: Formula
    """What the moves ask of the traveller alone, such as that it is a truck."""
    range: Formula
    """Over the traveller and the trip's destination."""
    let: Definition | None = None
    """There is none where one move leads from any place of the range to any other."""

    def parts(self, atom: Atom) -> tuple[tuple[Term, ...], Term]:
        """The traveller and the place, of an atom of the fluent."""
        column = self.travel.column
        return (*atom.args[:column], *atom.args[column + 1 :]), atom.args[column]

    def about(self, formula: Formula, atom: Atom) -> Formula:
        """The gate or the range, said of the terms of an atom of the fluent."""
        (who, place), (*variables, _, there) = self.parts(atom), self.travel.variables
        return simplify(
            substitute(formula, {**dict(zip(variables, who, strict=True)), there: place})
        )

    @property
    def invariants(self) -> Iterator[Assumption]:
        travel, (*who, here, there) = self.travel, self.travel.variables
        is_within = And((travel.at(here), *fol.conjuncts(substitute(self.range, {there: here}))))
        moves = " and ".join(f"`{it}`" for it in dict.fromkeys(way.action for way in travel.ways))
        words = f"what moves by {moves} is at a place where it can go"
        if self.let is None:
            rest = [it for it in is_within.parts if it not in fol.conjuncts(self.gate)]
            placed = fol.Exists((here,), fol.joined(And, rest))
            yield Assumption(f"{travel.name}_can_start", every(who, self.gate, placed), words)
            return
        placed_too = (*fol.conjuncts(self.gate), fol.Exists((here,), is_within))
        claim = every([*who, there], self.range, fol.joined(And, placed_too))
        yield Assumption(f"{travel.name}_can_start", claim, words)
        both = And((is_within.parts[1], self.range))
        claim = every(travel.variables, both, travel.can(here, there))
        yield Assumption(
            f"{travel.name}_can_return", claim, f"every trip by {moves} has a way back"
        )


Stop: TypeAlias = tuple[Traveller, Atom]
"""A place at which a step needs a traveller."""


def with_travellers(policy: RulePolicy, travellers: Sequence[Traveller]) -> RulePolicy:
    return replace(
        policy,
        travels=tuple(it.travel for it in travellers),
        lets=(*policy.lets, *(it.let for it in travellers if it.let)),
        stated=(*policy.stated, *(claim for it in travellers for claim in it.invariants)),
    )


def travellers_in(domain: Domain, starts: Sequence[Start]) -> list[Traveller]:
    moves = moves_in(domain)

    def moved(operator: str) -> Iterator[tuple[object, ...]]:
        travel = moves[operator][1]
        for at, start in enumerate(starts):
            who = Definition("", travel.variables[:-2], gate_of(travel))
            for row in setting_of(empty_policy(domain), start).tuples(who):
                yield travel.fluent.name, travel.column, at, row

    groups, found = connected(list(moves), moved), []
    for group in groups:
        suffix = f"_by_{group[0]}" * (len(groups) > 1)
        name = new_name(f"trip{suffix}", domain)
        travel = travel_by(name, [moves[it][0] for it in group], domain.signature)
        for traveller in _with_a_range(travel, new_name(f"Range{suffix}", domain)):
            if _fits(traveller, domain, starts):
                found.append(traveller)
                break
    return found


def moves_in(domain: Domain) -> dict[str, tuple[Operator, Travel]]:
    moves = {}
    for operator in operators(domain):
        with suppress(NoMoveError):
            moves[operator.name] = operator, travel_by("", [operator], domain.signature)
    return moves


def gate_of(travel: Travel) -> Formula:
    return disjoin(_asked_of(way.edge, travel.variables[:-2]) for way in travel.ways)


def _asked_of(edge: Formula, variables: Sequence[Var]) -> Formula:
    return conjoin(it for it in fol.conjuncts(edge) if it.free.issubset(variables))


def _with_a_range(travel: Travel, name: str) -> Iterator[Traveller]:
    """The plainer comes first."""
    (*who, here, there), gate = travel.variables, gate_of(travel)
    plain = _asked_of(travel.edge, [*who, there])
    ends = plain, substitute(plain, {there: here}), Not(fol.Equal(here, there))
    if simplify(And((*ends, Not(travel.edge)))) == FALSE:
        yield Traveller(travel, gate, plain)
    reached = fol.Exists((here,), And((travel.at(here), travel.can(here, there))))
    let = Definition(name, (*who, there), fol.joined(And, [*fol.conjuncts(gate), reached]))
    yield Traveller(travel, gate, head_of(let), let)


def _fits(traveller: Traveller, domain: Domain, starts: Sequence[Start]) -> bool:
    policy = with_travellers(empty_policy(domain), [traveller])
    settings = [setting_of(policy, start) for start in starts]
    trip = traveller.travel.action
    possible = Definition("", trip.parameters, And(trip.preconditions))
    can_move = any(next(setting.tuples(possible), None) for setting in settings)
    return can_move and not any(any(setting.broken(domain.spelling)) for setting in settings)
