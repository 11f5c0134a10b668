"""What is asked of a plan, beyond the usual amount of work."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

from foalp_cli.system.errors import InputError

if TYPE_CHECKING:
    from foalp_cli.planner.plan import Plan

Number: TypeAlias = float | Fraction | None


@dataclass(frozen=True)
class Targets:
    """The first three are the *gates*: `--max`, `--min` and `--min-probability`."""

    bound: Fraction | None = None
    lower: Fraction | None = None
    probability: Fraction | None = None
    is_for_a_file: bool = False
    """Then the plan must go all the way to the goal."""

    @staticmethod
    def of(bound: Number, lower: Number, probability: Number, is_for_a_file: bool) -> "Targets":
        if bound is not None and not 0 <= bound < math.inf:
            raise InputError(f"--max must be a number that is not negative, and is {bound}")
        if lower is not None and not -math.inf < lower < math.inf:
            raise InputError(f"--min must be a number, and is {lower}")
        if probability is not None and not 0 <= probability <= 1:
            raise InputError(f"--min-probability must be from 0 to 1, and is {float(probability)}")
        return Targets(_exact(bound), _exact(lower), _exact(probability), is_for_a_file)

    @property
    def has_gates(self) -> bool:
        return (self.bound, self.lower, self.probability) != (None, None, None)

    def misses_bound(self, plan: "Plan") -> bool:
        if self.bound is None:
            return False
        return plan.bound is None or Fraction(repr(plan.bound)) > self.bound

    def misses_lower(self, plan: "Plan") -> bool:
        return _is_below(plan.lower, self.lower)

    def misses_probability(self, plan: "Plan") -> bool:
        return _is_below(plan.probability_lower, self.probability)

    def are_met(self, plan: "Plan") -> bool:
        tests = self.misses_bound, self.misses_lower, self.misses_probability
        return not any(misses(plan) for misses in tests)

    def are_out_of_reach(self, plan: "Plan") -> bool:
        """Whether it is proved that no plan meets them."""
        most = 1.0 if plan.probability_upper is None else plan.probability_upper
        return _is_below(plan.upper, self.lower) or _is_below(most, self.probability)


def _exact(number: Number) -> Fraction | None:
    return None if number is None else Fraction(str(number))


def _is_below(proved: float | None, wanted: Fraction | None) -> bool:
    return wanted is not None and (proved is None or Fraction(proved) < wanted)
