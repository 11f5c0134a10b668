"""The states that have been met, with their successors and their own bounds worked out here."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Generic

import numpy as np
from scipy.sparse import csr_array

from foalp_cli.instance.dynamics import Move
from foalp_cli.instance.exact.shortest_paths import Graph
from foalp_cli.planner.check.discounted import Edge, Key, Model


class Explored(Generic[Key]):
    """It only grows. A *tip* is a node that is no goal, and is not expanded."""

    def __init__(self, model: Model[Key]) -> None:
        self._model = model
        self.nodes: dict[Key, int] = {}
        self.keys: list[Key] = []
        self.least, self.most = array("d"), array("d")
        """Each node's own bounds on its cost."""
        self.is_goal, self.is_tip = array("b"), array("b")
        self.moves: list[Move] = []
        self.sources, self.costs, self.first_arcs = array("q"), array("d"), array("i", [0])
        self.targets, self.probabilities, self.choices = array("i"), array("d"), array("i")

    def add(self, states: Sequence[Key]) -> list[int]:
        new = [state for state in dict.fromkeys(states) if state not in self.nodes]
        for state, (merged, (lower, upper, is_goal)) in zip(
            new, self._model.assess(new), strict=True
        ):
            if merged not in self.nodes:
                self.keys.append(merged)
                self.least.append(0.0 if is_goal else -upper)
                self.most.append(0.0 if is_goal else -lower)
                self.is_goal.append(is_goal)
                self.is_tip.append(not is_goal)
                self.nodes[merged] = len(self.keys) - 1
            self.nodes[state] = self.nodes[merged]
        return [self.nodes[state] for state in states]

    def expand(self, nodes: Iterable[int], fits: Callable[[Key, Key], bool]) -> bool:
        """As many as there is room for, and whether that is all. `fits` is asked of each arc."""
        tips = [n for n in dict.fromkeys(nodes) if self.is_tip[n] and self.least[n] < np.inf]
        keys, expansions = [self.keys[node] for node in tips], []
        for key, moves in zip(keys, self._model.expand(keys), strict=True):
            if (listed := _listed(moves, partial(fits, key))) is None:
                break
            expansions.append(listed)
        self.add([after for edges in expansions for *_, arcs in edges for *_, after in arcs])
        for node, edges in zip(tips, expansions, strict=False):
            for move, reward, arcs in edges:
                for probability, choice, after in arcs:
                    self.probabilities.append(probability)
                    self.choices.append(choice)
                    self.targets.append(self.nodes[after])
                self.moves.append(move)
                self.sources.append(node)
                self.costs.append(0 - reward)
                self.first_arcs.append(len(self.targets))
            self.is_tip[node] = False
        return len(expansions) == len(tips)

    def successors(self, edge: int) -> Sequence[int]:
        return self.targets[self.first_arcs[edge] : self.first_arcs[edge + 1]]

    def graph(self) -> Graph:
        """As it is now."""
        columns = tuple(map(np.array, (self.probabilities, self.targets, self.first_arcs)))
        transitions = csr_array(columns, shape=(len(self.moves), len(self.keys)))
        return Graph(np.array(self.sources), np.array(self.costs), transitions)


def _listed(edges: Iterable[Edge[Key]], fits: Callable[[Key], bool]) -> list[Edge[Key]] | None:
    listed = []
    for edge in edges:
        if not all(fits(after) for _, _, after in edge[2]):
            return None
        listed.append(edge)
    return listed
