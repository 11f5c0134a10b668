"""Episodes of policies in an instance.

Each trial has its own streams of random numbers: for nature's choices, for the policy, and for the
outside events of each step. They depend on the seed and the trial's number alone. So compared
policies see the same numbers, and trials may run in any order, anywhere.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import NamedTuple, TypeAlias

from foalp_cli.errors import InputError
from foalp_cli.formats.instance_reader import require_axioms
from foalp_cli.formats.solution_file import Solution
from foalp_cli.ground.dynamics import Dynamics, Move, stuck
from foalp_cli.ground.lookahead import Lookahead
from foalp_cli.ground.policies import Chooser, Policies, Policy
from foalp_cli.ground.state import State, tables_of
from foalp_cli.logic.tables import Tables
from foalp_cli.model.domain import Domain
from foalp_cli.model.instance import Instance

Events: TypeAlias = Callable[[State, Random], State]
"""What happens from outside, after each action."""

_NEGLIGIBLE = 1e-5
_MOST_DEFAULT_STEPS = 10_000


@dataclass(frozen=True)
class Experiment:
    domain: Domain
    solution: Solution | None
    instance: Instance
    policies: Mapping[str, str | Policy]
    steps: int
    seed: int
    events: Events | None = None


class Step(NamedTuple):
    before: Tables
    move: Move
    choice: str
    reward: float
    after: Tables


class Episode(NamedTuple):
    total: float
    """The discounted sum of its rewards."""
    steps: int
    expanded: int | None


def default_steps(domain: Domain) -> int:
    """Enough that the rewards after them hardly count."""
    needed = math.log(_NEGLIGIBLE) / min(math.log(float(domain.discount) or _NEGLIGIBLE), -1e-9)
    return min(math.ceil(needed), _MOST_DEFAULT_STEPS)


def run_trials(experiment: Experiment, trials: Sequence[int]) -> list[list[Episode]]:
    simulator = Simulator(experiment)
    return [simulator.trial(number) for number in trials]


class Simulator:
    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self.dynamics = Dynamics(experiment.domain)
        self.policies = Policies(self.dynamics, experiment.solution)
        self._start = self.dynamics.layout.tables(experiment.instance.start)

    def trial(self, number: int) -> list[Episode]:
        """An episode of each policy."""
        episodes = []
        for policy in self._experiment.policies.values():
            chooser = self.policies.chooser(policy)
            total, weight, count = 0.0, 1.0, 0
            for step in self.steps(chooser, number):
                total += weight * step.reward
                weight, count = weight * self.dynamics.discount, count + 1
            expanded = chooser.expanded if isinstance(chooser, Lookahead) else None
            episodes.append(Episode(total, count, expanded))
        return episodes

    def steps(self, chooser: Chooser, trial: int) -> Iterator[Step]:
        dynamics, state = self.dynamics, self._start
        nature, own = self._random(trial, "nature"), self._random(trial, "policy")
        for number in range(self._experiment.steps):
            if not dynamics.has_move(state):
                raise stuck()
            move = chooser(state, own)
            choice, after = dynamics.sample(state, move, nature.random())
            if events := self._experiment.events:
                after = self._checked(
                    after, events(State(dynamics, after), self._random(trial, number))
                )
            yield Step(
                state, move, choice, dynamics.reward(state) - dynamics.cost(state, move), after
            )
            state = after

    def advice(self, policy: str) -> tuple[Move, float | None]:
        """The policy's first move, and what it expects from it."""
        if not self.dynamics.has_move(self._start):
            raise stuck()
        return self.policies.advice(policy, self._start, self._random(0, "policy"))

    def _random(self, trial: int, stream: object) -> Random:
        return Random(f"{self._experiment.seed}/{trial}/{stream}")

    def _checked(self, before: Tables, after: object) -> Tables:
        if not isinstance(after, State):
            raise InputError(f"events must return a state, and returned {after!r}")
        if tables_of(after) is not before:
            dynamics = self.dynamics
            require_axioms(dynamics.axioms, tables_of(after), "the state after an event")
        return tables_of(after)
