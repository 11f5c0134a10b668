"""Cubes: conjunctions whose members are treated as opaque propositions or their negations.

A partition of a case statement is a cube, and so is a lemma, which says that its cube is
impossible. Members are in normal form. Their free variables are an action's parameters, read as
"for some objects".

A formula as a disjunction of *disjuncts*: cubes whose free variables are read as "for some".

    dnf(φ ∨ ψ) = those of φ and those of ψ
    dnf(φ ∧ ψ) = a disjunct of φ with a disjunct of ψ
    dnf(∃x φ)  = those of φ, with x as a new parameter

A disjunct is short and flat, so it can be made more general by dropping one literal at a time.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import count, islice
from typing import TypeAlias, TypeVar

from foalp_cli.logic import syntax as fol
from foalp_cli.logic import tuning
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import (
    And,
    Equal,
    Exists,
    Formula,
    Sort,
    Var,
    conjuncts,
    disjuncts,
    negate,
    relations,
    subformulas,
    subterms,
)

Cube: TypeAlias = frozenset[Formula]
Item = TypeVar("Item")

EVERYWHERE: Cube = frozenset()


def proposition(literal: Formula) -> Formula:
    return literal.body if isinstance(literal, fol.Not) else literal


def contradictory(cube: Cube) -> bool:
    return any(isinstance(literal, fol.Not) and literal.body in cube for literal in cube)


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
    functions = {f"{term.function}()" for term in subterms(formula) if isinstance(term, fol.Apply)}
    return relations(formula) | functions


def symbols(formula: Formula) -> frozenset[str]:
    """What ties a formula to others: its vocabulary, and equality on a sort."""
    equalities = {f"={it.left.sort}" for it in subformulas(formula) if isinstance(it, fol.Equal)}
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


def dnf(cube: Cube, taken: Iterable[Var] = ()) -> list[Cube] | None:
    """The disjuncts of a cube, shortest first, or None if there are too many."""
    used = free_variables(cube).union(taken)
    found = list(islice(_split(sorted(cube), EVERYWHERE, used), tuning.MOST_DISJUNCTS + 1))
    return sorted(set(found), key=by_size) if len(found) <= tuning.MOST_DISJUNCTS else None


def free_variables(cube: Cube) -> frozenset[Var]:
    return frozenset(variable for literal in cube for variable in literal.free)


def by_size(cube: Cube) -> tuple[int, list[Formula]]:
    return sum(len(literal.key) for literal in cube), sorted(cube)


def minimal_cube(cube: Cube, suffices: Callable[[Cube], bool], kept: Cube = EVERYWHERE) -> Cube:
    """Drop each literal that is not needed, starting with those that are hardest to read."""
    for literal in sorted(cube - kept, key=_hardest_first):
        if suffices(cube - {literal}):
            cube -= {literal}
    return cube


def _split(pending: list[Formula], disjunct: Cube, used: frozenset[Var]) -> Iterator[Cube]:
    if contradictory(disjunct):
        return
    if not pending:
        yield disjunct
        return
    # Taking the branches last lets a contradiction cut them early.
    first, *rest = sorted(pending, key=lambda formula: len(disjuncts(formula)))
    if len(cases := disjuncts(first)) != 1:
        for case in [case for case in cases if case in disjunct][:1] or cases:
            yield from _split([case, *rest], disjunct, used)
    elif isinstance(first, And):
        yield from _split([*first.parts, *rest], disjunct, used)
    elif isinstance(first, Exists):
        (bound,) = first.variables
        new = next(variable for n in count() if (variable := parameter(bound.sort, n)) not in used)
        body = simplify(substitute(first.body, {bound: new}))
        yield from _split([*conjuncts(body), *rest], disjunct, used | {new})
    else:
        yield from _split(rest, disjunct | {first}, used)


def _hardest_first(literal: Formula) -> tuple[bool, bool, int, str]:
    is_equation = isinstance(proposition(literal), Equal)
    return not literal.free, not is_equation, -len(literal.key), literal.key


def entails(part: Cube, whole: Cube, is_possible: Callable[[Cube], bool]) -> bool:
    """Whether no literal of `whole` can fail where `part` holds."""
    return not any(is_possible(part | {negate(literal)}) for literal in whole - part)
