"""A formula as a disjunction of *disjuncts*: cubes whose free variables are read as "for some".

    dnf(φ ∨ ψ) = those of φ and those of ψ
    dnf(φ ∧ ψ) = a disjunct of φ with a disjunct of ψ
    dnf(∃x φ)  = those of φ, with x as a new parameter

A disjunct is short and flat, so it can be made more general by dropping one literal at a time.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import count, islice

from foalp_cli.logic.cube import EVERYWHERE, Cube, contradictory, parameter, proposition
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import And, Equal, Exists, Formula, Var, conjuncts, disjuncts, negate

MOST_DISJUNCTS = 64  # more splits larger formulas, at a model search for each disjunct


def dnf(cube: Cube, taken: Iterable[Var] = ()) -> list[Cube] | None:
    """The disjuncts of a cube, shortest first, or None if there are too many."""
    used = free_variables(cube).union(taken)
    found = list(islice(_split(sorted(cube), EVERYWHERE, used), MOST_DISJUNCTS + 1))
    return sorted(set(found), key=by_size) if len(found) <= MOST_DISJUNCTS else None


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
