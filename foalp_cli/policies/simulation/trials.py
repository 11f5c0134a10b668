"""An experiment's trials, here or on an executor, and their means with 95% intervals."""

import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

from foalp_cli.instance.estimates import Estimate
from foalp_cli.policies import tuning
from foalp_cli.policies.simulation.episodes import Episode, Simulator, run_trials
from foalp_cli.system.errors import ignore


@dataclass(frozen=True)
class Performance(Estimate):
    """A policy's discounted return."""

    returns: tuple[float, ...]
    expanded: float | None
    """The mean number of states that a lookahead expanded in an episode."""
    success: float | None
    """The share of the episodes that reached the goal, if there is one."""
    steps: float | None
    """The mean length of those episodes."""
    acted_by: str | None = None
    """The policy that stood in for this one, if any did."""


@dataclass(frozen=True)
class Simulation:
    trials: int
    steps: int
    seed: int
    policies: Mapping[str, Performance]
    is_discounted: bool = True
    """If not, a return is minus the cost of its episode."""

    def difference(self, policy: str, other: str) -> Estimate:
        """How much more one policy earned than another, trial by trial."""
        pairs = zip(self.policies[policy].returns, self.policies[other].returns, strict=True)
        return Estimate.of([mine - theirs for mine, theirs in pairs])


def performance(episodes: Sequence[Episode]) -> Performance:
    returns = tuple(episode.total for episode in episodes)
    counts = [episode.expanded for episode in episodes if episode.expanded is not None]
    lengths = [episode.steps for episode in episodes if episode.success]
    return Performance(
        **vars(Estimate.of(returns)),
        returns=returns,
        expanded=statistics.fmean(counts) if counts else None,
        success=None if episodes[0].success is None else len(lengths) / len(episodes),
        steps=statistics.fmean(lengths) if lengths else None,
        acted_by=episodes[-1].acted_by,
    )


def run_experiment(
    simulator: Simulator,
    trials: int,
    executor: Executor | None = None,
    watch: Callable[[int], None] = ignore,
) -> Simulation:
    """`watch` is told how many trials are done."""
    experiment, started = simulator.experiment, time.monotonic()
    done: list[list[Episode]] = []
    while len(done) < trials:
        done.append(simulator.trial(len(done), of=trials))
        watch(len(done))
        if executor and time.monotonic() - started > tuning.SECONDS_FOR_A_BATCH:
            rest, size = range(len(done), trials), len(done)
            batches = [rest[at : at + size] for at in range(0, len(rest), size)]
            portable = replace(experiment, search=None)  # its `note` belongs to this process
            futures = [executor.submit(run_trials, portable, batch) for batch in batches]
            for future in futures:
                done += future.result()
                watch(len(done))
    by_policy = zip(experiment.policies, zip(*done, strict=True), strict=True)
    results = {name: performance(episodes) for name, episodes in by_policy}
    is_discounted = experiment.domain.discount < 1
    return Simulation(trials, experiment.steps, experiment.seed, results, is_discounted)
