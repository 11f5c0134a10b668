"""The order in which to find the objects that satisfy a conjunction in normal form.

Trying every tuple of objects is the last resort. A conjunct *generates* the variables whose
values can be read off it, given those that are known:

    x = t       x, if t is known          R(x, y)     x and y, from R's table
    φ ∧ ψ       what either generates     φ ∨ ψ       what both generate
    ∃x φ        what φ generates          ¬φ          nothing

Where the tables are at hand, their sizes decide between atoms.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.cube import connected
from foalp_cli.logic.syntax import Formula, Var, children, conjuncts, disjuncts

Known: TypeAlias = frozenset[Var]
Fanout: TypeAlias = Callable[[str, tuple[int, ...]], float | None]
"""About how many rows of a relation agree in some columns. None if they cannot be listed."""


def generated(formula: Formula, known: Known) -> Known:
    match formula:
        case fol.Atom():
            new = frozenset(arg for arg in formula.args if isinstance(arg, Var)) - known
            return new if formula.free <= known | new else frozenset()
        case fol.Equal():
            for variable, term in ((formula.left, formula.right), (formula.right, formula.left)):
                if isinstance(variable, Var) and variable not in known and term.free <= known:
                    return frozenset([variable])
        case fol.And():
            reached = known
            for part in sorted(formula.parts, key=lambda part: isinstance(part, fol.Equal)):
                reached |= generated(part, reached)
            return reached - known
        case fol.Exists():
            return generated(formula.body, known).difference(formula.variables)
        case fol.Not(body=fol.And(parts=parts)) if parts:
            return frozenset.intersection(*(generated(case, known) for case in disjuncts(formula)))
    return frozenset()


def narrows(formula: Formula, known: Known) -> bool:
    """Whether some case of an ∃ ties an unknown free variable to a table or to a term."""
    unknown, pending = formula.free - known, [formula]
    while pending:
        part = pending.pop()
        if isinstance(part, fol.Atom | fol.Equal) and not unknown.isdisjoint(part.free):
            return True
        if isinstance(part, fol.And | fol.Exists):
            pending += children(part)
        elif len(cases := disjuncts(part)) > 1:
            pending += cases
    return False


def independent(parts: Sequence[Formula], known: Known) -> list[list[Formula]]:
    """The groups of conjuncts that share no unknown variable with each other."""
    return connected(parts, lambda part: part.free - known)


def best_source(parts: Sequence[Formula], known: Known, fanout: Fanout | None) -> Formula | None:
    """The conjunct to draw the next values from, or None if a sort's objects must be tried."""
    ranked = [(rank, part) for part in parts if (rank := _rank(part, known, fanout))]
    return min(ranked, key=lambda pair: pair[0])[1] if ranked else None


def variable_to_try(parts: Sequence[Formula], unknown: Known) -> Var:
    """From the left of an atom, since one that could not be listed may need just those."""
    arguments = (x for part in parts if isinstance(part, fol.Atom) for x in part.variables)
    return next((x for x in arguments if x in unknown), min(unknown))


def _rank(part: Formula, known: Known, fanout: Fanout | None) -> tuple[float, ...] | None:
    new = generated(part, known)
    if new and isinstance(part, fol.Equal):
        return 0, 0
    if new and isinstance(part, fol.Atom):
        given = tuple(at for at, arg in enumerate(part.args) if arg.free <= known)
        if fanout:
            return None if (rows := fanout(part.relation, given)) is None else (1, rows)
        return (1 if given else 2), len(new)
    if new:
        # A regressed atom is such a disjunction: the rows that there were, or the one that is new.
        is_short = len(cases := disjuncts(part)) > 1 and any(_is_pinned(c, known) for c in cases)
        return 3, len(part.free - known - new), not is_short
    if isinstance(part, fol.Exists) and narrows(part, known):
        return 4, 0
    # A disjunction is worth splitting if some of its cases can be looked up or dismissed at once.
    cases = disjuncts(part)
    if len(cases) > 1 and any(isinstance(it, fol.Exists) or generated(it, known) for it in cases):
        return 4, 0
    return None


def _is_pinned(case: Formula, known: Known) -> bool:
    return any(isinstance(part, fol.Equal) and generated(part, known) for part in conjuncts(case))
