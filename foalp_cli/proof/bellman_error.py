"""The Bellman gap of a feasible V, and the loss that it bounds.

    ε = max_s [ V(s) − max over applicable A(x) of Q_A(x)(s) ]

The greedy policy loses at most γε/(1−γ) against an optimal one, in any state of any instance.

An *option* is an action and a cube: wherever some x satisfies the cube, A(x) applies and gains at
least a certain amount (see `model.backup`). The options, best first, form the paper's ∃x case
statement, or a part of it. A part is enough, since leaving an option out only overstates the gap:

    ε ≤ max_s [ V ⊖ rCase ⊖ γ·V ⊖ case[∃x cubeₖ : gainₖ] ]

This needs some action to apply in every state, which the model's own proofs establish.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from foalp_cli.logic.cube import Cube
from foalp_cli.model.backup import Backups, Network, Operator, negated, weighted
from foalp_cli.model.case import best_of, for_some
from foalp_cli.model.linear import Weights


@dataclass(frozen=True)
class Option:
    operator: Operator
    cube: Cube
    """It includes the precondition."""

    @cached_property
    def available(self) -> Cube:
        """∃x cube"""
        return for_some(self.operator.parameters, self.cube)


class Gaps:
    """The networks behind the gap, for fixed weights."""

    def __init__(self, backups: Backups, weights: Weights) -> None:
        self.surplus = negated(weighted(backups.idle_residual, weights))
        """V ⊖ rCase ⊖ γ·V: the gap, if the best action gained nothing."""
        self._gains = {
            operator.name: weighted(backups.gain(operator), weights)
            for operator in backups.operators
        }

    def gain(self, operator: Operator) -> Network[Fraction]:
        return self._gains[operator.name]

    def least_gain(self, operators: Iterable[Operator]) -> Fraction:
        """What any of the actions gains at the very least."""
        return min(
            sum((min(case.values) for case in self.gain(operator)), Fraction(0))
            for operator in operators
        )

    def network(
        self, gains: Iterable[tuple[Option, Fraction]], operators: Iterable[Operator]
    ) -> Network[Fraction]:
        """An upper bound on the gap in each state where one of the operators applies."""
        least = self.least_gain(operators)
        rows = [(option.available, gain) for option, gain in gains if gain > least]
        return (*self.surplus, *negated((best_of(rows, least),)))


def loss_bound(gap: Fraction, discount: Fraction) -> Fraction:
    return discount * gap / (1 - discount)
