"""Episodes in a network, with the trials as arrays."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from foalp_cli.instance.dbn.arrays import Evaluator, Indices, Numbers, Truths
from foalp_cli.instance.dbn.network import Network
from foalp_cli.instance.dynamics import dead_end_error
from foalp_cli.model.episodes import END

ArrayPolicy: TypeAlias = Callable[[Truths, Truths], Indices]
"""From the atoms, and whether each move applies, to a move for each trial."""
Luck: TypeAlias = Callable[[Indices], Numbers]
"""For the trials that go on, the number of each draw in their next step."""


class Episodes(NamedTuple):
    totals: Numbers
    """The discounted sums of their rewards."""
    steps: Indices
    is_goal: Truths
    last: Truths
    """The atoms of the states in which they stopped."""


class Runner:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._before = Evaluator(network, [network.goal, *network.preconditions])
        rewards = [condition for condition, _ in network.rewards]
        self._step = Evaluator(network, [network.fault, *rewards, *network.successors.values()])
        self._values = np.array([float(value) for _, value in network.rewards])
        self._is_action = np.array([move.name != END for move in network.moves])[:, None]

    def applying(self, atoms: Truths) -> tuple[Truths, Truths]:
        """Whether the goal holds, and whether each move applies. `END` never does."""
        truths = self._before(atoms)
        return truths[0], truths[1:] & self._is_action

    def run(self, policy: ArrayPolicy, starts: Truths, luck: Luck, steps: int) -> Episodes:
        network, dynamics, trials = self._network, self._network.dynamics, starts.shape[1]
        totals, lengths = np.zeros(trials), np.zeros(trials, np.intp)
        arrived, last = np.zeros(trials, bool), starts.copy()
        running, atoms = np.arange(trials), starts
        for step in range(steps + 1):
            is_goal, applies = self.applying(atoms)
            arrived[running[is_goal]] = True
            totals[running[is_goal]] += dynamics.discount ** max(step - 1, 0) * dynamics.bonus
            goes_on = applies.any(axis=0) & (step < steps)
            if not goes_on.all():
                if step < steps and not dynamics.domain.goal:
                    raise dead_end_error()
                last[:, running] = atoms
                running, atoms, applies = running[goes_on], atoms[:, goes_on], applies[:, goes_on]
            if not len(running):
                break
            moves = policy(atoms, applies)
            truths = self._step(atoms, moves, luck(running))
            for column in np.flatnonzero(truths[0]):
                state = network.state_of(atoms[:, column].tolist())
                dynamics.require_distributions(state, move := network.moves[moves[column]])
                dynamics.require_no_clash(state, move)  # one of the two raises
            earned, atoms = np.split(truths[1:], [len(self._values)])
            totals[running] += dynamics.discount**step * np.einsum("i,ij", self._values, earned)
            lengths[running] += 1
        return Episodes(totals, lengths, arrived, last)
