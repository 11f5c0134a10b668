"""Propositional conditions in negation normal form, as one circuit that shares equal parts.

A condition is the number of a node. Atom i has the literals 2i and 2i + 1, which say that it is
true and that it is false. The gates come after the literals, and each after its inputs. Atom 0 is
true in every state, so its literals are the two constants.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from foalp_cli.instance import tuning

ALWAYS, NEVER = 0, 1


class TooLargeError(Exception):
    """The message completes "it has more than …"."""


def require_at_most(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise TooLargeError(f"{limit:,} {what}")


class Gate(NamedTuple):
    is_and: bool
    inputs: tuple[int, ...]


class Circuit:
    def __init__(self, atoms: int) -> None:
        self.literals = 2 * atoms
        self.gates: list[Gate] = []
        self._numbers: dict[Gate, int] = {}
        self._negations: dict[int, int] = {}

    def conjoin(self, nodes: Iterable[int]) -> int:
        return self._join(True, nodes)

    def disjoin(self, nodes: Iterable[int]) -> int:
        return self._join(False, nodes)

    def negate(self, node: int) -> int:
        if node < self.literals:
            return node ^ 1
        if node not in self._negations:
            is_and, inputs = self.gates[node - self.literals]
            negation = self._gate(not is_and, list(map(self.negate, inputs)))
            self._negations |= {node: negation, negation: node}
        return self._negations[node]

    def conjuncts(self, node: int) -> tuple[int, ...]:
        return self._parts(True, node)

    def given(self, node: int, known: Collection[int], depth: int = 2) -> int:
        """A condition that is the same wherever the known ones hold, and often simpler."""
        if node in known:
            return ALWAYS
        if node < self.literals:
            return NEVER if node ^ 1 in known else node
        if self._negations.get(node) in known:
            return NEVER
        is_and, inputs = self.gates[node - self.literals]
        simpler = tuple(self.given(part, known, depth - 1) for part in inputs) if depth else inputs
        return node if simpler == inputs else self._join(is_and, simpler)

    def _parts(self, is_and: bool, node: int) -> tuple[int, ...]:
        if node >= self.literals and (gate := self.gates[node - self.literals]).is_and == is_and:
            return gate.inputs
        return () if node == (ALWAYS if is_and else NEVER) else (node,)

    def _join(self, is_and: bool, nodes: Iterable[int]) -> int:
        neutral, parts = ALWAYS if is_and else NEVER, set[int]()
        for node in nodes:
            if node == neutral ^ 1:
                return node
            parts.update(self._parts(is_and, node))
        if any(part < self.literals and part ^ 1 in parts for part in parts):
            return neutral ^ 1
        return self._gate(is_and, parts) if len(parts) > 1 else min(parts, default=neutral)

    def _gate(self, is_and: bool, inputs: Iterable[int]) -> int:
        gate = Gate(is_and, tuple(sorted(inputs)))
        if gate not in self._numbers:
            self._numbers[gate] = self.literals + len(self.gates)
            self.gates.append(gate)
            require_at_most(tuning.MOST_GATES, len(self.gates), "conditions")
        return self._numbers[gate]


def read_by(roots: Iterable[int], gates: Sequence[Gate], literals: int) -> set[int]:
    """The roots, and every node that they depend on."""
    read = set(roots)
    for node in reversed(range(literals, literals + len(gates))):
        if node in read:
            read.update(gates[node - literals].inputs)
    return read
