"""Covering the states with rules, by counterexamples.

Find a *gap*: a state that the rules so far serve badly, or not at all. Take the best move there,
and make a rule of it, as general as it can be. Look again. The Bellman error, the ratio and the
decision list differ only in what a gap is, and in what they require of a rule.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeVar

from foalp_cli.logic.cube import EVERYWHERE, Cube, free_variables, minimal_cube
from foalp_cli.model.backup import Operator
from foalp_cli.model.case import Network, for_some
from foalp_cli.prover.consistency import Evidence, Reasoner
from foalp_cli.prover.fomax.maximum import maximise
from foalp_cli.verify.bellman_error import Rule

Gap = TypeVar("Gap")


def cover(
    earlier: Iterable[Rule],
    find_gap: Callable[[Sequence[Rule]], Gap | None],
    rule_for: Callable[[Gap], Rule | None],
    most_rules: float = math.inf,
) -> tuple[list[Rule], Gap | None]:
    """The rules, and the gap that no further rule was found or allowed for."""
    rules = list(earlier)
    while (gap := find_gap(rules)) is not None:
        if len(rules) >= most_rules or (rule := rule_for(gap)) is None or rule in rules:
            break
        rules.append(rule)
    return rules, gap


@dataclass
class Requirement:
    """Of a rule for one action: in `states`, no obstacle is above `most` where its cube holds."""

    reasoner: Reasoner
    operator: Operator
    obstacles: Sequence[Network[Fraction]]
    most: Fraction = Fraction(0)
    states: Cube = EVERYWHERE
    evidence: Evidence = field(default_factory=Evidence)
    """For all the cubes that have met it."""

    def is_met(self, cube: Cube) -> bool:
        evidence = self.evidence
        for obstacle in self.obstacles:
            where, lemmas = maximise(self.reasoner, obstacle, self.states | cube, self.most)
            if where:
                return False
            evidence |= lemmas
        self.evidence = evidence
        return True

    def generalised(self, facts: Cube) -> Cube:
        """With the precondition, and without each fact that it can be met without."""
        needs = self.operator.precondition
        return minimal_cube(facts | needs, self.is_met, needs)

    def on_parameters(self, cube: Cube) -> Cube:
        """With every other variable read as ∃."""
        return for_some(sorted(free_variables(cube) - set(self.operator.parameters)), cube)
