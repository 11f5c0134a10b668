"""How far floating point can put one backup, or a state's own bounds, from the exact number.

A sum of n terms, each a product of a few rounded numbers, is off by at most about n·2⁻⁵³ times the
sum of their sizes. Reading γ as a float is one more such error in each step.
"""

import sys
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from math import prod

from foalp_cli.instance import tuning as instance_tuning
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.model.case import Case
from foalp_cli.model.domain import Domain, NamedCase
from foalp_cli.model.value_range import Objects

_OTHER_OPERATIONS = 16
_SAFETY = 4  # the bounds, the residual, the greedy choice and the mean at the start each take one


def rounding_error(domain: Domain, lifted: LiftedValues, objects: Objects) -> float:
    times, size_of = partial(_times, objects=objects), partial(_size_of, objects=objects)
    step = size_of(domain.rewards)
    step += max(_size(action.costs) + size_of(action.summed_costs) for action in domain.actions)
    size = step / (1 - domain.discount) + size_of(lifted.terms) + lifted.error.on(objects)
    size += abs(domain.goal.bonus) / domain.discount if domain.goal else 0
    terms = max(len(action.choices) for action in domain.actions) * _for_draws(domain, objects)
    terms += sum(map(times, (*domain.rewards, *lifted.terms))) + _OTHER_OPERATIONS
    return _SAFETY * terms * float(size) * sys.float_info.epsilon


def operations_for_a_backup(domain: Domain, objects: Objects) -> int:
    """With no discount, where the margin depends on values that are not known beforehand."""
    outcomes = max(len(action.choices) for action in domain.actions) * _for_draws(domain, objects)
    costs = max(len(a.costs) + len(a.summed_costs) + len(a.lookups) for a in domain.actions)
    return outcomes + costs + _OTHER_OPERATIONS


def error_of_values(lifted: LiftedValues, objects: Objects) -> float:
    terms = sum(_times(term, objects) * len(term.case.rows) for term in lifted.terms)
    size = float(_size_of(lifted.terms, objects))
    return (terms + _OTHER_OPERATIONS) * size * sys.float_info.epsilon


def _times(term: NamedCase, objects: Objects) -> int:
    return len(objects[term.sort]) if term.sort else 1


def _size_of(terms: Iterable[NamedCase], objects: Objects) -> Fraction:
    return sum((_times(term, objects) * _size([term.case]) for term in terms), Fraction(0))


def _for_draws(domain: Domain, objects: Objects) -> int:
    """The events' joint outcomes, and the operations that lead to the probability of one."""
    outcomes, operations = 1, 0
    for event in domain.events:
        ways, draws = len(event.choices) + 1, prod(len(objects[x.sort]) for x in event.parameters)
        outcomes = min(outcomes * ways**draws, instance_tuning.MOST_EVENT_OUTCOMES)
        operations += draws * (2 + ways * outcomes)
    return outcomes + operations


def _size(cases: Iterable[Case[Fraction]]) -> Fraction:
    return sum((max(map(abs, case.values)) for case in cases), Fraction(0))
