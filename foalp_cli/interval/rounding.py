"""How far floating point can put one backup, or a state's own bounds, from the exact number.

A sum of n terms, each a product of a few rounded numbers, is off by at most about n·2⁻⁵³ times the
sum of their sizes. Reading γ as a float is one more such error in each step.
"""

import sys
from collections.abc import Iterable
from fractions import Fraction

from foalp_cli.ground.lifted_values import LiftedValues
from foalp_cli.model.case import Case
from foalp_cli.model.domain import Domain

_OTHER_OPERATIONS = 16
_SAFETY = 4  # the bounds, the residual, the greedy choice and the mean at the start each take one


def rounding_error(domain: Domain, lifted: LiftedValues) -> float:
    step = _size(term.case for term in domain.rewards)
    step += max(_size(action.costs) for action in domain.actions)
    size = step / (1 - domain.discount) + _size(lifted.cases) + lifted.error
    size += abs(domain.goal.bonus) / domain.discount if domain.goal else 0
    terms = max(len(action.choices) for action in domain.actions)
    terms += len(domain.rewards) + len(lifted.cases) + _OTHER_OPERATIONS
    return _SAFETY * terms * float(size) * sys.float_info.epsilon


def _size(cases: Iterable[Case[Fraction]]) -> Fraction:
    return sum((max(map(abs, case.values)) for case in cases), Fraction(0))
