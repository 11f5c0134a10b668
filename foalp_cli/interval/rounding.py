"""How far floating point can put one backup, or a state's own bounds, from the exact number.

A sum of n terms, each a product of a few rounded numbers, is off by at most about n·2⁻⁵³ times the
sum of their sizes. Reading γ as a float is one more such error in each step.
"""

import sys
from collections.abc import Iterable
from fractions import Fraction
from math import prod

from foalp_cli.analysis.value_range import Objects
from foalp_cli.ground.events import MOST_OUTCOMES
from foalp_cli.ground.lifted_values import LiftedValues
from foalp_cli.model.case import Case
from foalp_cli.model.domain import Domain, NamedCase

_OTHER_OPERATIONS = 16
_SAFETY = 4  # the bounds, the residual, the greedy choice and the mean at the start each take one


def rounding_error(domain: Domain, lifted: LiftedValues, objects: Objects) -> float:
    def times(term: NamedCase) -> int:
        return len(objects[term.sort]) if term.sort else 1

    def size_of(terms: Iterable[NamedCase]) -> Fraction:
        return sum((times(term) * _size([term.case]) for term in terms), Fraction(0))

    step = size_of(domain.rewards)
    step += max(_size(action.costs) + size_of(action.summed_costs) for action in domain.actions)
    size = step / (1 - domain.discount) + size_of(lifted.terms) + lifted.error.on(objects)
    size += abs(domain.goal.bonus) / domain.discount if domain.goal else 0
    terms = max(len(action.choices) for action in domain.actions) * _for_draws(domain, objects)
    terms += sum(map(times, (*domain.rewards, *lifted.terms))) + _OTHER_OPERATIONS
    return _SAFETY * terms * float(size) * sys.float_info.epsilon


def _for_draws(domain: Domain, objects: Objects) -> int:
    """The events' joint outcomes, and the operations that lead to the probability of one."""
    outcomes, operations = 1, 0
    for event in domain.events:
        lots, draws = len(event.choices) + 1, prod(len(objects[x.sort]) for x in event.parameters)
        outcomes = min(outcomes * lots**draws, MOST_OUTCOMES)
        operations += draws * (2 + lots * outcomes)
    return outcomes + operations


def _size(cases: Iterable[Case[Fraction]]) -> Fraction:
    return sum((max(map(abs, case.values)) for case in cases), Fraction(0))
