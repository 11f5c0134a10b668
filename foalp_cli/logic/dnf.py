"""A formula as a disjunction of *pieces*: cubes whose free variables are read as "for some".

    pieces(φ ∨ ψ) = those of φ and those of ψ
    pieces(φ ∧ ψ) = a piece of φ with a piece of ψ
    pieces(∃x φ)  = those of φ, with x as a new parameter

A piece is short and flat, so it can be made more general by dropping one literal at a time.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import count, islice

from foalp_cli.logic.cube import EVERYWHERE, Cube, contradictory, parameter, proposition
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import And, Equal, Exists, Formula, Var, conjuncts, disjuncts

MOST_PIECES = 64


def pieces(cube: Cube, taken: Iterable[Var] = ()) -> list[Cube] | None:
    """The pieces of a cube, shortest first, or None if there are too many."""
    used = variables_of(cube).union(taken)
    found = list(islice(_split(sorted(cube), EVERYWHERE, used), MOST_PIECES + 1))
    return sorted(set(found), key=by_size) if len(found) <= MOST_PIECES else None


def variables_of(cube: Cube) -> frozenset[Var]:
    return frozenset(variable for literal in cube for variable in literal.free)


def by_size(cube: Cube) -> tuple[int, list[Formula]]:
    return sum(len(literal.key) for literal in cube), sorted(cube)


def shrunk(cube: Cube, suffices: Callable[[Cube], bool], kept: Cube = EVERYWHERE) -> Cube:
    """Drop each literal that is not needed, starting with those that are hardest to read."""
    for literal in sorted(cube - kept, key=_hardest_first):
        if suffices(cube - {literal}):
            cube -= {literal}
    return cube


def _split(pending: list[Formula], piece: Cube, used: frozenset[Var]) -> Iterator[Cube]:
    if contradictory(piece):
        return
    if not pending:
        yield piece
        return
    # Taking the branches last lets a contradiction cut them early.
    first, *rest = sorted(pending, key=lambda formula: len(disjuncts(formula)))
    if len(cases := disjuncts(first)) != 1:
        for case in [disjunct for disjunct in cases if disjunct in piece][:1] or cases:
            yield from _split([case, *rest], piece, used)
    elif isinstance(first, And):
        yield from _split([*first.parts, *rest], piece, used)
    elif isinstance(first, Exists):
        (bound,) = first.variables
        new = next(variable for n in count() if (variable := parameter(bound.sort, n)) not in used)
        body = simplify(substitute(first.body, {bound: new}))
        yield from _split([*conjuncts(body), *rest], piece, used | {new})
    else:
        yield from _split(rest, piece | {first}, used)


def _hardest_first(literal: Formula) -> tuple[bool, bool, int, str]:
    return (
        not literal.free,
        not isinstance(proposition(literal), Equal),
        -len(literal.key),
        literal.key,
    )
