"""An experiment's trials, run here or on an executor. The result is the same either way."""

import time
from collections.abc import Callable
from concurrent.futures import Executor

from foalp_cli.policies.simulation.episodes import Episode, Experiment, Simulator, run_trials
from foalp_cli.policies.simulation.estimates import Simulation, performance

_SECONDS_FOR_A_BATCH = 2.0
"""Less work than this does not repay sending it away."""


def run_experiment(
    experiment: Experiment,
    trials: int,
    executor: Executor | None = None,
    watch: Callable[[int], None] = lambda _: None,
) -> Simulation:
    """`watch` is told how many trials are done."""
    simulator, started = Simulator(experiment), time.monotonic()
    done: list[list[Episode]] = []
    if experiment.searches:
        executor = None  # each trial builds on the last
    while len(done) < trials:
        done.append(simulator.trial(len(done)))
        watch(len(done))
        if executor and time.monotonic() - started > _SECONDS_FOR_A_BATCH:
            rest, size = range(len(done), trials), len(done)
            batches = [rest[at : at + size] for at in range(0, len(rest), size)]
            futures = [executor.submit(run_trials, experiment, batch) for batch in batches]
            for future in futures:
                done += future.result()
                watch(len(done))
    by_policy = zip(experiment.policies, zip(*done, strict=True), strict=True)
    results = {name: performance(episodes) for name, episodes in by_policy}
    is_discounted = not experiment.domain.is_undiscounted
    return Simulation(trials, experiment.steps, experiment.seed, results, is_discounted)
