"""Substitution that avoids capture.

φ[t/x] replaces the free occurrences of x by t. Under a binder,

    (∃y ψ)[t/x] = ∃y′ ψ[y′/y][t/x]      with y′ new, if y is free in t

so that no variable of t changes its meaning on the way in.
"""

from collections.abc import Collection, Iterable, Mapping
from itertools import count

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.syntax import Formula, Sort, Term, Var, map_children


def substitute_term(term: Term, terms: Mapping[Var, Term]) -> Term:
    match term:
        case Var():
            return terms.get(term, term)
        case fol.Apply():
            return fol.Apply(term.function, substitute_terms(term.args, terms), term.sort)
    return term


def substitute_terms(args: Iterable[Term], terms: Mapping[Var, Term]) -> tuple[Term, ...]:
    return tuple(substitute_term(arg, terms) for arg in args)


def substitute(formula: Formula, terms: Mapping[Var, Term]) -> Formula:
    """Replace all the given variables at once."""
    if formula.free.isdisjoint(terms):
        return formula
    match formula:
        case fol.Atom():
            return fol.Atom(formula.relation, substitute_terms(formula.args, terms))
        case fol.Do():
            return fol.Do(formula.choice, substitute_terms(formula.args, terms))
        case fol.Defined():
            return fol.Defined(formula.definition, substitute_terms(formula.args, terms))
        case fol.Equal():
            return fol.Equal(*substitute_terms((formula.left, formula.right), terms))
        case fol.Exists() | fol.Forall():
            return _substitute_under_binder(formula, terms)
    return map_children(formula, lambda part: substitute(part, terms))


def expand(formula: Formula) -> Formula:
    """Replace every abbreviation by what it stands for."""
    if isinstance(formula, fol.Defined):
        definition = formula.definition
        arguments = dict(zip(definition.parameters, formula.args, strict=True))
        return substitute(expand(definition.body), arguments)
    return map_children(formula, expand)


def replaced(formula: Formula, parts: Mapping[Formula, Formula]) -> Formula:
    """With other subformulas in place of some. No quantifier may bind a variable of theirs anew."""
    if formula in parts:
        return parts[formula]
    return map_children(formula, lambda part: replaced(part, parts))


def new_variable(sort: Sort, taken: Collection[str]) -> Var:
    letter = sort[0].lower() if sort[0].isalpha() and sort[0].isascii() else "x"
    names = (f"{letter}{number}" if number > 1 else letter for number in count(1))
    return Var(next(name for name in names if name not in taken), sort)


def _substitute_under_binder(
    formula: fol.Exists | fol.Forall, terms: Mapping[Var, Term]
) -> Formula:
    inner = {variable: term for variable, term in terms.items() if variable in formula.free}
    incoming = {variable.name for term in inner.values() for variable in term.free}
    taken = incoming | {variable.name for variable in (*formula.free, *formula.variables)}
    binders = []
    for variable in formula.variables:
        name = variable.name
        if name in incoming:
            while name in taken:
                name += "_"
            taken.add(name)
            inner[variable] = Var(name, variable.sort)
        binders.append(Var(name, variable.sort))
    return type(formula)(tuple(binders), substitute(formula.body, inner))
