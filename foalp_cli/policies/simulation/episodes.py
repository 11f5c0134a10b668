"""Episodes of policies in an instance.

Each trial has its own streams of random numbers: for nature's choices, for the policy, and for the
outside events of each step. They depend on the seed and the trial's number alone. So compared
policies see the same numbers, and trials may run in any order, anywhere. Only `search` learns from
one trial for the next.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from random import Random
from typing import NamedTuple, TypeAlias, cast

from foalp_cli.formats.inst.reader import require_axioms
from foalp_cli.formats.solution.file import Solution
from foalp_cli.instance.dynamics import Dynamics, Move, dead_end_error
from foalp_cli.instance.state import State, tables_of
from foalp_cli.logic.tables import Tables
from foalp_cli.model.criterion import GoalCost
from foalp_cli.model.domain import Domain, chance_in
from foalp_cli.model.episodes import END
from foalp_cli.model.instance import Instance
from foalp_cli.model.spelling import Spelling
from foalp_cli.policies import tuning
from foalp_cli.policies.factory import Chooser, Policies, Policy, SearchSettings
from foalp_cli.policies.lookahead import Lookahead
from foalp_cli.policies.names import FACTORED, RULES, SEARCH
from foalp_cli.policies.stand_ins import acting_for
from foalp_cli.policies.subgoals import Subgoals
from foalp_cli.system.errors import InputError

Events: TypeAlias = Callable[[State, Random], State]
"""What happens from outside, after each action."""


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
    def spelling(self) -> Spelling:
        return self.domain.spelling | self.instance.spelling

    @property
    def searches(self) -> bool:
        """Whether a policy learns from one trial for the next."""
        return any(acting_for(it, self.solution) == SEARCH for it in self.policies.values())

    @property
    def plans(self) -> bool:
        """Whether a policy works something out for the instance, which all its trials share."""
        return self.searches or FACTORED in self.policies.values()

    def repeats(self, policy: str | Policy) -> bool:
        """Whether it does the same in every trial from one start, as rules do without chance."""
        follows_rules = acting_for(policy, self.solution) == RULES
        return follows_rules and not (self.events or chance_in(self.domain))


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
    acted_by: str | None


def default_steps(domain: Domain, instance: Instance) -> int:
    """Enough that the rewards after them hardly count, and that a goal can be reached."""
    if isinstance(domain.criterion, GoalCost):
        objects = sum(map(len, instance.start.objects.values()))
        return max(tuning.STEPS_TO_A_GOAL, tuning.STEPS_FOR_AN_OBJECT * objects)
    needed = math.log(tuning.NEGLIGIBLE) / min(
        math.log(float(domain.discount) or tuning.NEGLIGIBLE), -1e-9
    )
    return min(
        max(math.ceil(needed), tuning.STEPS_TO_A_GOAL if domain.goal else 1),
        tuning.MOST_DEFAULT_STEPS,
    )


def run_trials(experiment: Experiment, trials: Sequence[int]) -> list[list[Episode]]:
    simulator = Simulator(experiment)
    return [simulator.trial(number) for number in trials]


class Simulator:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.dynamics = Dynamics(experiment.instance.as_of(experiment.domain))
        events = self._after_events if experiment.events else None
        self._starts = self.dynamics.starts(experiment.instance)
        self.policies = Policies(
            self.dynamics, experiment.solution, experiment.search, events, self._starts
        )
        self._latest: dict[object, Episode] = {}
        self._factored: dict[int, Episode] = {}
        """The latest batch of that policy's episodes, by their trials."""

    def trial(self, number: int, of: int = 0) -> list[Episode]:
        """An episode of each policy. Given the number of trials in all, it may work ahead."""
        policies = self.experiment.policies.values()
        return [self._in_arrays(it, number, of) or self._episode(it, number) for it in policies]

    def _in_arrays(self, policy: str | Policy, trial: int, trials: int) -> Episode | None:
        is_factored = FACTORED in (policy, acted_by := self.policies.acted_by(policy))
        if not (is_factored and not self.experiment.events and (it := self.policies.factored)):
            return None
        if trial not in self._factored:
            from foalp_cli.policies.simulation.arrays import run_at_once

            batch = range(trial, min(max(trials, trial + 1), trial + tuning.TRIALS_AT_ONCE))
            starts, natures = (
                list(map(self.start, batch)),
                [self.random(n, "nature") for n in batch],
            )
            totals, steps, is_goal, _ = run_at_once(
                it.solution, starts, natures, self.experiment.steps
            )
            success = is_goal.tolist() if self.dynamics.domain.goal else repeat(None)
            episodes = map(
                Episode, totals.tolist(), steps.tolist(), repeat(None), success, repeat(None)
            )
            self._factored = dict(zip(batch, episodes, strict=True))
        return self._factored[trial]._replace(acted_by=acted_by)

    def _episode(self, policy: str | Policy, trial: int) -> Episode:
        experiment, start = self.experiment, self.start(trial)
        if acting_for(policy, experiment.solution) != RULES or experiment.events:
            return self._run(policy, self.policies.chooser(policy), start, trial)
        key = policy, start
        if not (experiment.repeats(policy) and key in self._latest):
            # Rules need no earlier state, so this one can change in place.
            follower, state = (
                self.policies.rules.follower(start),
                self.dynamics.layout.working_copy(start),
            )
            self._latest[key] = self._run(policy, follower, state, trial)
        return self._latest[key]

    def _run(self, policy: str | Policy, chooser: Chooser, state: Tables, trial: int) -> Episode:
        dynamics = self.dynamics
        total, weight, count = dynamics.bonus * dynamics.is_goal(state), 1.0, 0
        for step in self.steps(chooser, trial, state):
            total += weight * step.reward
            state, weight, count = step.after, weight * dynamics.discount, count + 1
        expanded = chooser.expanded if isinstance(chooser, Lookahead | Subgoals) else None
        success = dynamics.is_goal(state) if dynamics.domain.goal else None
        return Episode(total, count, expanded, success, self.policies.acted_by(policy))

    def steps(self, chooser: Chooser, trial: int, start: Tables | None = None) -> Iterator[Step]:
        dynamics, state = self.dynamics, start or self.start(trial)
        nature, own = self.random(trial, "nature"), self.random(trial, "policy")
        for number in range(self.experiment.steps):
            if self.has_ended(state):
                return
            if (move := chooser(state, own)).name == END:
                return
            reward = dynamics.reward(state) - dynamics.cost(state, move)
            choice, after = dynamics.sample(state, move, nature.random())
            if self.experiment.events:
                after = self._after_events(after, self.random(trial, number))
            reward += dynamics.bonus * dynamics.is_goal(after)
            yield Step(state, move, choice, reward, after)
            state = after

    def start(self, trial: int) -> Tables:
        chances, states = zip(*self._starts, strict=True)
        return cast(Tables, self.random(trial, "start").choices(states, chances)[0])

    def has_ended(self, state: Tables) -> bool:
        if self.dynamics.domain.goal is None and not self.dynamics.has_move(state):
            raise dead_end_error()
        return self.dynamics.terminal_value(state) is not None

    def random(self, trial: int, stream: object) -> Random:
        return Random(f"{self.experiment.seed}/{trial}/{stream}")

    def _after_events(self, before: Tables, random: Random) -> Tables:
        assert self.experiment.events is not None
        after: object = self.experiment.events(State(self.dynamics, before), random)
        if not isinstance(after, State):
            raise InputError(f"events must return a state, and returned {after!r}")
        if (tables := tables_of(after, self.dynamics)) is not before:
            require_axioms(self.dynamics.axioms, tables, "the state after an event")
        return tables
