"""`search` among outside events, which the domain does not describe.

A plan pays now for a reward that it expects to keep. If in each step the events take that reward
away with probability p, its *hazard*, then what comes t steps later is worth (γ(1−p))ᵗ. A plan that
is optimal for γ sets out on long errands that seldom pay, and does worse than a short lookahead.

So the events are sampled where a plan starts, and where it earns most:

    p = (the reward that they take there − what they take at the start) / the gain in reward

The search plans with a smaller discount, by the largest p so far. That promises nothing.
"""

from collections.abc import Callable
from fractions import Fraction
from random import Random
from statistics import fmean
from typing import TypeAlias

from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.logic.tables import Tables
from foalp_cli.policies import tuning
from foalp_cli.policies.replanning import Replanning

Disturbance: TypeAlias = Callable[[Tables, Random], Tables]


class HazardAware:
    def __init__(
        self,
        dynamics: Dynamics,
        search: Replanning,
        events: Disturbance,
        with_discount: Callable[[Fraction], Replanning],
    ) -> None:
        self._dynamics, self._search = dynamics, search
        self._events, self._with_discount = events, with_discount
        self._foreseen: set[Tables] = set()
        self._hazard, self._plans, self._with_a_gain = 0.0, 0, 0

    def new_episode(self) -> "HazardAware":
        self._search.new_episode()
        return self

    def __call__(self, state: Tables, random: Random) -> Move:
        is_learning = (
            self._plans < tuning.MOST_PLANS and self._with_a_gain < tuning.MOST_WITH_A_GAIN
        )
        is_new = is_learning and state not in self._foreseen
        if is_new and (hazard := self._hazard_from(state)) > self._hazard:
            kept = Fraction(1 - tuning.LOST_FOR_GOOD * hazard)
            discount = self._dynamics.domain.discount * kept
            self._hazard, self._search = hazard, self._with_discount(discount).new_episode()
        return self._search(state, random)

    def _hazard_from(self, start: Tables) -> float:
        dynamics, random, path = self._dynamics, Random(0), [start]
        for _ in range(tuning.MOST_STEPS_TO_A_GAIN):
            move = self._search(path[-1], random)
            path.append(dynamics.sample(path[-1], move, random.random())[1])
        self._foreseen.update(path)
        self._plans += 1
        best = max(path, key=dynamics.reward)
        if (gain := dynamics.reward(best) - dynamics.reward(start)) <= 0:
            return 0.0
        self._with_a_gain += 1
        return min((self._mean_loss(best) - self._mean_loss(start)) / gain, 1.0)

    def _mean_loss(self, state: Tables) -> float:
        reward, before = self._dynamics.reward, self._dynamics.reward(state)
        # These numbers are no trial's, so the policy learns nothing of what is to come.
        samples = (self._events(state, Random(f"hazard/{n}")) for n in range(tuning.SAMPLES))
        return fmean(before - reward(after) for after in samples)
