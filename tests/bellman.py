"""The Bellman backup in one ground state, by running actions forward with no regression."""

from fractions import Fraction

from foalp_cli.instance.dynamics import Move
from tests.support import exact_weights, value_in


def value(domain, weights, state):
    terms = (
        weights[function.name] * value_in(function.case, state, {}) for function in domain.basis
    )
    return weights["constant"] + sum(terms)


def q_values(domain, weights, state, action):
    """Q for each tuple of arguments at which the action applies."""
    reward = sum(value_in(term.case, state, {}) for term in domain.rewards)
    values = {}
    for binding in state.bindings(action.parameters, {}):
        if all(state.holds(precondition, binding) for precondition in action.preconditions):
            arguments = tuple(binding[parameter] for parameter in action.parameters)
            future = sum(
                value_in(choice.probability, state, binding)
                * value(domain, weights, domain.successor(state, (choice.name, arguments)))
                for choice in action.choices
            )
            cost = sum(value_in(cost, state, binding) for cost in action.costs)
            values[arguments] = reward - cost + domain.discount * future
    return values


def assert_claims_hold(domain, solution, states):
    """V is feasible in every state, and its gap is within the bound. Gives the largest loss."""
    weights, losses = exact_weights(solution), []
    for state in states:
        best = max(
            q
            for action in domain.actions
            for q in q_values(domain, weights, state, action).values()
        )
        gap = value(domain, weights, state) - best
        assert gap >= 0
        losses.append(gap * domain.discount / (1 - domain.discount))
    assert max(losses) <= Fraction(repr(solution.bound))
    assert solution.bound_paper is None or solution.bound <= solution.bound_paper
    return max(losses)


def all_q(domain, weights, state):
    return {
        Move(action.name, arguments): q
        for action in domain.actions
        for arguments, q in q_values(domain, weights, state, action).items()
    }
