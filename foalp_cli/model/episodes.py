"""A domain with a goal, as one that never ends. docs/language.md defines an episode.

The solver knows only domains without an end, so here a goal state or a dead end is absorbing: one
action applies there, and it changes nothing. A goal state earns bonus·(1−γ)/γ at each step, which
is worth the bonus one step earlier, and a dead end earns nothing.
"""

from dataclasses import replace
from fractions import Fraction

from foalp_cli.logic.cube import EVERYWHERE, Cube
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.syntax import And, Exists, Formula, Not, Or, conjuncts
from foalp_cli.model.case import Case, constant, indicator
from foalp_cli.model.domain import Action, Choice, Domain, NamedCase

END = "(end)"
"""No action of a user's can have this name."""


def non_goal_states(domain: Domain) -> Cube:
    """The states that are not goal states, in normal form."""
    return frozenset(conjuncts(simplify(Not(domain.goal.formula)))) if domain.goal else EVERYWHERE


def self_loop(*preconditions: Formula) -> Action:
    """Merely having no effects would not do: `ssa F <-> do(a)` makes F false under any other."""
    stay = Choice(END, constant(Fraction(1)), keeps_state=True)
    return Action(END, (), preconditions, (), (stay,))


def with_absorbing_states(domain: Domain) -> Domain:
    if domain.goal is None:
        return domain
    goal, discount = domain.goal.formula, domain.discount
    applies = tuple(Exists(it.parameters, And(it.preconditions)) for it in domain.actions)
    ended: Formula = Or((goal, Not(Or(applies))))
    actions = [
        replace(action, preconditions=(Not(goal), *action.preconditions))
        for action in domain.actions
    ]
    running = Case(((frozenset([ended]), Fraction(0)), (EVERYWHERE, Fraction(1))))
    rewards = [replace(reward, case=running * reward.case) for reward in domain.rewards]
    reward_at_goal = domain.goal.bonus * (1 - discount) / discount
    rewards.append(NamedCase(END, indicator(goal).scaled(reward_at_goal)))
    return replace(domain, goal=None, actions=(*actions, self_loop(ended)), rewards=tuple(rewards))
