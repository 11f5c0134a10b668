"""Episodes of policies in an instance.

Each trial has its own streams of random numbers: for nature's choices, for the policy, and for the
outside events of each step. They depend on the seed and the trial's number alone. So compared
policies see the same numbers, and trials may run in any order, anywhere. Only `search` learns from
one trial for the next.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple, TypeAlias

from foalp_cli.formats.inst.reader import require_axioms
from foalp_cli.formats.solution.file import Solution
from foalp_cli.instance.dynamics import Dynamics, Move, dead_end_error
from foalp_cli.instance.state import State, tables_of
from foalp_cli.logic.tables import Tables
from foalp_cli.model.domain import Domain
from foalp_cli.model.episodes import END
from foalp_cli.model.instance import Instance
from foalp_cli.policies.factory import Chooser, Policies, Policy, SearchSettings
from foalp_cli.policies.lookahead import Lookahead
from foalp_cli.policies.names import SEARCH, needs_solution
from foalp_cli.policies.subgoals import Subgoals
from foalp_cli.system.errors import InputError

Events: TypeAlias = Callable[[State, Random], State]
"""What happens from outside, after each action."""

_NEGLIGIBLE = 1e-5  # a discount at which to stop: less is more exact, with longer episodes
_STEPS_TO_A_GOAL = 1000  # more lets a slow policy succeed, and a lost one wander longer
_STEPS_FOR_AN_OBJECT = 50  # with no discount, where a late step counts in full
_MOST_DEFAULT_STEPS = 10_000  # with γ near 1, this gives up late rewards to end in time


@dataclass(frozen=True)
class Experiment:
    domain: Domain
    solution: Solution | None
    instance: Instance
    policies: Mapping[str, str | Policy]
    steps: int
    seed: int
    events: Events | None = None
    search: SearchSettings | None = None

    @property
    def searches(self) -> bool:
        """Whether a policy learns from one trial for the next."""
        has_no_ratio = self.domain.is_undiscounted and not (self.solution and self.solution.ratio)
        policies = self.policies.values()
        return SEARCH in policies or (has_no_ratio and needs_solution(policies))

    def with_solution(self, solution: Solution | None) -> "Experiment":
        """Weights belong to the basis in a solution's own source."""
        domain = solution.parsed_source if solution and not solution.goals else self.domain
        return replace(self, domain=domain, solution=solution)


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
    success: bool | None


def default_steps(domain: Domain, instance: Instance) -> int:
    """Enough that the rewards after them hardly count, and that a goal can be reached."""
    if domain.is_undiscounted:
        objects = sum(map(len, instance.start.objects.values()))
        return max(_STEPS_TO_A_GOAL, _STEPS_FOR_AN_OBJECT * objects)
    needed = math.log(_NEGLIGIBLE) / min(math.log(float(domain.discount) or _NEGLIGIBLE), -1e-9)
    return min(max(math.ceil(needed), _STEPS_TO_A_GOAL if domain.goal else 1), _MOST_DEFAULT_STEPS)


def run_trials(experiment: Experiment, trials: Sequence[int]) -> list[list[Episode]]:
    simulator = Simulator(experiment)
    return [simulator.trial(number) for number in trials]


class Simulator:
    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self.dynamics = Dynamics(experiment.instance.as_of(experiment.domain))
        events = self._after_events if experiment.events else None
        self.policies = Policies(self.dynamics, experiment.solution, experiment.search, events)
        chances, starts = zip(*experiment.instance.starts(), strict=True)
        self._chances = list(map(float, chances))
        self._starts = list(map(self.dynamics.layout.tables, starts))

    def trial(self, number: int) -> list[Episode]:
        """An episode of each policy."""
        dynamics, episodes = self.dynamics, []
        for policy in self._experiment.policies.values():
            chooser, state = self.policies.chooser(policy), self._start(number)
            total, weight, count = dynamics.bonus * dynamics.is_goal(state), 1.0, 0
            for step in self.steps(chooser, number):
                total += weight * step.reward
                state, weight, count = step.after, weight * dynamics.discount, count + 1
            expanded = chooser.expanded if isinstance(chooser, Lookahead | Subgoals) else None
            success = dynamics.is_goal(state) if dynamics.domain.goal else None
            episodes.append(Episode(total, count, expanded, success))
        return episodes

    def steps(self, chooser: Chooser, trial: int) -> Iterator[Step]:
        dynamics, state = self.dynamics, self._start(trial)
        nature, own = self._random(trial, "nature"), self._random(trial, "policy")
        for number in range(self._experiment.steps):
            if self._has_ended(state):
                return
            if (move := chooser(state, own)).name == END:
                return
            reward = dynamics.reward(state) - dynamics.cost(state, move)
            choice, after = dynamics.sample(state, move, nature.random())
            if self._experiment.events:
                after = self._after_events(after, self._random(trial, number))
            reward += dynamics.bonus * dynamics.is_goal(after)
            yield Step(state, move, choice, reward, after)
            state = after

    def advice(self, policy: str) -> tuple[Move | None, float | None]:
        """The policy's first move, and what it expects from it. An ended episode has no move."""
        if self._has_ended(start := self._start(0)):
            return None, self.dynamics.bonus * self.dynamics.is_goal(start)
        move, value = self.policies.advice(policy, start, self._random(0, "policy"))
        return None if move.name == END else move, value

    def _start(self, trial: int) -> Tables:
        return self._random(trial, "start").choices(self._starts, self._chances)[0]

    def _has_ended(self, state: Tables) -> bool:
        if self.dynamics.domain.goal is None and not self.dynamics.has_move(state):
            raise dead_end_error()
        return self.dynamics.terminal_value(state) is not None

    def _random(self, trial: int, stream: object) -> Random:
        return Random(f"{self._experiment.seed}/{trial}/{stream}")

    def _after_events(self, before: Tables, random: Random) -> Tables:
        assert self._experiment.events is not None
        after: object = self._experiment.events(State(self.dynamics, before), random)
        if not isinstance(after, State):
            raise InputError(f"events must return a state, and returned {after!r}")
        if tables_of(after) is not before:
            dynamics = self.dynamics
            require_axioms(dynamics.axioms, tables_of(after), "the state after an event")
        return tables_of(after)
