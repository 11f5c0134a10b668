"""Sums over objects, split by whether an action names the object.

    Σ_y term(x, y)  =  Σ over the objects that x and the constants name, once each
                       +  Σ over every other object, a *bystander*

The first part is an ordinary network. The second has any number of terms, all of one form.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from foalp_cli.logic.cube import Cube
from foalp_cli.logic.simplify import conjoin, simplify
from foalp_cli.logic.substitution import new_variable, replaced, substitute
from foalp_cli.logic.syntax import FALSE, TRUE, Equal, Not, Sort, Term, Var
from foalp_cli.model.case import Case, Network, Value, compact, constant, indicator
from foalp_cli.model.domain import Domain, NamedCase


def differs(term: Term, names: Sequence[Term]) -> Cube:
    return frozenset(simplify(Not(Equal(term, name))) for name in names) - {TRUE}


def named_terms(
    term: Network[Value], variable: Var, names: Sequence[Term], counted: Sequence[Term] = ()
) -> list[Case[Value]]:
    """The sum of a term over the objects that some names stand for, unless counted already."""
    cases: list[Case[Value]] = []
    earlier = list(counted)
    for name in names:
        is_new = indicator(conjoin(differs(name, earlier))).simplified()
        earlier.append(name)
        rename = partial(substitute, terms={variable: name})
        cases += [case.map_formulas(rename) * is_new for case in term]
    return cases


def unnamed_term(term: Network[Value], variable: Var, names: Sequence[Term]) -> Network[Value]:
    """The same term for an object that has none of the names, and often simpler."""
    unequal = {simplify(Equal(variable, name)): FALSE for name in names}
    return compact(case.map_formulas(partial(replaced, parts=unequal)) for case in term)


def counts_in(basis: Sequence[NamedCase]) -> dict[Sort, str]:
    """For each sort, the basis function that counts its objects. It is that sort's constant."""
    ones = (
        it for it in reversed(basis) if it.sort and it.case.simplified() == constant(Fraction(1))
    )
    return {str(function.sort): function.name for function in ones}


def with_counts(domain: Domain) -> Domain:
    """Without a count for each sort that is summed over, no weights might be feasible."""
    basis, counted = list(domain.basis), counts_in(domain.basis)
    for sort in (sort for sort in domain.summed_sorts if sort not in counted):
        name = f"count_{sort}"
        while any(function.name == name for function in basis):
            name += "_"
        basis.append(NamedCase(name, indicator(TRUE), new_variable(sort, domain.signature.names)))
    return replace(domain, basis=tuple(basis))
