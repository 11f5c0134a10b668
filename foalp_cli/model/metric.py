"""The terms of a PPDDL problem, which are its metric and its goal reward, in a domain's own text.

The goal reward is the bonus. Costs count unless the metric is about the goal alone. If a problem
that is at hand has such a metric, every cost is guarded by the static relation `OnlyGoalCounts`,
and if all have, an axiom of that name says so. A problem that states no terms takes them from the
requirement `:rewards`, which the definition `RequiresRewards` remembers.
"""

from dataclasses import replace

from foalp_cli.logic.syntax import FALSE, TRUE, Definition
from foalp_cli.model.costs import UNIT_COST
from foalp_cli.model.domain import Domain

GOAL_ONLY = "OnlyGoalCounts"
REQUIRES_REWARDS = "RequiresRewards"


def record_requirement(requires_rewards: bool) -> Definition:
    return Definition(REQUIRES_REWARDS, (), TRUE if requires_rewards else FALSE)


def recorded_requirement(domain: Domain) -> bool | None:
    """None for a domain that was written by hand, or translated by foalp 0.1.0."""
    bodies = {definition.name: definition.body for definition in domain.definitions}
    return bodies[REQUIRES_REWARDS] == TRUE if REQUIRES_REWARDS in bodies else None


def has_payments(domain: Domain) -> bool:
    """Whether anything but the goal earns or costs."""
    return bool(domain.rewards) or any(
        action.costs or action.summed_costs or action.lookups for action in domain.actions
    )


def under_metric(domain: Domain, counts_rewards: bool) -> Domain:
    """An equal domain, if it serves that metric already."""
    if counts_rewards:
        return replace(domain, axioms=tuple(a for a in domain.axioms if a.name != GOAL_ONLY))
    if GOAL_ONLY in domain.signature.names:
        return domain
    costs = (UNIT_COST,) if domain.is_undiscounted else ()
    actions = tuple(replace(a, costs=costs, summed_costs=(), lookups=()) for a in domain.actions)
    return replace(domain, actions=actions, rewards=())
