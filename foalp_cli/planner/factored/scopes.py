"""Which variables a table needs, to decide some conditions.

A variable is an atom, or what the table reads of one mutex group or of one number's thresholds. A
wide condition, such as "some of 200 feeders is down", would need too many, so it becomes a variable
of its own. That only relaxes: the table then has rows that no state has.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sized
from functools import cache
from math import prod
from typing import TypeAlias

from foalp_cli.instance.dbn.graph import STATE, Below
from foalp_cli.instance.dbn.network import Network, Scope
from foalp_cli.planner import tuning

Nodes: TypeAlias = frozenset[int]
"""Conditions on the state, as positive literals."""


def values_of(variables: Iterable[Sized]) -> int:
    return prod(len(variable) + 1 for variable in variables)


class Scopes:
    def __init__(self, network: Network) -> None:
        self._graph, self._numbers = network.graph, network.numbers
        self._draws_in = network.draws_in
        self._groups = {atom: group[0] for group in network.variables for atom in group}
        self.support = cache(self._support)
        """The atoms that a condition on the state reads, unless they are many."""
        self.parts = cache(self._parts)
        """The largest parts of a condition that read the state alone."""

    def variables(self, nodes: Iterable[int]) -> Scope:
        found = defaultdict(list)
        for node in sorted(nodes):
            found[self._groups.get(node, node)].append(node)
        return tuple(map(tuple, found.values()))

    def are_one(self, node: int, other: int) -> bool:
        """Whether they are of one variable."""
        return self._groups.get(node, node) == self._groups.get(other, other)

    def values(self, nodes: Nodes) -> int:
        is_grouped = not self._groups.keys().isdisjoint(nodes)
        return values_of(self.variables(nodes)) if is_grouped else 1 << len(nodes)

    def are_few(self, atoms: Collection[int]) -> bool:
        """A number counts as one."""
        return len({self._numbers.get(it, it) for it in atoms}) <= tuning.MOST_READ

    def fits(self, condition: int) -> bool:
        """Whether a table has room for it at all. It reads no move."""
        leaves = (self._graph.nodes[it >> 1] for it in self._draws_in(condition))
        thresholds = Counter(node.draw for node in leaves if isinstance(node, Below))
        return (
            prod(count + 1 for count in thresholds.values()) <= tuning.MOST_DRAW_OUTCOMES
            and self.values(self.parts(condition)) <= tuning.MOST_VALUES
        )

    def of(self, conditions: Iterable[int], most_values: int) -> Nodes:
        """With atoms in place of each part, as far as there is room."""
        nodes = frozenset[int]().union(*map(self.parts, conditions))
        supports = list(map(self.support, nodes))
        atoms = frozenset[int]().union(*filter(None, supports))
        if None not in supports and self.values(atoms) <= most_values:
            return atoms
        gates = set(filter(self._graph.inputs, nodes))
        while gates:
            gates.remove(gate := max(gates))  # before its inputs
            inputs, rest = {part & ~1 for part in self._graph.inputs(gate)}, nodes - {gate}
            if (support := self.support(gate)) and self.values(rest | support) <= most_values:
                nodes = rest | support
            elif self.values(rest | inputs) <= self.values(nodes):
                nodes = rest | inputs
                gates.update(filter(self._graph.inputs, inputs))
        return nodes

    def _support(self, condition: int) -> Nodes | None:
        if not (inputs := self._graph.inputs(condition)):
            return frozenset([condition & ~1] * bool(self._graph.reads(condition)))
        supports = [self.support(part & ~1) for part in inputs]
        atoms = frozenset[int]().union(*filter(None, supports))
        return atoms if None not in supports and self.are_few(atoms) else None

    def _parts(self, condition: int) -> Nodes:
        if (reads := self._graph.reads(condition)) == STATE:
            return frozenset([condition & ~1])
        inputs = self._graph.inputs(condition) if reads & STATE else ()
        return frozenset[int]().union(*(self.parts(part & ~1) for part in inputs))
