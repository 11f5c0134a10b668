"""Formulas about an action's parameters, as formulas about the move that is made.

With a relation Arg_p that holds of just the object that the move gives to its parameter p,

    φ(p)  ≡  ∃p (Arg_p(p) ∧ φ(p))

for any subformula φ. So one grounding serves all moves, and `d ≠ p` is the single leaf ¬Arg_p(d),
where a grounding for each move would take time in the square of the objects.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.task.reachability import Reachable
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Relation
from foalp_cli.logic.syntax import And, Atom, Equal, Exists, Formula, Var, conjuncts, map_children
from foalp_cli.logic.tables import Layout, Tables
from foalp_cli.model.per_object.unrolling import with_every_draw
from foalp_cli.system.deadline import Deadline


def argument(parameter: Var) -> str:
    """The name of Arg_p, which no user's can be."""
    return f"&{parameter.key}"


def about_the_move(formula: Formula, parameters: Collection[Var]) -> Formula:
    """In normal form, with none of the parameters free."""
    return simplify(_bound(simplify(formula), frozenset(parameters)))


def reachable_with_arguments(
    dynamics: Dynamics, starts: Sequence[Tables], parameters: Collection[Var], deadline: Deadline
) -> tuple[Layout, Reachable]:
    """In the language with the relations Arg_p, each of which may hold of any object."""
    signature = dynamics.domain.signature
    arguments = (Relation(argument(p), (p.sort,), fluent=True) for p in parameters)
    signature = replace(signature, relations=(*signature.relations, *arguments))
    extended = Dynamics(replace(with_every_draw(dynamics.domain), signature=signature))
    sorts, end = dynamics.layout.sorts, len(signature.sorts) + len(dynamics.layout.relations)
    states = [
        (*start[:end], *(start[sorts[p.sort]] for p in parameters), *start[end:])
        for start in starts
    ]
    return extended.layout, Reachable(extended, states, deadline)


def _bound(formula: Formula, parameters: frozenset[Var]) -> Formula:
    """Each is bound at an atom, or at a conjunction that ties it to another variable."""
    if isinstance(formula, Atom | Equal):
        here = formula.free & parameters
    else:
        ties = (it for it in conjuncts(formula) if isinstance(it, Atom | Equal))
        here = parameters & {p for it in ties if it.free - parameters for p in it.free}
    body = map_children(formula, lambda part: _bound(part, parameters - here))
    ordered = tuple(sorted(here))
    guards = (Atom(argument(p), (p,)) for p in ordered)
    return Exists(ordered, And((*guards, body))) if here else body
