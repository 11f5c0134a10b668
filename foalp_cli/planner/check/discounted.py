"""The final check: from any states and numbers at all, an interval that holds V*.

Each state has bounds of its own, l ≤ V* ≤ u, with l ≤ Bl for the Bellman backup B. Take the
operators

    T_l(V) = max(l, BV)        T_u(V) = min(u, BV)        on the expanded states

and l and u elsewhere. Both are monotone γ-contractions, and V* lies between their fixed points. If
a proposal L has L ≤ T_l(L) + δ, then L − δ/(1−γ) is below the first, and the policy that is greedy
on it earns at least that. Likewise for U. So a wrong proposal only widens the interval.

Only the choice of states and the proposals come from the search. Their successors, their merging
and their own bounds are worked out here again.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from foalp_cli.instance.exact.shortest_paths import Vector
from foalp_cli.planner import tuning
from foalp_cli.planner.check.graph import Checked, Explored
from foalp_cli.planner.check.model import Key, Model


def check(
    model: Model[Key],
    assessed: Iterable[Key],
    proposed: Mapping[Key, tuple[float, float]],
    rounding: float,
    sweeps: int = tuning.MOST_SWEEPS,
) -> Checked[Key]:
    """The proposed states are expanded. `rounding` bounds the floating-point error of a backup."""
    explored, discount = Explored(model), model.discount
    nodes = explored.add([*proposed, *assessed])
    opened = {n: state for n, state in zip(nodes, proposed, strict=False) if explored.is_tip[n]}
    explored.link(opened, model.expand(list(opened.values())))
    graph, own = explored.graph(), np.array([explored.lower, explored.upper])
    first_edges = np.flatnonzero(np.diff(graph.sources, prepend=-1))
    at = graph.sources[first_edges]
    own[:, np.setdiff1d(np.array(list(opened), int), at)] = 0  # an episode ends there

    def q(values: Vector) -> Vector:
        return np.asarray(discount * graph.expected(values) - graph.costs)

    def proved(side: int, sign: int) -> Vector:
        """With sign 1, below the fixed point of T_l. With −1, above that of T_u."""
        tighter = np.fmax if sign > 0 else np.fmin  # which pass over a NaN
        bounds, (least, most, _) = own[side], model.anywhere
        values, excess = bounds.copy(), 0.0
        guesses = np.clip([proposed[opened[node]][side] for node in at.tolist()], least, most)
        values[at] = tighter(bounds[at], guesses)
        for sweeps_left in range(sweeps if len(at) else -1, -1, -1):
            backed_up = tighter(bounds[at], np.maximum.reduceat(q(values), first_edges))
            excess = max(0.0, float(np.max(sign * (values[at] - backed_up))))
            if not sweeps_left or np.abs(values[at] - backed_up).max() <= rounding:
                break
            values[at] = backed_up
        values = tighter(bounds, values - sign * excess / (1 - discount))
        return np.asarray(values - sign * rounding / (1 - discount))

    lower, upper = proved(0, 1), proved(1, -1)
    q_lower, greedy = q(lower), {}
    for node, first, end in zip(at.tolist(), first_edges, [*first_edges[1:], None], strict=False):
        edge = int(first + np.argmax(q_lower[first:end]))
        # A state's own bound may count on those of successors that were not assessed.
        if q_lower[edge] >= own[0, node] - rounding / (1 - discount):
            greedy[node] = edge
    return Checked(explored, graph, lower, upper, greedy)
