"""The optimality criterion: what a policy is judged by.

    DiscountedReward    the most expected Σ γᵗ·rₜ, for a γ below 1
    GoalCost            the highest probability of the goal, and then the least expected cost

Values are rewards under both, so a cost counts as a value below 0. Each stage that has a method
for each criterion picks it in one place.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias


@dataclass(frozen=True)
class DiscountedReward:
    discount: Fraction

    has_bonus = True
    may_give_up = False
    unstated_cost = Fraction(0)

    def for_ever(self, step: Fraction) -> Fraction | float:
        """The value of earning so much in every step."""
        return step / (1 - self.discount)


@dataclass(frozen=True)
class GoalCost:
    """The domain has a goal with no bonus, no reward, and no cost below 0."""

    discount = Fraction(1)
    has_bonus = False
    may_give_up = True
    """Where the goal is out of reach, an episode ends at no further cost."""
    unstated_cost = Fraction(1)

    def for_ever(self, step: Fraction) -> Fraction | float:
        return step and step * math.inf


Criterion: TypeAlias = DiscountedReward | GoalCost


def criterion_for(discount: Fraction) -> Criterion:
    return GoalCost() if discount == 1 else DiscountedReward(discount)
