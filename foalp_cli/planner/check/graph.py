"""The graph that both checks work on. Its successors and its own bounds are worked out here."""

from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Generic

import numpy as np
from scipy.sparse import csr_array

from foalp_cli.instance.dynamics import Move
from foalp_cli.instance.exact.shortest_paths import Graph, Mask, Vector
from foalp_cli.planner.check.model import Edge, Key, Model

ELSEWHERE = 0
"""The node for every state that was not added."""


class Explored(Generic[Key]):
    """It only grows. A *tip* is a node that is no goal, and is not expanded."""

    def __init__(self, model: Model[Key]) -> None:
        self._model = model
        self.nodes: dict[Key, int] = {}
        self._keys: dict[int, Key] = {}
        self.lower, self.upper = (array("d", [bound]) for bound in model.anywhere[:2])
        """Each node's own bounds."""
        self.is_goal, self.is_tip = array("b", [False]), array("b", [False])
        self.moves: list[Move] = []
        self.sources, self.costs, self.first_arcs = array("q"), array("d"), array("i", [0])
        self.targets, self.probabilities, self.choices = array("i"), array("d"), array("i")

    def add(self, states: Sequence[Key]) -> list[int]:
        new = [state for state in dict.fromkeys(states) if state not in self.nodes]
        for state, (merged, bounds) in zip(new, self._model.assess(new), strict=True):
            if merged not in self.nodes:
                node = len(self.is_tip)
                self.lower.append(bounds.lower)
                self.upper.append(bounds.upper)
                self.is_goal.append(bounds.is_goal)
                self.is_tip.append(not bounds.is_goal)
                self._keys[node], self.nodes[merged] = merged, node
            self.nodes[state] = self.nodes[merged]
        return [self.nodes[state] for state in states]

    def expand(self, nodes: Iterable[int], fits: Callable[[Key, Key], bool]) -> bool:
        """Link tips and add their successors, while `fits` allows each arc. True if it does."""
        tips = [n for n in dict.fromkeys(nodes) if self.is_tip[n] and self.upper[n] > -np.inf]
        keys, expansions = [self._keys[node] for node in tips], []
        for key, moves in zip(keys, self._model.expand(keys), strict=True):
            if (listed := _listed(moves, partial(fits, key))) is None:
                break
            expansions.append(listed)
        self.add([after for edges in expansions for _, _, arcs in edges for _, _, after in arcs])
        self.link(tips, expansions)
        return len(expansions) == len(tips)

    def link(self, tips: Iterable[int], expansions: Iterable[Iterable[Edge[Key]]]) -> None:
        for node, edges in zip(tips, expansions, strict=False):
            for move, reward, arcs in edges:
                for probability, choice, after in arcs:
                    self.probabilities.append(probability)
                    self.choices.append(choice)
                    self.targets.append(self.nodes.get(after, ELSEWHERE))
                self.moves.append(move)
                self.sources.append(node)
                self.costs.append(0 - reward)
                self.first_arcs.append(len(self.targets))
            self.is_tip[node] = False

    def successors(self, edge: int) -> Sequence[int]:
        return self.targets[self.first_arcs[edge] : self.first_arcs[edge + 1]]

    def graph(self) -> Graph:
        """As it is now."""
        columns = tuple(map(np.array, (self.probabilities, self.targets, self.first_arcs)))
        transitions = csr_array(columns, shape=(len(self.moves), len(self.is_tip)))
        return Graph(np.array(self.sources), np.array(self.costs), transitions)


@dataclass(frozen=True)
class Checked(Generic[Key]):
    """Proved bounds for each node, and the plan: an edge with Q ≥ lower, where one is known."""

    explored: Explored[Key]
    """It may have grown since."""
    graph: Graph
    lower: Vector
    upper: Vector
    edges: Mapping[int, int]

    @cached_property
    def is_goal(self) -> Mask:
        return np.array(self.explored.is_goal[: self.graph.size], bool)

    def node_of(self, state: Key) -> int | None:
        node = self.explored.nodes.get(state, self.graph.size)
        return node if node < self.graph.size else None


def _listed(edges: Iterable[Edge[Key]], fits: Callable[[Key], bool]) -> list[Edge[Key]] | None:
    listed = []
    for edge in edges:
        for _, _, after in edge[2]:
            if not fits(after):
                return None
        listed.append(edge)
    return listed
