"""Interchangeable variables, as in "there are seven different people inside".

If swapping x and y leaves φ as it is, then ∃x ∃y φ has a witness with x ≤ y under any order of the
objects. This holds along a whole chain of such pairs, by taking the least witness. It turns the
n! instances of a counting formula into 2ⁿ.
"""

from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import And, Equal, Exists, Not, Var, conjuncts


def interchangeable(formula: Exists) -> Exists | None:
    """The conjunct ∃y ψ of ∃x (… ∧ ∃y ψ), if y must differ from x and may be swapped with it."""
    (outer,) = formula.variables
    parts = conjuncts(formula.body)
    for inner in parts:
        if not isinstance(inner, Exists):
            continue
        pair = sorted([outer, *inner.variables])
        if Not(Equal(*pair)) in conjuncts(inner.body):
            block = And((inner.body, *(part for part in parts if part is not inner)))
            # The normal form keeps names that start with # for its own use.
            opened = {x: Var(f"open{x.name}", x.sort) for x in block.free}
            swapped = opened | {pair[0]: opened[pair[1]], pair[1]: opened[pair[0]]}
            if simplify(substitute(block, opened)) == simplify(substitute(block, swapped)):
                return inner
    return None
