"""The goal, as sets of tuples that are each dealt with alone.

A clause ∀x φ(x) of the goal gives the subgoal unmet(x) := ¬φ(x). It is *late* if work on the others
would undo it, as any trip undoes a traveller's own goal. Late ones wait until the rest are met.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from random import Random

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.simplify import clauses, conjoin, simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import FALSE, TRUE, Atom, Defined, Definition, Formula, Not, Var
from foalp_cli.logic.tables import Row, Table, Tables
from foalp_cli.model.domain import Domain
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.discovery.examples import Examples
from foalp_cli.synthesis.discovery.names import new_name, unused
from foalp_cli.synthesis.discovery.travellers import Stop, Traveller


@dataclass(frozen=True)
class Subgoal:
    unmet: Definition
    """Its body is in normal form."""
    wish: Formula
    """The static part of that body, which says what tuples the goal is about."""
    is_late: bool = False
    stop: Stop | None = None
    """With one, a trip alone meets it."""

    @property
    def variables(self) -> tuple[Var, ...]:
        return self.unmet.parameters

    @property
    def literals(self) -> frozenset[Formula]:
        return frozenset(fol.conjuncts(self.unmet.body))

    @property
    def wanted(self) -> Atom | None:
        """The atom to make true, if that is all there is to do."""
        match sorted(self.literals.difference(fol.conjuncts(self.wish))):
            case [Not(body=Atom() as atom)]:
                return atom
        return None


def subgoals_of(domain: Domain) -> list[Subgoal]:
    assert domain.goal is not None
    fluents, found = {it.name for it in domain.signature.relations if it.fluent}, list[Subgoal]()
    for clause in (it for part in domain.goal.parts for it in clauses(part)):
        atoms = (it for it in fol.subformulas(clause) if isinstance(it, Atom))
        in_order = dict.fromkeys([*(x for it in atoms for x in it.variables), *sorted(clause.free)])
        old = [x for x in in_order if x in clause.free]
        variables = tuple(Var(f"x{at}", x.sort) for at, x in enumerate(old))
        unmet = simplify(Not(substitute(clause, dict(zip(old, variables, strict=True)))))
        wish = conjoin(it for it in fol.conjuncts(unmet) if fluents.isdisjoint(fol.relations(it)))
        stem = new_name(f"unmet_{min(fol.relations(unmet) & fluents, default='goal')}", domain)
        name = unused(stem, [it.unmet.name for it in found])
        found += [Subgoal(Definition(name, variables, unmet), wish)] * (unmet != FALSE)
    return found


def with_travellers_apart(
    subgoals: Sequence[Subgoal], travellers: Sequence[Traveller], examples: Examples
) -> Iterator[Subgoal]:
    """Their goals may share a fluent with those of other objects."""
    test = examples.simulator.queries.test
    for subgoal in subgoals:
        for traveller in travellers:
            if (atom := subgoal.wanted) and atom.relation == traveller.travel.fluent.name:
                gate = traveller.about(traveller.gate, atom)
                of_travellers, of_others = (
                    any(map(test(conjoin([subgoal.wish, it])), examples.starts))
                    for it in (gate, fol.negate(gate))
                )
                if gate == TRUE or (of_travellers and not of_others):
                    subgoal = replace(subgoal, is_late=True, stop=(traveller, atom))
                    break
                if of_travellers:
                    own = _narrowed(subgoal, gate, f"_by_{traveller.travel.name}")
                    yield replace(own, is_late=True, stop=(traveller, atom))
                    subgoal = _narrowed(subgoal, fol.negate(gate), "")
        yield subgoal


def other_goals(
    subgoal: Subgoal, start: Tables, examples: Examples
) -> Iterator[tuple[Row, Tables]]:
    """Unmet tuples of the kinds that the goal names, each with a state that asks for it."""
    wish, layout = subgoal.wish, examples.simulator.layout
    if not (isinstance(wish, Atom) and wish.args == subgoal.variables):
        return
    is_unmet = examples.simulator.queries.test(subgoal.unmet.body, subgoal.variables)
    columns = (
        examples.objects_for((wish.relation, at), x.sort, start) for at, x in enumerate(wish.args)
    )
    rows, state = list(product(*columns)), list(start)
    for row in Random(0).sample(rows, min(len(rows), tuning.MOST_OTHER_GOALS)):
        state[layout.relations[wish.relation]] = Table([row])
        if is_unmet(tuple(state), *row):
            yield row, tuple(state)


def counts_for(subgoals: Sequence[Subgoal], domain: Domain) -> tuple[Definition, ...]:
    """A late tuple counts while any early one is unmet, so that undoing it costs nothing."""
    early = [it.unmet for it in subgoals if not it.is_late]
    some = fol.joined(fol.Or, [some_of(it) for it in early])
    busy, counts = Defined(Definition(new_name("Busy", domain), (), some)), list(early)
    for subgoal in (it for it in subgoals if it.is_late):
        is_open = conjoin(subgoal.literals.difference(wish := fol.conjuncts(subgoal.wish)))
        body = fol.joined(fol.And, [*wish, fol.Or((busy, is_open))])
        name = new_name(subgoal.unmet.name.replace("unmet", "late", 1), domain)
        counts.append(Definition(name, subgoal.variables, body) if early else subgoal.unmet)
    return tuple(counts)


def some_of(count: Definition) -> Formula:
    use = Defined(count, count.parameters)
    return fol.Exists(count.parameters, use) if count.parameters else use


def _narrowed(subgoal: Subgoal, condition: Formula, ending: str) -> Subgoal:
    name, body = subgoal.unmet.name + ending, conjoin([subgoal.unmet.body, condition])
    return Subgoal(Definition(name, subgoal.variables, body), conjoin([subgoal.wish, condition]))
