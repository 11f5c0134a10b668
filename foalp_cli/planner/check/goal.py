"""From any explored states at all, a plan, and intervals for its goal probability and its cost.

The plan is the best policy if a tip fails, unless a ratio vouches for it at the cost U. The optimum
is no better than the best policy if every tip succeeds, at its least cost.

Cost comes second to probability. So the plan's cost counts as `lower` only once it is *complete*:
it reaches no state of unknown fate, and has the highest probability.
"""

from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from foalp_cli.instance.exact.potentials import Potentials
from foalp_cli.instance.exact.shortest_paths import (
    NONE,
    TIE,
    Graph,
    Indices,
    Likeliest,
    Mask,
    Vector,
    cheapest,
    likeliest,
    toward,
)
from foalp_cli.planner.check.graph import Checked, Explored
from foalp_cli.planner.check.model import Key

SAME_PROBABILITY = 1e-9
"""Relative. Floating point cannot show that two are equal, so this near counts as that."""

_ROOM = 1 + 1e-10  # any multiple of U above 1 bounds the greedy policy's cost too


@dataclass(frozen=True)
class GoalChecked(Checked[Key], Generic[Key]):
    """`lower` and `upper` hold at the starts. `lower` is −∞ unless the plan is complete."""

    least_probability: Vector
    most_probability: Vector
    is_hopeless: Mask
    """Where the graph alone shows that the goal is out of reach."""
    optimistic_policy: Indices
    """A policy for where the plan has no edge: the likeliest, if every tip succeeds."""
    wanted: Mask
    """The tips that keep an interval open."""


def check(
    explored: Explored[Any], starts: Indices, operations: int, error: float
) -> GoalChecked[Any]:
    """A backup takes so many `operations`, and U is worked out to within `error`."""
    graph, (least, most) = explored.graph(), 0 - np.array([explored.upper, explored.lower])
    is_goal, is_tip = np.array(explored.is_goal, bool), np.array(explored.is_tip, bool)
    succeeds, may_succeed = (is_goal | is_tip & np.isfinite(own) for own in (most, least))
    known, optimistic = likeliest(graph, succeeds), likeliest(graph, may_succeed)
    is_hopeless = ~may_succeed & (optimistic.policy == NONE)
    costs, chances = Potentials(graph, operations), Potentials(graph, operations, True)

    plan, at_most = _plan(costs, known, most, error, starts)
    edges, fails = graph.edges_of(plan), (plan == NONE) & ~np.isfinite(most)
    is_sure = ~fails & (toward(graph, edges, fails) == NONE)
    low, high = _probabilities(chances, plan, is_sure, optimistic, is_hopeless)

    if is_sure[starts].all():
        # So the optimum arrives surely, and a tip's own bound holds for it.
        allowed = optimistic.admissible & optimistic.is_sure[graph.sources]
        at_least, cheap = costs.below(allowed, may_succeed, least)
        at_least = least if at_least is None else np.maximum(at_least, least)
    else:
        # The optimum may give up wherever no way to the goal is known.
        may_keep = graph.expected(high) >= low[graph.sources] * (1 - TIE)
        risks = is_sure[graph.sources] & graph.may_enter(~optimistic.is_sure)
        allowed = (plan[graph.sources] != NONE) & may_keep & ~risks | edges
        at_least, cheap = costs.below(allowed, plan == NONE, np.zeros(graph.size))
        at_least = np.zeros(graph.size) if at_least is None else np.maximum(at_least, 0)
        cheap |= graph.edges_of(optimistic.policy) & ~is_sure[graph.sources]

    on_plan = graph.reached(edges, starts)
    is_best = (low >= high * (1 - SAME_PROBABILITY))[starts].all()
    is_complete = is_best and not (on_plan & fails & ~is_hopeless).any()
    return GoalChecked(
        explored=explored,
        graph=graph,
        lower=0 - at_most if is_complete else np.full(graph.size, -np.inf),
        upper=0 - at_least,
        edges={node: edge for node, edge in enumerate(plan.tolist()) if edge != NONE},
        least_probability=low,
        most_probability=high,
        is_hopeless=is_hopeless,
        optimistic_policy=optimistic.policy,
        wanted=graph.reached(edges | cheap, starts) & is_tip & may_succeed,
    )


def goal_probability(checked: Checked[Any], operations: int) -> Vector:
    """At most that of a discounted plan, which is taken to fail where it has no edge."""
    sources, edges = np.array(list(checked.edges), int), np.array(list(checked.edges.values()), int)
    graph = Graph(sources, np.zeros(len(edges)), checked.graph.transitions[edges])
    plan, every = np.full(graph.size, NONE), np.ones(len(edges), bool)
    plan[sources] = np.arange(len(edges))
    fails = ~checked.is_goal & (toward(graph, every, checked.is_goal) == NONE)
    is_sure = ~fails & (toward(graph, every, fails) == NONE)
    return _least_probability(Potentials(graph, operations, True), plan, is_sure)


def _plan(
    costs: Potentials, known: Likeliest, most: Vector, error: float, starts: Indices
) -> tuple[Indices, Vector]:
    """With the most that it costs.

    Past its tips, the greedy policy may lead back in. It can then count on U only if the plan costs
    no more. So the plan leaves to it each state where rounding keeps that from being shown.
    """
    graph, ends = costs.graph, np.where(np.isfinite(most), most * _ROOM, 0)
    _, plan = cheapest(graph, known, ends)
    while (at_most := costs.above(plan, ends)) is not None:
        leaves = (graph.reached(graph.edges_of(plan), starts) & (plan == NONE) & (ends > 0)).any()
        dearer = (plan != NONE) & (at_most > (most - 3 * error) * _ROOM)
        if not (leaves and dearer.any()):
            return plan, at_most
        plan = np.where(dearer, NONE, plan)
    return np.full(graph.size, NONE), ends  # it may not even be proper


def _probabilities(
    chances: Potentials, plan: Indices, is_sure: Mask, optimistic: Likeliest, is_hopeless: Mask
) -> tuple[Vector, Vector]:
    """At most the plan's, and at least the optimum's. The graph alone shows 0 and 1."""
    graph = chances.graph
    is_end = optimistic.is_sure | is_hopeless
    y, _ = chances.below(~is_end[graph.sources], is_end, -optimistic.is_sure.astype(float))
    high = (~is_hopeless).astype(float) if y is None else np.minimum(0 - y, 1)
    return _least_probability(chances, plan, is_sure), high


def _least_probability(chances: Potentials, plan: Indices, is_sure: Mask) -> Vector:
    may_arrive = toward(chances.graph, chances.graph.edges_of(plan), is_sure) != NONE
    x = chances.above(np.where(may_arrive, plan, NONE), -is_sure.astype(float))
    return is_sure.astype(float) if x is None else np.maximum(0 - x, 0)
