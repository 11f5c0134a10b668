"""The goal, as sets of tuples that are each dealt with alone.

A clause ∀x φ(x) of the goal gives the subgoal unmet(x) := ¬φ(x). It is *late* if work on the others
would undo it, as any trip undoes a traveller's own goal. Late ones wait until the rest are met.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.simplify import clauses, conjoin, simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import FALSE, TRUE, Atom, Defined, Definition, Formula, Not, Var
from foalp_cli.model.domain import Domain
from foalp_cli.synthesis.discovery.examples import Examples
from foalp_cli.synthesis.discovery.names import new_name, unused
from foalp_cli.synthesis.discovery.travellers import Traveller


@dataclass(frozen=True)
class Subgoal:
    unmet: Definition
    """Its body is in normal form."""
    is_late: bool = False
    stop: tuple[Traveller, Atom] | None = None
    """With one, a trip alone meets it."""

    @property
    def variables(self) -> tuple[Var, ...]:
        return self.unmet.parameters

    @property
    def literals(self) -> frozenset[Formula]:
        return frozenset(fol.conjuncts(self.unmet.body))


def subgoals_in(
    examples: Examples, travellers: Sequence[Traveller], late: Collection[str] = ()
) -> list[Subgoal]:
    """`late` has the names of more that are to be late."""
    domain, found = examples.frame.domain, list[Subgoal]()
    assert domain.goal is not None
    fluents = {it.name for it in domain.signature.relations if it.fluent}
    for clause in (it for part in domain.goal.parts for it in clauses(part)):
        in_order = (x for it in fol.subformulas(clause) if isinstance(it, Atom) for x in it.variables)
        old = [x for x in dict.fromkeys([*in_order, *sorted(clause.free)]) if x in clause.free]
        variables = tuple(Var(f"x{at}", x.sort) for at, x in enumerate(old))
        unmet = simplify(Not(substitute(clause, dict(zip(old, variables, strict=True)))))
        stem = new_name(f"unmet_{min(fol.relations(unmet) & fluents, default='goal')}", domain)
        for part in _by_traveller(Subgoal(Definition("", variables, unmet)), travellers, examples):
            name = unused(stem, [it.unmet.name for it in found])
            is_late = part.is_late or name in late
            found.append(replace(part, unmet=replace(part.unmet, name=name), is_late=is_late))
    return [it for it in found if it.unmet.body != FALSE]


def _by_traveller(
    subgoal: Subgoal, travellers: Sequence[Traveller], examples: Examples
) -> Iterator[Subgoal]:
    """The goals of travellers apart from those of other objects, which may share their fluent."""

    def narrowed(condition: Formula) -> Subgoal:
        body = conjoin([subgoal.unmet.body, condition])
        return replace(subgoal, unmet=replace(subgoal.unmet, body=body))

    missing = [it.body for it in sorted(subgoal.literals) if isinstance(it, Not)]
    for traveller in travellers:
        for atom in missing:
            if isinstance(atom, Atom) and atom.relation == traveller.travel.fluent.name:
                gate = traveller.about(traveller.gate, atom)
                asked = conjoin([*(subgoal.literals - {Not(atom)}), gate])
                if gate == TRUE or any(map(examples.simulator.queries.test(asked), examples.starts)):
                    yield replace(narrowed(gate), is_late=True, stop=(traveller, atom))
                    subgoal = narrowed(fol.negate(gate))
    yield subgoal


def counts_for(subgoals: Sequence[Subgoal], domain: Domain) -> tuple[Definition, ...]:
    """A late tuple counts while any early one is unmet, so that undoing it costs nothing."""
    fluents = {it.name for it in domain.signature.relations if it.fluent}
    early = [it.unmet for it in subgoals if not it.is_late]
    some = [_some(it) for it in early]
    busy = Defined(Definition(new_name("Busy", domain), (), fol.joined(fol.Or, some)))
    counts = list(early)
    for subgoal in (it for it in subgoals if it.is_late):
        literals = sorted(subgoal.literals)
        fixed = [it for it in literals if fluents.isdisjoint(fol.relations(it))]
        open_now = conjoin(it for it in literals if it not in fixed)
        body = fol.joined(fol.And, [*fixed, fol.Or((busy, open_now))])
        name = new_name(subgoal.unmet.name.replace("unmet", "last", 1), domain)
        counts.append(Definition(name, subgoal.variables, body) if early else subgoal.unmet)
    return tuple(counts)


def _some(unmet: Definition) -> Formula:
    use = Defined(unmet, unmet.parameters)
    return fol.Exists(unmet.parameters, use) if unmet.parameters else use
