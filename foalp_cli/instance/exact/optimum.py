"""The optimum of an explicit MDP, refused where floating point cannot be shown to have found it.

With a discount, the limit on γ sees to that. With none, an episode may last any number of steps,
and a gain that rounding hides in each may add up. So the policy is held against both `Potentials`.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.exact.potentials import Potentials
from foalp_cli.instance.exact.shortest_paths import NONE, Indices, Vector
from foalp_cli.instance.exact.space import StateSpace
from foalp_cli.instance.exact.values import GoalValues, Values, optimal_values
from foalp_cli.logic.tables import Tables
from foalp_cli.system.deadline import NEVER, Deadline
from foalp_cli.system.errors import InputError

_DIGITS = 6
_FAR_ABOVE = 1000
_OTHER_OPERATIONS = 4  # of a backup, besides one for each outcome


def checked_optimum(
    space: StateSpace, dynamics: Dynamics, starts: Sequence[Tables], deadline: Deadline = NEVER
) -> Values:
    values = optimal_values(space, dynamics, deadline)
    nodes = np.array([space.states[state] for state in starts])
    if isinstance(values, GoalValues) and not _is_optimal(values, nodes):
        raise InputError(
            f"this instance is past the limit of floating point: the optimum cannot be shown to "
            f"{_DIGITS} digits, since an episode may last too many steps, or the costs are too far "
            "apart; `foalp plan` proves an interval"
        )
    return values


def _is_optimal(values: GoalValues, starts: Indices) -> bool:
    graph, best, policy = values.graph, values.likeliest, values.policy
    operations = int(np.diff(graph.transitions.indptr).max(initial=0)) + _OTHER_OPERATIONS
    chances = Potentials(graph, operations, is_probability=True)
    is_decided, wins = best.is_sure | (policy == NONE), -best.is_sure.astype(float)

    def agree(first: Vector | None, second: Vector | None) -> bool:
        if first is None or second is None:
            return False
        return bool((np.abs(first - second) <= 10.0**-_DIGITS * np.abs(first))[starts].all())

    if not is_decided[starts].all():
        reached = chances.above(np.where(is_decided, NONE, policy), wins)
        if not agree(reached, chances.below(~is_decided[graph.sources], is_decided, wins)[0]):
            return False
    policy = np.where(graph.reached(graph.edges_of(policy), starts), policy, NONE)
    nothing, claimed = np.zeros(graph.size), -values.values
    if not graph.costs[graph.edges_of(policy)].any():
        return not claimed[starts].any()  # no cost is less than none

    def least(most_for_a_move: float) -> Vector | None:
        capped = replace(graph, costs=np.minimum(graph.costs, most_for_a_move))
        return Potentials(capped, operations).below(
            best.admissible, values.policy == NONE, nothing
        )[0]

    # Margins grow with the largest cost. One that is far above the optimum may be cut down.
    caps = np.inf, _FAR_ABOVE * claimed[starts].max()
    most = Potentials(graph, operations).above(policy, nothing)
    return agree(claimed, most) and any(agree(claimed, least(cap)) for cap in caps)
