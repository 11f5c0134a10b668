"""Regression (section 3.1): Regr(ψ, n(x)) holds before the choice n(x) just if ψ holds after.

    Regr(F(t))    = Φ_F(t), the body of F's successor state axiom, for a fluent F
    Regr(¬ψ)      = ¬Regr(ψ), and likewise through every connective and quantifier

Inside Φ_F, do(m(u)) is u = x if m is n. Otherwise it is false, as distinct choices are unequal.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from foalp_cli.logic.cube import parameter
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import (
    FALSE,
    And,
    Atom,
    Do,
    Equal,
    Formula,
    Var,
    map_children,
    relations,
    subformulas,
)
from foalp_cli.model.domain import Action, Domain, SuccessorStateAxiom


def shared_parameters(action: Action) -> dict[Var, Var]:
    """The action's parameters under names that no quantifier of a normal form can bind."""
    seen: Counter[str] = Counter()
    shared = {}
    for variable in action.parameters:
        shared[variable] = parameter(variable.sort, seen[variable.sort])
        seen[variable.sort] += 1
    return shared


@dataclass(frozen=True)
class Transition:
    """The successor state axioms under one choice, for just the fluents that it may change."""

    changes: Mapping[str, SuccessorStateAxiom]

    def regress(self, formula: Formula) -> Formula:
        """Regr of a state formula in normal form, over the action's shared parameters."""
        if relations(formula).isdisjoint(self.changes):
            return formula
        return simplify(self._unfold(formula))

    def _unfold(self, formula: Formula) -> Formula:
        if isinstance(formula, Atom) and (axiom := self.changes.get(formula.relation)):
            return substitute(axiom.body, dict(zip(axiom.parameters, formula.args, strict=True)))
        return map_children(formula, self._unfold)


def transitions(domain: Domain) -> dict[str, Transition]:
    """The transition of each of nature's choices, by name."""
    choices = [
        Do(choice.name, tuple(shared_parameters(action).values()))
        for action in domain.actions
        for choice in action.choices
    ]
    changes: dict[str, dict[str, SuccessorStateAxiom]] = {done.choice: {} for done in choices}
    for axiom in domain.successors:
        body = simplify(axiom.body)
        mentioned = {part.choice for part in subformulas(body) if isinstance(part, Do)}
        otherwise = simplify(_given(body, None))
        unchanged = Atom(axiom.fluent, axiom.parameters)
        for done in choices:
            after = simplify(_given(body, done)) if done.choice in mentioned else otherwise
            if after != unchanged:
                changes[done.choice][axiom.fluent] = SuccessorStateAxiom(
                    axiom.fluent, axiom.parameters, after
                )
    return {name: Transition(changed) for name, changed in changes.items()}


def _given(formula: Formula, done: Do | None) -> Formula:
    if not isinstance(formula, Do):
        return map_children(formula, lambda part: _given(part, done))
    if done is None or formula.choice != done.choice:
        return FALSE
    return And(tuple(map(Equal, formula.args, done.args)))
