"""The factored ALP, solved by its dual.

Each cluster has a distribution μ over its rows, and so has the table of the moves. It stands for
how often those rows occur, with a step t counted γᵗ times. The dual asks for the most reward with

    flow         E h = (1−γ)·h(start) + γ·E[h next]     for each basis function h
    agreement    E term is the same in all clusters that hold the term

The multipliers of the flows are the weights, and those of the agreements are the messages. With
*stages*, each of the first steps has its own μ, and the last has all the later ones.

The flow of n ≥ k is stated less that of n ≥ k+1. That is the flow of n = k, which few rows enter.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from foalp_cli.instance.dbn.arrays import Numbers, incidence, members
from foalp_cli.instance.dbn.network import Network
from foalp_cli.instance.task.circuit import ALWAYS
from foalp_cli.planner.check.ceiling import Certificate, Term
from foalp_cli.planner.factored.clusters import CostNetwork
from foalp_cli.planner.factored.interior_point import central_path
from foalp_cli.planner.factored.tables import table_of
from foalp_cli.system.deadline import Deadline


class Iterate(NamedTuple):
    """Its arrays have a row for each stage."""

    weights: Numbers
    shares: Numbers
    """For each cluster in turn, the coefficients of its terms."""
    objective: float
    """The upper bound that it seems to give."""
    gap: float
    """About how far that is above the program's optimum."""


class Program:
    def __init__(self, network: Network, costs: CostNetwork) -> None:
        self._costs, self._discount = costs, network.dynamics.discount
        regressed = (term for terms in costs.regressions.values() for term in terms)
        in_clusters = [term for cluster in costs.clusters for term in cluster.terms]
        every = dict.fromkeys([*costs.rewards, *regressed, *in_clusters])
        on_moves = [term for term in every if term[1] == ALWAYS]
        held = [*on_moves, *in_clusters]
        self._ends = list(
            accumulate((len(it.terms) for it in costs.clusters), initial=len(on_moves))
        )
        # A term's coefficient goes to the first that holds it, and messages pass it on.
        homes = {term: place for place, term in reversed(list(enumerate(held)))}

        tables = (table_of(network, cluster) for cluster in costs.clusters)
        blocks = [members((moves for moves, _ in on_moves), len(network.moves))]
        blocks += [sparse.csr_array(it.entries[:, it.is_possible]) for it in tables]
        self._means = _block_diagonal(blocks)
        """From μ to the expectation of each held term."""
        self._sizes = [block.shape[1] for block in blocks]

        def sums(rows: Iterable[Iterable[Term]]) -> sparse.csr_array:
            return incidence([[homes[term] for term in row] for row in rows], len(held))

        self._differences = _differences(network, list(costs.regressions))
        self._now = sums([(network.graph.all_moves, it)] for it in costs.regressions)
        self._next = sums(costs.regressions.values())
        copies = [place for place, term in enumerate(held) if homes[term] != place]
        self._agreement = incidence([[it] for it in copies], len(held)) - sums(
            [held[it]] for it in copies
        )
        self._reward = np.zeros(len(held))
        self._reward[[homes[term] for term in costs.rewards]] = list(costs.rewards.values())

    def solve(self, at_start: Numbers, stages: int, deadline: Deadline) -> Iterator[Iterate]:
        """Ever better ones. `at_start` has the expected value of each basis function."""
        discount, each = self._discount, sparse.eye_array(stages)
        follows = np.eye(stages, k=-1) * self._entering(stages)[:, None]
        follows[-1, -1] = discount
        flows = sparse.kron(each, self._now) - sparse.kron(follows, self._next)
        on_terms = sparse.vstack([flows, sparse.kron(each, self._agreement)]).tocsr()
        sides = np.zeros(on_terms.shape[0])
        sides[: len(at_start)] = self._entering(stages)[0] * at_start
        steps = discount ** np.arange(stages) / self._entering(stages)
        rewards = np.kron(steps, self._reward @ self._means)
        by_stage = np.split(np.arange(on_terms.shape[1]), stages)
        others = sparse.eye_array(len(sides) - flows.shape[0])
        stated = sparse.block_diag([*[self._differences] * stages, others], format="csr")
        # Stage by stage, since the flows are dense until their differences are taken.
        matrix = sparse.hstack([stated @ (on_terms[:, it] @ self._means) for it in by_stage], "csr")
        for point in central_path(rewards, matrix, stated @ sides, self._sizes * stages, deadline):
            multipliers = point.multipliers @ stated
            weights = multipliers[: flows.shape[0]].reshape(stages, -1) / steps[:, None]
            messages = (multipliers @ on_terms).reshape(stages, -1) / steps[:, None]
            yield Iterate(weights, self._reward - messages, point.objective, point.gap)

    def certificate(self, iterate: Iterate) -> Certificate:
        costs, (weights, shares, *_) = self._costs, iterate
        clusters = [
            (cluster.scope, dict(zip(cluster.terms, shares[:, first:end].T, strict=True)))
            for cluster, (first, end) in zip(costs.clusters, pairwise(self._ends), strict=True)
        ]
        by_function = dict(zip(costs.regressions, weights.T, strict=True))
        return Certificate(len(weights), by_function, clusters)

    def _entering(self, stages: int) -> Numbers:
        """The last stage's μ is a mean over its steps, of which the first has the share 1−γ."""
        return np.append(np.ones(stages - 1), 1 - self._discount)


def _block_diagonal(blocks: Sequence[sparse.csr_array]) -> sparse.csr_array:
    """`sparse.block_diag` would hold several copies of them at once."""
    *firsts, width = accumulate((it.shape[1] for it in blocks), initial=0)
    shifted = (
        sparse.csr_array(
            (it.data, it.indices.astype(np.int32) + first, it.indptr.astype(np.int32)),
            (it.shape[0], width),
        )
        for it, first in zip(blocks, firsts, strict=True)
    )
    return sparse.vstack(list(shifted), format="csr")


def _differences(network: Network, basis: Sequence[int]) -> sparse.csr_array:
    """Each function, less the next threshold of its number if it has one."""
    places = {function: place for place, function in enumerate(basis)}
    thresholds = ([it for it in its if it in places] for its in network.thresholds)
    above = {low: [places[high]] for its in thresholds for low, high in pairwise(its)}
    return sparse.eye_array(len(basis)) - incidence([above.get(it, []) for it in basis], len(basis))
