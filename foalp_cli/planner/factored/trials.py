"""Short simulations of policies in a network. They all meet the same luck, in every run."""

import math
from collections.abc import Callable
from copy import copy
from itertools import zip_longest

import numpy as np

from foalp_cli.instance.dbn.arrays import Indices, Truths, columns_of
from foalp_cli.instance.dbn.episodes import ArrayPolicy, Episodes, Runner
from foalp_cli.instance.dbn.network import Network
from foalp_cli.instance.dynamics import Move
from foalp_cli.logic.tables import Tables
from foalp_cli.planner import tuning
from foalp_cli.planner.proof import Starts


class Trials:
    def __init__(self, network: Network, starts: Starts) -> None:
        self.network, self.starts, self.runner = network, starts, Runner(network)
        self.chances = np.array([chance for chance, _ in starts])
        self.atoms = columns_of(network, (network.true_atoms(state) for _, state in starts))
        self._size = len(network.atoms) + len(network.moves) + len(network.terms)

    def with_gains(self, count: int) -> "Trials":
        """Fewer, for a policy that looks up so many in each step."""
        fewer = copy(self)
        fewer._size += count
        return fewer

    def to_choose(self, policy: ArrayPolicy, is_slow: bool = False) -> Episodes:
        return self._run(policy, 0, tuning.TAIL_TO_CHOOSE, tuning.SIZE_TO_CHOOSE, is_slow)

    def to_estimate(self, policy: ArrayPolicy, is_slow: bool = False) -> Episodes:
        """With other luck than a policy was chosen by, which would flatter it."""
        return self._run(policy, 1, tuning.TAIL_TO_ESTIMATE, tuning.SIZE_TO_ESTIMATE, is_slow)

    def move(self, policy: ArrayPolicy, state: Tables) -> Move | None:
        """None for a state that the network does not cover. Some move must apply."""
        if (true := self.network.true_atoms(state)) is None:
            return None
        atoms = columns_of(self.network, [true])
        return self.network.moves[int(policy(atoms, self.runner.applying(atoms)[1])[0])]

    def by_state(
        self, policy: Callable[[Tables, Move | None], Move], preferred: ArrayPolicy | None = None
    ) -> ArrayPolicy:
        """It is slow. The policy is told the preferred move, and neither may have a memory."""
        network, known = self.network, dict[bytes, int]()
        numbers = {move: number for number, move in enumerate(network.moves)}

        def moves(atoms: Truths, applies: Truths) -> Indices:
            keys = [np.packbits(column).tobytes() for column in atoms.T]
            offered = [network.moves[it] for it in preferred(atoms, applies)] if preferred else []
            for key, column, move in zip_longest(keys, atoms.T, offered):
                if key not in known:
                    known[key] = numbers[policy(network.state_of(column.tolist()), move)]
            return np.array([known[key] for key in keys])

        return moves

    def _run(
        self, policy: ArrayPolicy, seed: int, tail: float, size: int, is_slow: bool
    ) -> Episodes:
        network, random = self.network, np.random.default_rng(seed)
        steps = min(_steps_until(tail, network.dynamics.discount), tuning.MOST_SIMULATED_STEPS)
        size = min(size // steps, tuning.SIZE_AT_ONCE) // self._size
        trials = size // tuning.SLOWER_BY_STATE if is_slow else size
        trials = min(max(trials, tuning.LEAST_TRIALS), tuning.MOST_TRIALS)
        starts = self.atoms[:, random.choice(len(self.chances), trials, p=self.chances)]
        shape = 1 + sum(map(len, network.draws.values())), trials
        return self.runner.run(policy, starts, lambda on: random.random(shape)[:, on], steps)


def _steps_until(tail: float, discount: float) -> int:
    """After which a reward counts for at most so much."""
    return math.ceil(math.log(tail) / math.log(discount)) if discount else 1
