"""The conditions under which an estimate U of the cost to go proves a ratio ρ.

    1. U = 0               in every goal state
    2. drop ≥ cost > 0     for some move in every other state: it *makes progress*
    3. drop ≤ ρ·cost       for every move

where drop = U − E[U′] (see `model.costs`). By 2, a policy that always makes
progress cannot stay for ever among other states than the goal's, since U would have to fall where
it is least. So it arrives with probability 1, at an expected cost of at most U. By 3, no policy
that arrives costs less than U/ρ.

With sums, each condition is asked of the named part and of every bystander (see `model.backup`).
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from foalp_cli.logic.cube import EVERYWHERE, Cube, parameter
from foalp_cli.logic.simplify import conjoin, disjoin, exists, simplify
from foalp_cli.logic.syntax import Formula, conjuncts
from foalp_cli.model.backup import Backups, Operator, Residual, operators
from foalp_cli.model.case import (
    Case,
    Network,
    compact,
    cross_sum,
    indicator,
    negated,
    pruned,
    weighted,
)
from foalp_cli.model.costs import value_basis, without_free_moves
from foalp_cli.model.domain import Domain
from foalp_cli.model.episodes import END, non_goal_states, with_absorbing_states
from foalp_cli.model.linear import Linear, Weights
from foalp_cli.verify.bellman_error import Rule

RATIO = "(ratio)"
"""ρ, as one more weight. No basis function can have this name."""


class Constraint(NamedTuple):
    """A network that must be nowhere positive where `given` holds."""

    network: Network[Linear]
    given: Cube
    claim: str


class RatioConditions:
    def __init__(self, domain: Domain, actions: Sequence[Operator]) -> None:
        """The actions are those of the domain with absorbing states."""
        self._domain, actions = domain, [action for action in actions if action.name != END]
        self.states = non_goal_states(domain)
        self.backups = Backups(domain, actions, value_basis(domain))
        parts = [
            Residual(action, self.backups.advantage(action), action.precondition)
            for action in actions
        ]
        parts += [residual for residual in self.backups.residuals if residual.sort]
        self.advantages = [part._replace(network=_without_zeros(part.network)) for part in parts]
        """drop − cost: for each action, and then for the bystanders."""
        paid = operators(with_absorbing_states(without_free_moves(domain)))
        self.paid = [
            replace(action, precondition=its.precondition)
            for action, its in zip(actions, paid, strict=False)
        ]
        """The actions, where they cost more than 0."""
        self.constraints = [*self._at_the_goal(), *map(_within_the_ratio, self.advantages)]
        """Conditions 1 and 3."""

    def parts(self, action: Operator) -> list[Residual]:
        """Its named part comes first."""
        return [part for part in self.advantages if part.operator.name == action.name]

    def obstacles(self, action: Operator, weights: Weights) -> list[Network[Fraction]]:
        """A paid move makes progress where neither of these is positive."""
        named, *bystanders = self.parts(action)
        harms = disjoin(_harms(part, weights) for part in bystanders)
        return [negated(weighted(named.network, weights)), (indicator(harms).simplified(),)]

    def _at_the_goal(self) -> Iterator[Constraint]:
        assert self._domain.goal is not None
        goal = frozenset(conjuncts(simplify(self._domain.goal.formula)))
        for sort in self.backups.sorts:
            summed = [function for function in self.backups.summed if function.sort == sort]
            for sign in (1, -1):
                term = compact(
                    b.at(parameter(sort, 0)).map_values(partial(_term, b.name, sign))
                    for b in summed
                )
                yield Constraint(term, goal, f"each {sort} adds 0 to U in a goal state")


def uncovered(rules: Iterable[Rule]) -> Network[Fraction]:
    """Condition 2 holds if this is positive in goal states alone, for rules that make progress."""
    covered = ((rule.available, Fraction(0)) for rule in rules)
    return (pruned([*covered, (EVERYWHERE, Fraction(1))]),)


def _within_the_ratio(advantage: Residual) -> Constraint:
    """The offsets of drop − cost are the cost's, so ρ becomes their weight."""

    def scaled(value: Linear) -> Linear:
        return Linear.of({**dict(value.terms), RATIO: value.offset})

    whose = f"a {advantage.sort} that it does not name" if advantage.sort else "U"
    claim = f"`{advantage.operator.name}` lowers {whose} by at most the ratio times its cost"
    network = tuple(case.map_values(scaled) for case in advantage.network)
    return Constraint(network, advantage.given, claim)


def _harms(bystander: Residual, weights: Weights) -> Formula:
    """That some bystander's term drops by less than it adds to the cost."""
    term = cross_sum(case for case in weighted(bystander.network, weights) if any(case.values))
    is_unnamed = bystander.given - bystander.operator.precondition
    suffers = conjoin([*is_unnamed, term.where(lambda advantage: advantage < 0)])
    return exists(bystander.variables[-1:], suffers)


def _term(name: str, sign: int, value: Fraction) -> Linear:
    return Linear.of({name: sign * value})


def _without_zeros(network: Iterable[Case[Linear]]) -> Network[Linear]:
    return tuple(case for case in network if set(case.values) != {Linear()})
