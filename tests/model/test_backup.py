from fractions import Fraction
from random import Random

import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.model.backup import Backups, operators
from foalp_cli.model.case import weighted
from tests import bellman, generators
from tests.support import load, value_in


def total(network, state, binding):
    return sum(value_in(case, state, binding) for case in network)


@pytest.fixture(params=range(15))
def sample(request):
    random = Random(request.param)
    domain = read_domain(generators.domain(random))
    return domain, [generators.state(random, domain.signature) for _ in range(6)], random


def test_operators_act_pointwise(sample):
    domain, states, _ = sample
    one, other = domain.rewards[1].case.simplified(), domain.basis[2].case.simplified()
    for state in states:
        left = value_in(domain.rewards[1].case, state, {})
        right = value_in(domain.basis[2].case, state, {})
        assert value_in(one + other, state, {}) == left + right
        assert value_in(one - other, state, {}) == left - right
        assert value_in(one * other, state, {}) == left * right


def test_exactly_one_partition_holds(sample):
    domain, states, _ = sample
    case = domain.rewards[1].case.simplified() + domain.basis[2].case.simplified()
    for state in states:
        holding = [
            value
            for cube, value in case.partitions()
            if all(state.holds(literal, {}) for literal in cube)
        ]
        assert holding == [value_in(case, state, {})]


def test_the_backup_agrees_with_the_ground_bellman_backup(sample):
    domain, states, random = sample
    backups = Backups(domain, operators(domain), domain.basis)
    weights = {name: Fraction(random.randint(-9, 9)) for name in backups.basis}
    for action, (operator, open_residual, *_) in zip(
        domain.actions, backups.residuals, strict=True
    ):
        residual = weighted(open_residual, weights)
        for state in states:
            expected = bellman.q_values(domain, weights, state, action)
            for arguments, q in expected.items():
                binding = dict(zip(operator.parameters, arguments, strict=True))
                assert total(residual, state, binding) == q - bellman.value(domain, weights, state)


def test_a_choice_changes_only_the_fluents_that_it_touches():
    changed = {
        outcome.choice: sorted(outcome.transition.changes)
        for operator in operators(load("boxworld"))
        for outcome in operator.outcomes
    }
    assert changed["loadS"] == ["BoxIn", "BoxOn"]
    assert changed["drive"] == ["TruckIn"]
    assert changed["loadF"] == changed["noop"] == []
