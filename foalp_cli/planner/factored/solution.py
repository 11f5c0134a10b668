"""The factored ALP of one instance, solved: a proved ceiling, and weights to act on.

The program's optimum makes the best bound, but often not the best policy. It balances the moves
so finely that many tie, and it says nothing of states that its own relaxation avoids. Points
earlier on the central path are smoother. So the weights are chosen among several such points and
the lifted solution's own, by a short simulation. That promises nothing.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from foalp_cli.instance.dbn.arrays import Evaluator, Numbers
from foalp_cli.instance.dbn.episodes import ArrayPolicy, Episodes
from foalp_cli.instance.dbn.grounding import ground
from foalp_cli.instance.dynamics import Dynamics, Move, require_a_workable_discount
from foalp_cli.instance.estimates import Estimate
from foalp_cli.instance.greedy import Greedy
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.circuit import NEVER
from foalp_cli.logic.tables import Tables
from foalp_cli.planner import tuning
from foalp_cli.planner.check.ceiling import ceiling
from foalp_cli.planner.factored.clusters import cost_network
from foalp_cli.planner.factored.policy import Gains
from foalp_cli.planner.factored.program import Iterate, Program
from foalp_cli.planner.factored.trials import Trials
from foalp_cli.planner.factored.weights import ObjectWeight, object_weights
from foalp_cli.planner.proof import Starts
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import Note


def trials_for(
    dynamics: Dynamics, starts: Starts, lifted: LiftedValues, deadline: Deadline
) -> Trials:
    """In the instance's network, whose terms are the lifted V, or else the rewards for ever.

    Raises TooLargeError past a limit.
    """
    domain = dynamics.domain
    require_a_workable_discount(domain.discount)
    values = [(term, 1 / (1 - domain.discount)) for term in domain.rewards]
    if lifted.weights:
        values = [(function, lifted.weights[function.name]) for function in lifted.basis]
    values += [(function, Fraction(0)) for function in domain.basis if function not in lifted.basis]
    return Trials(ground(dynamics, [state for _, state in starts], values, deadline), starts)


class _Candidate(NamedTuple):
    weights: Numbers
    policy: ArrayPolicy
    played: Episodes


class FactoredSolution:
    def __init__(
        self, trials: Trials, lifted: LiftedValues, deadline: Deadline, note: Note
    ) -> None:
        """Raises TooLargeError past a limit. At the deadline, the solver gives what it has."""
        network, self._lifted = trials.network, lifted
        self.costs = costs = cost_network(network)
        self.trials = trials.with_gains(sum(len(it.classes) - 1 for it in costs.clusters))
        if relaxed := "; ".join(costs.relaxations):
            note(f"To keep its tables small, the factored ALP is relaxed: {relaxed}.")
        self._program = Program(network, costs)
        basis = Evaluator(network, list(costs.regressions))
        self._at_start = basis(trials.atoms) @ trials.chances
        self._best, self._points = self._solved(1, deadline)

    def upper(self, deadline: Deadline) -> float:
        """At least V* at the start. The deadline is for the solver alone."""
        network, best = self.trials.network, self._best
        most = min(tuning.ROWS_FOR_STAGES // max(self.costs.rows, 1), tuning.MOST_STAGES)
        stages = sum(
            network.dynamics.discount**step > tuning.TAIL_TO_ESTIMATE for step in range(most)
        )
        if stages > 1:
            best = min(best, self._solved(stages, deadline)[0], key=lambda it: it.objective)
        return ceiling(network, self.trials.starts, self._program.certificate(best))

    @property
    def policy(self) -> ArrayPolicy:
        return self._chosen.policy

    @property
    def weights(self) -> dict[int, float]:
        """The policy's, by basis function."""
        return dict(zip(self.costs.regressions, self._chosen.weights.tolist(), strict=True))

    @property
    def greedy(self) -> ArrayPolicy | None:
        """The lifted greedy policy, if the tables have room for all that it reads."""
        network, basis = self.trials.network, self.costs.regressions
        varying = (it for it, value in network.terms if value and network.graph.reads(it))
        is_whole = self.costs.has_every_reward and all(it & ~1 in basis for it in varying)
        return self._candidates[-1].policy if is_whole and self._lifted.weights else None

    @property
    def misses_the_goal(self) -> bool:
        """Whether it never got there, and earned little else. No table sees a long way ahead."""
        played, has_goal = self._chosen.played, self.trials.network.goal != NEVER
        little = max(tuning.SHARE_WITHOUT_THE_GOAL * self._best.objective, 0)
        return bool(has_goal and not played.is_goal.any() and played.totals.mean() <= little)

    def beats_greedy(self, beyond_noise: bool = False) -> bool:
        """In a short paired simulation. Unless it must be `beyond_noise`, a tie will do."""
        trials, ours, theirs = self.trials, self._chosen.played, self._candidates[-1].played
        if not self._lifted.weights:
            return True
        if not self.greedy:
            best = Greedy(trials.network.dynamics, self._lifted)
            greedy = trials.by_state(lambda state, _: best(state))
            ours, theirs = (trials.to_choose(it, is_slow=True) for it in (self.policy, greedy))
        elif ours is theirs:
            return False
        lead = Estimate.of((ours.totals - theirs.totals).tolist())
        return lead.mean > (lead.ci95 or 0) if beyond_noise else lead.mean >= 0

    def move(self, state: Tables) -> Move | None:
        return self.trials.move(self.policy, state)

    def object_weights(self) -> list[ObjectWeight]:
        return object_weights(self.trials.network, self.weights, self._chosen.played.last)

    @cached_property
    def _chosen(self) -> _Candidate:
        return max(self._candidates, key=lambda it: it.played.totals.mean())

    @cached_property
    def _candidates(self) -> list[_Candidate]:
        """The last has the weights of the network's own terms."""
        network, own = self.trials.network, dict.fromkeys(self.costs.regressions, 0.0)
        for condition, value in network.terms:
            if condition & ~1 in own:
                own[condition & ~1] += -float(value) if condition & 1 else float(value)
        gains = Gains(network, self.costs)
        return [
            _Candidate(weights, policy, self.trials.to_choose(policy))
            for weights in (*self._points, np.array(list(own.values())))
            for policy in [gains.greedy(weights)]
        ]

    def _solved(self, stages: int, deadline: Deadline) -> tuple[Iterate, Sequence[Numbers]]:
        return _sifted(self._program.solve(self._at_start, stages, deadline))


def _sifted(path: Iterator[Iterate]) -> tuple[Iterate, Sequence[Numbers]]:
    """The point with the least bound, and weights to try: its own, and some from along the way."""
    best, spaced = next(path), list[tuple[float, Numbers]]()
    for point in path:
        best = min(best, point, key=lambda iterate: iterate.objective)
        if not spaced or point.gap * tuning.CANDIDATE_RATIO <= spaced[-1][0]:
            spaced.append((point.gap, point.weights[0]))
    near = (it for gap, it in spaced if gap <= tuning.FIRST_CANDIDATE * abs(best.objective))
    return best, [best.weights[0], *islice(near, tuning.MOST_CANDIDATES)]
