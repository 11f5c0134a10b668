"""A lemma by cases, for a prover that gets lost in a long disjunction.

    ∃x φ(x), Γ  has no model   if each of   φ(c), C₁, Γ   …   φ(c), Cₙ, Γ   and
                                            φ(c), ¬C₁ ∧ … ∧ ¬Cₙ, Γ   has none, with c new

That holds for any Cᵢ. They are taken from the longest disjunction in a hypothesis ∀x ψ, said of c.
"""

from collections.abc import Iterator, Sequence
from itertools import count

from foalp_cli.logic.cube import parameter
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import (
    And,
    Atom,
    Exists,
    Formula,
    Not,
    Var,
    conjuncts,
    disjuncts,
    negate,
    subformulas,
)

LEAST_CASES = 3
"""A prover deals with fewer by itself."""


def by_cases(denial: Formula, hypotheses: Sequence[Formula]) -> list[Formula]:
    """Denials that each take the place of this one. There are none if no disjunction offers."""
    taken, denials = {x for it in (denial, *hypotheses) for x in it.free}, list[Formula]()
    for part in disjuncts(denial):
        facts = list(_opened(part, taken))
        choices = (it for claim in hypotheses for it in _disjunctions(claim, facts, set(taken)))
        none = max(choices, key=lambda it: len(it.parts), default=None)
        cases = [*map(negate, none.parts), none] if none else [And(())]
        denials += (simplify(And((*facts, case))) for case in cases)
    return denials if len(denials) >= LEAST_CASES else []


def _opened(formula: Formula, taken: set[Var]) -> Iterator[Formula]:
    """Its conjuncts, with a new parameter for each ∃. Those are added to `taken`."""
    for part in conjuncts(formula):
        if isinstance(part, Exists):
            (bound,) = part.variables
            new = next(x for n in count() if (x := parameter(bound.sort, n)) not in taken)
            taken.add(new)
            yield from _opened(substitute(part.body, {bound: new}), taken)
        else:
            yield part


def _disjunctions(claim: Formula, facts: Sequence[Formula], taken: set[Var]) -> Iterator[And]:
    """Those of a universal claim, each as its denial, said of the objects of a fact."""
    if not (isinstance(claim, Not) and isinstance(claim.body, Exists)):
        return
    parts = list(_opened(claim.body, taken))
    inner = [it for part in parts for it in subformulas(part) if isinstance(it, And)]
    inner.append(And(tuple(it for it in parts if isinstance(it, Not))))
    wide = [it for it in inner if sum(isinstance(x, Not) for x in it.parts) >= LEAST_CASES]
    for premise in (it for it in parts if isinstance(it, Atom)):
        for fact in (
            it for it in facts if isinstance(it, Atom) and it.relation == premise.relation
        ):
            pairs = zip(premise.args, fact.args, strict=True)
            terms = {x: term for x, term in pairs if isinstance(x, Var)}
            for none in (it for it in wide if it.free <= terms.keys()):
                yield And(tuple(substitute(it, terms) for it in none.parts))
