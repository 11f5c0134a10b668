"""Trips: shortest sequences of moves, which a rule takes as one action.

A *move* changes one argument, the place, of one atom F(t, place), or else changes nothing. The
other arguments t are the *traveller*. While that is at one place alone, its origin,

    F(t, x)   is   x = origin

and with that put in, the move's precondition must be static. So the moves of each traveller are a
fixed graph. `can_trip(t, a, b)` is that graph's reflexive, transitive closure.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.cube import Cube
from foalp_cli.logic.simplify import conjoin, disjoin, exists, simplify
from foalp_cli.logic.structure import Relation, Signature
from foalp_cli.logic.substitution import new_variable, replaced, substitute
from foalp_cli.logic.syntax import FALSE, TRUE, Atom, Equal, Formula, Not, Term, Var, conjuncts
from foalp_cli.model.backup import Operator
from foalp_cli.model.case import constant, joint_partitions
from foalp_cli.model.domain import Action, Axiom, Choice, SuccessorStateAxiom
from foalp_cli.model.effects import Effect, successor_axioms


class NoMoveError(Exception):
    """Its message says why an action is no move."""


class Way(NamedTuple):
    """An action, where it is a move that takes so many `steps` in expectation, or fewer."""

    action: str
    parameters: tuple[Var, ...]
    condition: Formula
    """Static. It is over those, and the variables of the trip."""
    steps: Fraction

    @property
    def edge(self) -> Formula:
        return exists(self.parameters, self.condition)


@dataclass(frozen=True)
class Travel:
    name: str
    fluent: Relation
    column: int
    """That of the place."""
    variables: tuple[Var, ...]
    """The traveller, the origin and the destination."""
    ways: tuple[Way, ...]

    @property
    def reach(self) -> Relation:
        return Relation(f"can_{self.name}", tuple(x.sort for x in self.variables), fluent=False)

    def at(self, place: Term) -> Atom:
        return _placed(self.fluent.name, self.variables[:-2], self.column, place)

    def row(self, traveller: Sequence[str], place: str) -> tuple[str, ...]:
        return (*traveller[: self.column], place, *traveller[self.column :])

    def can(self, origin: Term, destination: Term) -> Atom:
        return Atom(self.reach.name, (*self.variables[:-2], origin, destination))

    @cached_property
    def edge(self) -> Formula:
        return disjoin(way.edge for way in self.ways)

    @cached_property
    def action(self) -> Action:
        a, b = self.variables[-2:]
        effects = Effect(False, (self.at(a),)), Effect(True, (self.at(b),))
        choice = Choice(self.name, constant(Fraction(1)))
        preconditions = self.at(a), self.can(a, b), Not(Equal(a, b))
        return Action(self.name, self.variables, preconditions, (), (choice,), effects)

    @property
    def at_most_one_place(self) -> Axiom:
        a, b = self.variables[-2:]
        claim = fol.Implies(fol.And((self.at(a), self.at(b))), Equal(a, b))
        column = f" in column {self.column + 1}" * (self.column < len(self.fluent.sorts) - 1)
        name = f"at most one place for {self.fluent.name}{column}"
        return Axiom(name, fol.Forall(self.variables, claim))


class _Shape(NamedTuple):
    fluent: str
    column: int
    traveller: tuple[Term, ...]
    origin: Term | None
    """None if it leaves whatever place it is at."""
    destination: Term


def travel_by(name: str, operators: Sequence[Operator], signature: Signature) -> Travel:
    shapes = list(map(_shape, operators))
    for operator, shape in zip(operators, shapes, strict=True):
        if shape[:2] != shapes[0][:2]:
            raise NoMoveError(
                f"`{operator.name}` changes another place than `{operators[0].name}` does; "
                "give each a `travel` of its own"
            )
    fluent = next(it for it in signature.relations if it.name == shapes[0].fluent)
    variables: list[Var] = []
    for term in (*shapes[0].traveller, *[shapes[0].destination] * 2):
        variables.append(new_variable(term.sort, signature.names | {x.name for x in variables}))
    fluents = {it.name for it in signature.relations if it.fluent}
    pairs = zip(operators, shapes, strict=True)
    ways = [way for it, shape in pairs for way in _ways(it, shape, variables, fluents)]
    return Travel(name, fluent, shapes[0].column, tuple(variables), tuple(ways))


def _ways(
    operator: Operator, shape: _Shape, variables: Sequence[Var], fluents: set[str]
) -> Iterator[Way]:
    origin = variables[-2]

    def at_the_origin(formula: Formula) -> Formula:
        if isinstance(formula, Atom) and formula.relation == shape.fluent:
            place = formula.args[shape.column]
            if formula == _placed(shape.fluent, shape.traveller, shape.column, place):
                return Equal(place, origin)
        return fol.map_children(formula, at_the_origin)

    def read(cube: Cube) -> Formula:
        return simplify(at_the_origin(conjoin(cube)))

    terms = (*shape.traveller, shape.origin or origin, shape.destination)
    condition = simplify(fol.And((read(operator.precondition), *map(Equal, variables, terms))))
    if changing := fol.relations(condition) & fluents:
        raise NoMoveError(
            f"`{operator.name}` is no move: it needs `{min(changing)}`, which is not static"
        )
    odds = {}
    for cube, chances in joint_partitions([it.probability for it in operator.outcomes]):
        moving = (
            p for p, it in zip(chances, operator.outcomes, strict=True) if it.transition.changed
        )
        is_distribution = sum(chances) == 1 and min(chances) >= 0
        odds[cube] = sum(moving, Fraction(0)) * is_distribution
    if any(fol.relations(read(cube)) & fluents for cube in odds):
        odds = {frozenset(): min(odds.values())}
    if not any(odds.values()):
        raise NoMoveError(f"`{operator.name}` is no move: in some states it cannot succeed")
    for cube, chance in odds.items():
        if chance and (where := conjoin([condition, read(cube)])) != FALSE:
            yield Way(operator.name, operator.parameters, where, 1 / chance)


def _shape(operator: Operator) -> _Shape:
    possible = [it.transition for it in operator.outcomes if any(it.probability.values)]
    moving = [it.changes for it in possible if it.changes]
    names = sorted({name for it in possible for name in it.changed})
    for update in (update for it in possible for update in it.updates):
        number = update.number.relation
        raise NoMoveError(f"`{operator.name}` is no move: it changes the number `{number}`")
    if len(names) != 1:
        what = " and ".join(f"`{name}`" for name in names) or "nothing"
        raise NoMoveError(f"`{operator.name}` is no move: it changes {what}, and not one fluent")
    first, *others = (_shape_of(changes[names[0]], operator.parameters) for changes in moving)
    if first is None or any(other != first for other in others):
        raise NoMoveError(
            f"`{operator.name}` is no move: it must delete one atom of `{names[0]}` and add one "
            "that differs in a single argument, or else change nothing"
        )
    return first


def _shape_of(axiom: SuccessorStateAxiom, parameters: Sequence[Var]) -> _Shape | None:
    """By trying the effects that a move may have, until one gives this successor state axiom."""
    head = Atom(axiom.fluent, axiom.parameters)
    added: dict[Term, Term] = {}
    for part in conjuncts(simplify(replaced(axiom.body, {head: FALSE}))):
        if isinstance(part, Equal):
            added |= {part.left: part.right, part.right: part.left}
    if not added.keys() >= set(head.args):
        return None
    new = tuple(added[z] for z in head.args)
    named = dict.fromkeys(it for it in fol.subterms(axiom.body) if it.free <= set(parameters))
    for column, destination in enumerate(new):
        traveller, anywhere = (*new[:column], *new[column + 1 :]), Var("@", destination.sort)
        deletions: dict[Effect, Term | None] = {
            Effect(False, (_placed(axiom.fluent, traveller, column, origin),)): origin
            for origin in named
            if origin.sort == destination.sort and origin != destination
        }
        old = _placed(axiom.fluent, traveller, column, anywhere)
        for condition in (TRUE, old, Not(Equal(anywhere, destination))):
            deletions[Effect(False, (old,), (anywhere,), condition)] = None
        for deletion, origin in deletions.items():
            if _has_axiom([Effect(True, (Atom(axiom.fluent, new),)), deletion], axiom):
                return _Shape(axiom.fluent, column, traveller, origin, destination)
    return None


def _has_axiom(effects: Sequence[Effect], axiom: SuccessorStateAxiom) -> bool:
    ((head, body),) = successor_axioms(effects, {})
    terms: Mapping[Var, Term] = dict(zip(axiom.parameters, head.args, strict=True))
    return simplify(body) == simplify(substitute(axiom.body, terms))


def _placed(fluent: str, traveller: Sequence[Term], column: int, place: Term) -> Atom:
    return Atom(fluent, (*traveller[:column], place, *traveller[column:]))
