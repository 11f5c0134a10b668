"""Decision-theoretic regression and the two backups (sections 3.4 and 4.1).

    FODTR(v, A(x)) = γ · ⊕ⱼ pCase(nⱼ(x)) ⊗ Regr(v, nⱼ(x))
    B^A(x)(V)      = rCase ⊖ cost_A(x) ⊕ FODTR(V, A(x))
    B^A(V)         = ∃x B^A(x)(V), over the x that meet A's precondition

With V = ⊕ᵢ wᵢ·bᵢ these stay sums of small case statements, called networks. Because an action's
probabilities sum to 1, FODTR(b, A(x)) = γ·b ⊕ change(b, A(x)), where

    change(b, A(x)) = γ · ⊕ⱼ pCase(nⱼ(x)) ⊗ (Regr(b, nⱼ(x)) ⊖ b)

has no term for a choice that leaves b alone. So a backup falls into two parts:

    B^A(x)(V) = (rCase ⊕ γ·V)  ⊕  (⊕ᵢ wᵢ·change(bᵢ, A(x)) ⊖ cost_A(x))
                 standing still  the advantage of A(x)

Every basis function is discounted, whether or not the action affects it. Only the advantage depends
on x, and the linear program needs no ∃x. `proof.bellman_error` and `sdp` take it row by row.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

from foalp_cli.logic.cube import Cube
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import And, Var, conjuncts, relations
from foalp_cli.model.case import Case, constant
from foalp_cli.model.domain import CONSTANT, Action, Domain, NamedCase
from foalp_cli.model.linear import Linear
from foalp_cli.model.network import Network, compact
from foalp_cli.model.regression import (
    CompiledEffects,
    NormalisedAxiom,
    Transition,
    shared_parameters,
)

_MOST_ROWS_TO_CROSS = 64
"""Crossing lets equal terms cancel, but multiplies the rows."""


@dataclass(frozen=True)
class Outcome:
    choice: str
    probability: Case[Fraction]
    transition: Transition


@dataclass(frozen=True)
class Operator:
    """An action A(x) in normal form, over the shared parameters."""

    name: str
    parameters: tuple[Var, ...]
    precondition: Cube
    costs: Network[Fraction]
    outcomes: tuple[Outcome, ...]


def operators(domain: Domain) -> tuple[Operator, ...]:
    ssas = list(map(NormalisedAxiom, domain.successors))
    return tuple(_operator(action, ssas) for action in domain.actions)


def _operator(action: Action, ssas: Sequence[NormalisedAxiom]) -> Operator:
    shared = shared_parameters(action)
    rename = partial(substitute, terms=shared)
    precondition = frozenset(conjuncts(simplify(rename(And(action.preconditions)))))
    costs = tuple(cost.map_formulas(rename) for cost in action.costs)
    compiled: CompiledEffects = {}
    outcomes = tuple(
        Outcome(n.name, n.probability.map_formulas(rename), Transition(action, n, ssas, compiled))
        for n in action.choices
    )
    return Operator(action.name, tuple(shared.values()), precondition, costs, outcomes)


def change(case: Case[Fraction], operator: Operator, discount: Fraction) -> Network[Fraction]:
    """The discounted, expected change in a case statement that is in normal form."""
    mentioned = frozenset().union(*map(relations, case.propositions))
    terms: list[Case[Fraction]] = []
    for outcome in operator.outcomes:
        if mentioned.isdisjoint(outcome.transition.changes):
            continue
        after = case.map_formulas(outcome.transition.regress)
        if after != case:
            small = len(case.rows) ** 2 <= _MOST_ROWS_TO_CROSS
            difference = [after - case] if small else [after, case.scaled(Fraction(-1))]
            terms.extend((part * outcome.probability).scaled(discount) for part in difference)
    return tuple(terms)


class Backups:
    """The backups of V = ⊕ᵢ wᵢ·bᵢ through every action, with the weights left open."""

    def __init__(
        self, domain: Domain, actions: Sequence[Operator], basis: Iterable[NamedCase]
    ) -> None:
        self.discount = domain.discount
        self.operators = tuple(actions)
        self.basis = {CONSTANT: constant(Fraction(1))}
        self.basis |= {function.name: function.case.simplified() for function in basis}
        self._rewards = [term.case.simplified().map_values(Linear) for term in domain.rewards]
        self._advantages = {operator.name: self._advantage(operator) for operator in actions}
        self.idle_residual = compact([*self._rewards, *self._value(self.discount - 1)])
        """rCase ⊕ γ·V ⊖ V"""

    def advantage(self, operator: Operator) -> Network[Linear]:
        return self._advantages[operator.name]

    @cached_property
    def residuals(self) -> list[tuple[Operator, Network[Linear]]]:
        """B^A(x)(V) ⊖ V for each action, which the linear program keeps at or below 0."""
        return [(a, compact([*self.advantage(a), *self.idle_residual])) for a in self.operators]

    def backup(self, operator: Operator) -> Network[Linear]:
        """B^A(x)(V), which is Q_A(x)."""
        return compact([*self.advantage(operator), *self._rewards, *self._value(self.discount)])

    def _value(self, factor: Fraction) -> list[Case[Linear]]:
        return [_weighted_by(case.scaled(factor), name) for name, case in self.basis.items()]

    def _advantage(self, operator: Operator) -> Network[Linear]:
        terms = [cost.scaled(Fraction(-1)).map_values(Linear) for cost in operator.costs]
        for name, case in self.basis.items():
            terms += [_weighted_by(term, name) for term in change(case, operator, self.discount)]
        return compact(terms)


def _weighted_by(case: Case[Fraction], name: str) -> Case[Linear]:
    return case.map_values(lambda value: Linear.of({name: value}))
