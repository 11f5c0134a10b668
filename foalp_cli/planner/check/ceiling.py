"""The check of a factored upper bound: from any numbers at all, one that is at least V*.

Take value functions V₀, …, V_T, each a weighted sum of conditions, with V_T for every later step.
If R(s, a) + γ·E V_{t+1}(s′) − V_t(s) ≤ ε_t for each state and each move that applies there, then

    V*(start)  ≤  V₀(start) + Σ_t γᵗ·ε_t

The left side of that inequality is a sum of *terms*: a coefficient, times the probability of a
condition, if the move is one of some set. The certificate deals parts of these coefficients to
*clusters*. Whatever it does not deal is left over, and counts at its best case. So ε_t is the sum
of each cluster's maximum over its own variables, and of the leftovers' maximum over the moves.

A condition that a cluster's variables do not decide counts at its best case too. Nothing here
comes from the solver, or from the code that built its program, but the certificate.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache, reduce
from itertools import pairwise
from typing import NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from foalp_cli.instance.dbn.arrays import Numbers
from foalp_cli.instance.dbn.graph import Below, Moves
from foalp_cli.instance.dbn.network import Network, Scope
from foalp_cli.instance.task.batch import bits
from foalp_cli.instance.task.circuit import ALWAYS
from foalp_cli.logic.tables import Tables

Term: TypeAlias = tuple[Moves, int]
Shares: TypeAlias = Mapping[Term, Numbers]
"""A coefficient for each stage."""

_Truth: TypeAlias = NDArray[np.int8] | np.int8
_FALSE, _UNKNOWN, _TRUE = np.int8(0), np.int8(1), np.int8(2)  # so that ∧ is the minimum


class Certificate(NamedTuple):
    stages: int
    weights: Mapping[int, Numbers]
    """Of conditions on the state, for each stage."""
    clusters: Sequence[tuple[Scope, Shares]]


@np.errstate(all="ignore")  # a number that is not finite makes the result infinite
def ceiling(
    network: Network, starts: Sequence[tuple[float, Tables]], certificate: Certificate
) -> float:
    (stages, weights, clusters), dynamics = certificate, network.dynamics
    graph, discount = network.graph, dynamics.discount
    variables = [*((it,) for it in weights), *(it for scope, _ in clusters for it in scope)]
    if not all(map(network.is_variable, variables)):
        return math.inf
    left: dict[Term, Numbers] = defaultdict(lambda: np.zeros(stages))
    terms = [(condition, np.full(stages, float(value))) for condition, value in network.rewards]
    for condition, weight in weights.items():
        later = np.append(weight[1:], weight[-1])
        terms += [(condition, -weight), (network.regress(condition), discount * later)]
    for condition, coefficient in terms:
        cases = network.cases(condition)
        for case, moves in ({condition: graph.all_moves} if cases is None else cases).items():
            left[moves, case] += coefficient
    excess, numbers = np.zeros(stages), [coefficient for _, coefficient in terms]
    for scope, shares in clusters:
        excess += _maximum(network, scope, shares)
        numbers += shares.values()
        for term, share in shares.items():
            left[term] -= share
    by_move = np.zeros((len(network.moves), stages))
    for (moves, case), rest in left.items():
        if case == ALWAYS:
            by_move[bits(moves, len(by_move))] += rest
        else:
            excess += np.maximum(rest, 0)
    excess += by_move.max(axis=0)
    excess[-1] /= 1 - discount
    later_steps = float(excess @ discount ** np.arange(stages))
    upper = math.fsum(
        chance * (dynamics.bonus if dynamics.is_goal(state) else value + later_steps)
        for chance, state in starts
        for value in [_value(network, weights, state)]
    )
    # A sum of n rounded products is off by at most about n·2⁻⁵³ times the sum of their sizes. The
    # margin for n covers the draws of one condition, and reading γ as a float.
    size = (float(np.abs(numbers).sum()) + abs(dynamics.bonus)) / (1 - discount)
    upper += (len(numbers) + 1e4 + 4 / (1 - discount)) * size * sys.float_info.epsilon
    return upper if math.isfinite(upper) else math.inf


def _maximum(network: Network, scope: Scope, shares: Shares) -> Numbers:
    """Over the values of the variables, and the moves that those values do not rule out."""
    sizes = [len(variable) + 1 for variable in scope]
    values = np.indices(sizes).reshape(len(sizes), math.prod(sizes), 1)
    known = {
        condition: _TRUE * (value >= place if condition in network.numbers else value == place)
        for variable, value in zip(scope, values, strict=True)
        for place, condition in enumerate(variable, 1)
    }
    over = cache(lambda draws: _odds(network, draws, known, math.prod(sizes)))
    odds = {case: over(network.draws_in(case))(case) for _, case in shares}
    classes = [network.graph.all_moves]
    for moves in {moves for moves, _ in shares}:
        classes = [part for old in classes for part in (old & moves, old & ~moves) if part]
    totals = np.zeros((len(classes), math.prod(sizes), len(next(iter(shares.values())))))
    for (moves, case), share in shares.items():
        least, most = odds[case]
        has_it = [at for at, its in enumerate(classes) if its & moves]
        totals[has_it] += np.maximum(np.outer(least, share), np.outer(most, share))
    for case, (least, most) in odds.items():
        for required, fails in ((case, most == 0), (case ^ 1, least == 1)):
            if requiring := network.requiring.get(required):
                totals[np.ix_([not its & ~requiring for its in classes], fails)] = -np.inf
    return np.asarray(totals.max(axis=(0, 1)))


def _odds(
    network: Network, draws: Sequence[int], known: Mapping[int, _Truth], rows: int
) -> Callable[[int], tuple[Numbers, Numbers]]:
    """For a condition on these leaves of draws, its least and its most probability in each row."""
    graph, known, chances = network.graph, dict(known), np.ones(1)
    thresholds = defaultdict(list)
    for leaf in draws:
        node = cast(Below, graph.nodes[leaf >> 1])
        thresholds[node.draw].append((node.threshold, leaf))
    counts = [len(its) + 1 for its in thresholds.values()]
    intervals = np.indices(counts).reshape(len(counts), math.prod(counts))
    for its, interval in zip(map(sorted, thresholds.values()), intervals, strict=True):
        ends = pairwise([Fraction(0), *(threshold for threshold, _ in its), Fraction(1)])
        chances = chances * np.array([float(high - low) for low, high in ends])[interval]
        known |= {leaf: _TRUE * (interval <= place) for place, (_, leaf) in enumerate(its)}
    everywhere = np.full((rows, len(chances)), _TRUE)

    def odds(condition: int) -> tuple[Numbers, Numbers]:
        truth = np.minimum(_truth(network, known, condition), everywhere)
        return (truth == _TRUE) @ chances, (truth != _FALSE) @ chances

    return odds


def _value(network: Network, weights: Mapping[int, Numbers], state: Tables) -> float:
    true = network.true_atoms(state)
    assert true is not None
    known: dict[int, _Truth] = {atom: _TRUE * (atom in true) for atom in network.atoms.values()}
    return float(sum(its[0] for it, its in weights.items() if _truth(network, known, it) == _TRUE))


def _truth(network: Network, known: dict[int, _Truth], condition: int) -> _Truth:
    """In Kleene's logic, where a leaf that is not `known` is unknown. Gates are added to those."""
    if condition in known:
        return known[condition]
    if condition & 1:
        return _TRUE - _truth(network, known, condition ^ 1)
    if inputs := network.graph.inputs(condition):
        parts = (_truth(network, known, part) for part in inputs)
        known[condition] = reduce(lambda one, other: np.minimum(one, other), parts)
        return known[condition]
    return _TRUE if condition == ALWAYS else _UNKNOWN
