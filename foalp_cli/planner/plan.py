"""A plan for one instance, with its proved interval, and what may be asked of one."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from random import Random
from typing import Literal, TypeAlias

from foalp_cli.formats.numbers import round_up
from foalp_cli.instance.dynamics import Move
from foalp_cli.instance.state import State, tables_of
from foalp_cli.model.episodes import END
from foalp_cli.model.value_range import can_lose
from foalp_cli.planner.outline import Step
from foalp_cli.planner.proof import Proof
from foalp_cli.planner.sequence import Sequential
from foalp_cli.system.errors import InputError

Ending: TypeAlias = Literal["closed", "target", "work", "time", "memory"]

CLOSED = 1e-9
"""A relative width at which an interval counts as closed."""
Number: TypeAlias = float | Fraction | None


@dataclass(frozen=True)
class Plan:
    """lower ≤ what the plan earns ≤ V* ≤ upper, at the start. A plan is also a policy."""

    lower: float | None
    """With no discount, it and `bound` are None until no policy can be likelier to arrive."""
    upper: float
    bound: float | None
    """upper − lower, rounded up."""
    states: int
    """How many were expanded."""
    ending: Ending
    """`closed` if it can get no narrower, `target` if the gates are decided, or what ran out."""
    proof: Proof = field(repr=False, compare=False)
    probability_lower: float | None = None
    probability_upper: float | None = None
    """With no discount, the same two bounds on the probability of reaching the goal."""
    is_unreachable: bool = False
    """Whether it is proved that no policy can reach the goal."""
    path: tuple[Step, ...] = field(default=(), repr=False, compare=False)
    """The likeliest. Only the last plan has it, and not those on the way."""
    sequence: Sequential | None = field(default=None, repr=False, compare=False)
    """In a deterministic problem, all the moves to the goal, once they have been replayed."""
    estimate: float | None = None
    estimate_ci95: float | None = None
    """What the plan earned in a simulation, if there was one, ± its 95% interval. Unproved."""

    @staticmethod
    def of(proof: Proof, ending: Ending) -> "Plan":
        dynamics, checked = proof.dynamics, proof.checked
        # An episode that starts at the goal is paid at once, and not a step earlier.
        weights = [
            (chance * (dynamics.discount if dynamics.is_goal(state) else 1), node)
            for chance, (node, state) in proof.places()
        ]
        lower, upper = (
            math.fsum(weight * values[node] for weight, node in weights)
            for values in (checked.lower, checked.upper)
        )
        objects = dynamics.objects(proof.starts[0][1])
        lower = lower if can_lose(dynamics.domain, objects) else max(lower, 0.0)
        return Plan(lower, upper, width(lower, upper), len(checked.edges), ending, proof)

    def between(self, lower: float | None, upper: float) -> "Plan":
        return replace(self, lower=lower, upper=upper, bound=width(lower, upper))

    def improved_by(self, later: "Plan") -> "Plan":
        """The better of two plans, under the lesser of their upper bounds.

        A check of more states can prove less, as where its margins fail on a larger system.
        """
        # Rounding alone must not keep a plan that shows nothing, nor one that is not the last word.
        slack = CLOSED * abs(self.lower or 0) if later.ending == "closed" or not self.states else 0
        is_better = later._rank(slack) >= self._rank(0)
        best, upper = later if is_better else self, min(self.upper, later.upper)
        chances = (it.probability_upper for it in (self, later) if it.probability_upper is not None)
        return replace(
            best.between(best.lower, upper),
            states=later.states,
            ending=later.ending,
            probability_upper=min(chances, default=None),
            is_unreachable=self.is_unreachable or later.is_unreachable,
        )

    @property
    def acted_by(self) -> str | None:
        """The policy that stands in at the start, if the search found nothing better."""
        if self.proof.rules:
            return "rules"
        return self.proof.stand_in if self.proof.is_greedy else None

    @property
    def share(self) -> float | None:
        """`estimate` over `upper`, if both are positive."""
        return (
            self.estimate / self.upper
            if self.estimate and min(self.estimate, self.upper) > 0
            else None
        )

    @property
    def action(self) -> Move | None:
        """None if the episode has ended or is given up, or if the starts have different moves."""
        move, *others = {self.proof.move(state) for _, state in self.proof.starts}
        return None if others or move == Move(END) else move

    def __call__(self, state: State, random: Random | None = None) -> Move:
        if (move := self.proof.move(tables_of(state, self.proof.dynamics))) is None:
            raise InputError("the episode has ended in this state, so there is no move")
        return move

    def _rank(self, slack: float) -> tuple[bool, float]:
        if self.lower is None:
            return False, self.probability_lower or 0
        return True, self.lower + slack


def width(lower: float | None, upper: float) -> float | None:
    if lower is None:
        return None
    return float(round_up(max(Fraction(upper) - Fraction(lower), Fraction(0))))


@dataclass(frozen=True)
class Targets:
    """The first three are the *gates*: `--max`, `--min` and `--min-probability`."""

    bound: Fraction | None = None
    lower: Fraction | None = None
    probability: Fraction | None = None
    file: Path | None = None
    """For a plan file, the plan must go all the way to the goal."""

    @staticmethod
    def of(bound: Number, lower: Number, probability: Number, file: Path | None) -> "Targets":
        if bound is not None and not 0 <= bound < math.inf:
            raise InputError(f"--max must be a number that is not negative, and is {bound}")
        if lower is not None and not -math.inf < lower < math.inf:
            raise InputError(f"--min must be a number, and is {lower}")
        if probability is not None and not 0 <= probability <= 1:
            raise InputError(f"--min-probability must be from 0 to 1, and is {float(probability)}")
        return Targets(_exact(bound), _exact(lower), _exact(probability), file)

    @property
    def has_gates(self) -> bool:
        return (self.bound, self.lower, self.probability) != (None, None, None)

    def misses_bound(self, plan: Plan) -> bool:
        if self.bound is None:
            return False
        return plan.bound is None or Fraction(repr(plan.bound)) > self.bound

    def misses_lower(self, plan: Plan) -> bool:
        return _is_below(plan.lower, self.lower)

    def misses_probability(self, plan: Plan) -> bool:
        return _is_below(plan.probability_lower, self.probability)

    def are_met(self, plan: Plan) -> bool:
        tests = self.misses_bound, self.misses_lower, self.misses_probability
        return not any(misses(plan) for misses in tests)

    def are_out_of_reach(self, plan: Plan) -> bool:
        """Whether it is proved that no plan meets them."""
        most = 1.0 if plan.probability_upper is None else plan.probability_upper
        return _is_below(plan.upper, self.lower) or _is_below(most, self.probability)


def _exact(number: Number) -> Fraction | None:
    return None if number is None else Fraction(str(number))


def _is_below(proved: float | None, wanted: Fraction | None) -> bool:
    return wanted is not None and (proved is None or Fraction(proved) < wanted)
