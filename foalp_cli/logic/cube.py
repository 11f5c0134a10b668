"""Cubes: conjunctions whose members are treated as opaque propositions or their negations.

A partition of a case statement is a cube, and so is a lemma, which says that its cube is
impossible. Members are in normal form. Their free variables are an action's parameters, read as
"for some objects".
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeAlias, TypeVar

from foalp_cli.logic.syntax import (
    Apply,
    Equal,
    Formula,
    Not,
    Sort,
    Var,
    relations,
    subformulas,
    subterms,
)

Cube: TypeAlias = frozenset[Formula]
Item = TypeVar("Item")

EVERYWHERE: Cube = frozenset()


def proposition(literal: Formula) -> Formula:
    return literal.body if isinstance(literal, Not) else literal


def contradictory(cube: Cube) -> bool:
    return any(isinstance(literal, Not) and literal.body in cube for literal in cube)


def parameter(sort: Sort, position: int) -> Var:
    """The name that all actions share for a parameter, so that they share lemmas too."""
    return Var(f"^{position}", sort)


def parameters(sorts: Sequence[Sort]) -> tuple[Var, ...]:
    return tuple(parameter(sort, sorts[:at].count(sort)) for at, sort in enumerate(sorts))


def object_variable(sort: Sort) -> Var:
    """The variable of a basis function of one object. No action has so many parameters."""
    return parameter(sort, 1000)


def parameter_position(variable: Var) -> int:
    return int(variable.name[1:])


def vocabulary(formula: Formula) -> frozenset[str]:
    """Its relations and its functions."""
    functions = {f"{term.function}()" for term in subterms(formula) if isinstance(term, Apply)}
    return relations(formula) | functions


def symbols(formula: Formula) -> frozenset[str]:
    """What ties a formula to others: its vocabulary, and equality on a sort."""
    equalities = {f"={part.left.sort}" for part in subformulas(formula) if isinstance(part, Equal)}
    return vocabulary(formula) | equalities


def connected(
    items: Sequence[Item],
    touches: Callable[[Item], Iterable[Hashable]],
    links: Iterable[Iterable[Hashable]] = (),
) -> list[list[Item]]:
    """Group the items that touch a common thing, directly or through links. Order is kept."""
    groups: list[tuple[set[Hashable], list[int]]] = []
    entries = [(set(touches(item)), [index]) for index, item in enumerate(items)]
    for things, members in [*entries, *((set(link), []) for link in links)]:
        apart = []
        for other_things, other_members in groups:
            if things.isdisjoint(other_things):
                apart.append((other_things, other_members))
            else:
                things |= other_things
                members.extend(other_members)
        groups = [*apart, (things, members)]
    ordered = sorted(sorted(members) for _, members in groups if members)
    return [[items[index] for index in members] for members in ordered]
