"""Trials of the factored policy, many at once, on the same random numbers as the other policies."""

from collections.abc import Sequence
from random import Random

import numpy as np

from foalp_cli.instance.dbn.arrays import Indices, Numbers, columns_of
from foalp_cli.instance.dbn.episodes import Episodes
from foalp_cli.instance.events import numbers_of_draws
from foalp_cli.logic.tables import Tables
from foalp_cli.planner.factored.solution import FactoredSolution


def run_at_once(
    solution: FactoredSolution, starts: Sequence[Tables], natures: Sequence[Random], steps: int
) -> Episodes:
    network = solution.trials.network

    def luck(running: Indices) -> Numbers:
        choices = [natures[trial].random() for trial in running.tolist()]
        events = (
            _uniform([numbers_of_draws(repr(it), name) for it in choices], len(draws))
            for name, draws in network.draws.items()
        )
        return np.vstack([choices, *events])

    true = {start: network.true_atoms(start) for start in set(starts)}
    atoms = columns_of(network, map(true.get, starts))
    return solution.trials.runner.run(solution.policy, atoms, luck, steps)


def _uniform(streams: Sequence[Random], count: int) -> Numbers:
    """A column for each, with what so many calls of `random()` give: 27 bits, and then 26."""
    data = b"".join(stream.randbytes(8 * count) for stream in streams)
    high, low = np.frombuffer(data, "<u4").reshape(len(streams), count, 2).T
    return np.asarray(((high >> 5) * 2.0**26 + (low >> 6)) / 2.0**53)
