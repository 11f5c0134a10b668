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
from typing import TypeAlias

from foalp_cli.logic.cube import Cube
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import And, Formula, Var, conjuncts, relations
from foalp_cli.model.case import Case, Value, constant
from foalp_cli.model.domain import CONSTANT, Domain, NamedCase
from foalp_cli.model.linear import Linear, Weights
from foalp_cli.model.regression import Transition, shared_parameters, transitions

Network: TypeAlias = tuple[Case[Value], ...]
"""A cost network: the ⊕ of its case statements, never multiplied out."""

_MOST_ROWS_TO_CROSS = 64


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
    transition = transitions(domain)
    result = []
    for action in domain.actions:
        shared = shared_parameters(action)

        def rename(formula: Formula, shared: dict[Var, Var] = shared) -> Formula:
            return substitute(formula, shared)

        precondition = frozenset(conjuncts(simplify(rename(And(action.preconditions)))))
        costs = tuple(cost.map_formulas(rename) for cost in action.costs)
        outcomes = tuple(
            Outcome(choice.name, choice.probability.map_formulas(rename), transition[choice.name])
            for choice in action.choices
        )
        result.append(Operator(action.name, tuple(shared.values()), precondition, costs, outcomes))
    return tuple(result)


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

    def residual(self, operator: Operator) -> Network[Linear]:
        """B^A(x)(V) ⊖ V, which the linear program keeps at or below 0."""
        return compact([*self.advantage(operator), *self.idle_residual])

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


def weighted(network: Network[Linear], weights: Weights) -> Network[Fraction]:
    return tuple(case.map_values(lambda value: value.at(weights)) for case in network)


def negated(network: Network[Fraction]) -> Network[Fraction]:
    return tuple(case.scaled(Fraction(-1)) for case in network)


def compact(cases: Iterable[Case[Value]]) -> Network[Value]:
    """Add each case statement into one that already tests its formulas, so that terms cancel."""
    kept: list[Case[Value]] = []
    for case in sorted(cases, key=lambda case: -len(case.propositions)):
        for index, host in enumerate(kept):
            small = len(host.rows) * len(case.rows) <= 4 * _MOST_ROWS_TO_CROSS
            if small and case.propositions <= host.propositions:
                kept[index] = host + case
                break
        else:
            kept.append(case)
    return tuple(kept)


def _weighted_by(case: Case[Fraction], name: str) -> Case[Linear]:
    return case.map_values(lambda value: Linear.of({name: value}))
