"""Conjunctions whose variables are read as "for some": implicants, subsumption and cores.

φ subsumes ψ   if some substitution sends each literal of φ to one of ψ, so that ψ implies φ
the core of φ  is the least part of φ that φ subsumes   (Chandra and Merlin, 1977)
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.cube import Cube, proposition
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Structure
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import TRUE, Atom, Equal, Formula, Not, Sort, Term, Var


class Lifting:
    """Variables, with the objects that they stand for in one example."""

    def __init__(self, binding: Mapping[Var, str]) -> None:
        self.binding, self._serial = dict(binding), count()

    def new(self, sort: Sort, name: str) -> Var:
        self.binding[variable := Var(f"v{next(self._serial):03}", sort)] = name
        return variable

    def implicant(self, formula: Formula, state: Structure) -> Iterator[Formula]:
        """Literals that imply a normal form, and hold in the state as it does.

        A choice among negative literals stays open. Of other choices, an equation comes last, so
        that two terms become one only where one step supplies another.
        """
        cases = fol.disjuncts(formula)
        if isinstance(formula, fol.And):
            yield from (it for part in formula.parts for it in self.implicant(part, state))
        elif isinstance(formula, fol.Exists):
            (x,) = formula.variables
            bindings = state.bindings([x], self.binding)
            witness = next(it[x] for it in bindings if state.holds(formula.body, it))
            body = substitute(formula.body, {x: self.new(x.sort, witness)})
            yield from self.implicant(simplify(body), state)
        elif len(cases) > 1 and not all(isinstance(it, Not) for it in cases):
            true = (case for case in cases if state.holds(case, self.binding))
            yield from self.implicant(min(true, key=_has_an_equation), state)
        else:
            yield formula


def _has_an_equation(formula: Formula) -> bool:
    return any(isinstance(part, Equal) for part in fol.conjuncts(formula))


def solved(
    literals: Collection[Formula], terms: Sequence[Term], kept: Collection[Var]
) -> tuple[Cube, tuple[Term, ...]]:
    """Without the equations that define a variable, with the terms changed to match."""
    holder: Formula = Atom("", tuple(terms))
    whole = simplify(fol.And(tuple(literals)))
    while definition := next(_definitions(whole, kept), None):
        whole, holder = simplify(substitute(whole, definition)), substitute(holder, definition)
    assert isinstance(holder, Atom)
    return frozenset(fol.conjuncts(whole)), holder.args


def _definitions(conjunction: Formula, kept: Collection[Var]) -> Iterator[dict[Var, Term]]:
    for part in fol.conjuncts(conjunction):
        if isinstance(part, Equal):
            for x, term in ((part.right, part.left), (part.left, part.right)):
                if isinstance(x, Var) and x not in kept and x not in term.free:
                    yield {x: term}


def homomorphisms(
    general: Cube, special: Cube, fixed: Collection[Var]
) -> Iterator[Mapping[Var, Term]]:
    return _extensions(sorted(general), special, {x: x for x in fixed})


def subsumes(general: Cube, special: Cube, fixed: Collection[Var]) -> bool:
    return next(homomorphisms(general, special, fixed), None) is not None


def core(literals: Cube, fixed: Collection[Var]) -> Cube:
    for literal in sorted(literals, reverse=True):
        if subsumes(literals, literals - {literal}, fixed):
            literals -= {literal}
    return literals


def _extensions(
    pending: Sequence[Formula], onto: Cube, terms: Mapping[Var, Term]
) -> Iterator[Mapping[Var, Term]]:
    if not pending:
        yield terms
        return
    # The one with the fewest open variables has the fewest images.
    first = min(pending, key=lambda it: (_pattern(it) is None, len(it.free - terms.keys())))
    for more in _matches(first, onto, terms):
        yield from _extensions([it for it in pending if it is not first], onto, more)


def _pattern(literal: Formula) -> Atom | None:
    return atom if isinstance(atom := proposition(literal), Atom) else None


def _matches(
    literal: Formula, onto: Cube, terms: Mapping[Var, Term]
) -> Iterator[Mapping[Var, Term]]:
    if (atom := _pattern(literal)) is None or literal.free.issubset(terms):
        terms = {x: x for x in literal.free} | dict(terms)
        image = simplify(substitute(literal, terms))
        if image == TRUE or image in onto:
            yield terms
        return
    for other in sorted(onto):
        if (target := _pattern(other)) and target.relation == atom.relation:
            pairs = zip(atom.args, target.args, strict=True)
            more = {x: term for x, term in pairs if isinstance(x, Var)} | dict(terms)
            if substitute(literal, more) == other:
                yield {x: x for x in literal.free} | more
