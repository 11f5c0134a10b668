"""The Bellman error of a feasible V, and the loss that it bounds.

    ε = max_s [ V(s) − max over applicable A(x) of Q_A(x)(s) ]

The greedy policy loses at most γε/(1−γ) against an optimal one, in any state of any instance.

A *rule* is an action and a cube: wherever some x satisfies the cube, A(x) applies with at least
a certain advantage (see `model.backup`). The rules, best first, form the paper's ∃x case
statement, or a part of it. A part is enough, since leaving a rule out only overstates the error:

    ε ≤ max_s [ V ⊖ rCase ⊖ γ·V ⊖ case[∃x cubeₖ : advantageₖ] ]

This needs some action to apply in every state, which the model's own proofs establish.

With sums, that is ε₀, the error of `named`. Let ε₁ be the most that −bystander can be for a sort,
under the same actions. Then ε ≤ ε₀ + Σ ε₁·n, on an instance with n objects of each sort.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from foalp_cli.logic.cube import Cube
from foalp_cli.model.backup import Backups, Operator, Residual
from foalp_cli.model.case import Network, casemax, for_some, negated, weighted
from foalp_cli.model.linear import Weights


@dataclass(frozen=True)
class Rule:
    operator: Operator = field(hash=False)
    cube: Cube
    """It includes the precondition."""

    @cached_property
    def available(self) -> Cube:
        """∃x cube"""
        return for_some(self.operator.parameters, self.cube)


class BellmanError:
    """The networks behind the error, for fixed weights."""

    def __init__(self, backups: Backups, weights: Weights) -> None:
        self.idle_error = negated(weighted(backups.idle_residual, weights))
        """V ⊖ rCase ⊖ γ·V: the error, if the best action had no advantage."""
        self._weighted = {
            a.name: weighted(backups.advantage(a), weights) for a in backups.operators
        }
        self.bystanders: list[tuple[Residual, Network[Fraction]]] = [
            (residual, negated(weighted(residual.network, weights)))
            for residual in backups.bystanders
        ]
        """Each with its error."""

    def advantage(self, operator: Operator) -> Network[Fraction]:
        return self._weighted[operator.name]

    def network(self, rules: Mapping[Rule, Fraction], least: Fraction) -> Network[Fraction]:
        """The bound above, from each rule's advantage, and the least of any action."""
        rows = [(rule.available, max(advantage, least)) for rule, advantage in rules.items()]
        return (*self.idle_error, *negated((casemax(rows, least),)))


def loss_bound(error: Fraction, discount: Fraction) -> Fraction:
    return discount * error / (1 - discount)
