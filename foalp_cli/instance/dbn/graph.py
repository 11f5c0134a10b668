"""Conditions on one step, as an and-inverter graph that shares equal parts.

A condition is a literal: 2i says that node i is true, and 2i + 1 that it is false. Node 0 is the
constant. A step is decided by three kinds of leaf:

    an atom       is true in the state
    Among(M)      the move is one of M, a set that is kept as an integer's bits
    Below(d, t)   the number of draw d is below t. Draws are uniform on [0, 1), and independent.

Unlike a task's circuit, this one never merges nested gates. So a wide condition stays one node
wherever it is used, and is itself a tree of narrow gates.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from foalp_cli.instance import tuning
from foalp_cli.instance.task.circuit import ALWAYS, NEVER, require_at_most

STATE, MOVE, DRAW = 1, 2, 4
"""What a condition reads, as bits."""
Moves: TypeAlias = int
"""Bit i stands for move i."""


@dataclass(frozen=True, slots=True)
class Among:
    moves: Moves


@dataclass(frozen=True, slots=True)
class Below:
    draw: int
    threshold: Fraction


Gate: TypeAlias = tuple[int, ...]
"""The conjunction of these conditions."""
Node: TypeAlias = Gate | Among | Below | None
"""None is an atom, or the constant."""


class Graph:
    def __init__(self, atoms: int) -> None:
        """The atoms are the nodes from 1 on."""
        self.nodes: list[Node] = [None] * (1 + atoms)
        self._reads = [0] + [STATE] * atoms
        self._numbers: dict[Node, int] = {}
        self.all_moves: Moves = 1
        """To be set before any condition reads the move."""

    def reads(self, condition: int) -> int:
        return self._reads[condition >> 1]

    def inputs(self, condition: int) -> Gate:
        """Of its gate, whatever its sign. A leaf has none."""
        return node if isinstance(node := self.nodes[condition >> 1], tuple) else ()

    def among(self, moves: Moves) -> int:
        others = self.all_moves ^ moves
        if not (moves and others):
            return ALWAYS if moves else NEVER
        # The node has the smaller set, so that a set and its complement are one node.
        if (others.bit_count(), others) < (moves.bit_count(), moves):
            return self._literal(Among(others), MOVE) ^ 1
        return self._literal(Among(moves), MOVE)

    def below(self, draw: int, threshold: Fraction) -> int:
        if not 0 < threshold < 1:
            return ALWAYS if threshold > 0 else NEVER
        return self._literal(Below(draw, threshold), DRAW)

    def negate(self, node: int) -> int:
        return node ^ 1

    def disjoin(self, nodes: Iterable[int]) -> int:
        return self.conjoin(node ^ 1 for node in nodes) ^ 1

    def conjoin(self, nodes: Iterable[int]) -> int:
        """Its inputs are at most one set of moves, one condition on the state, and the rest."""
        moves = self.all_moves
        on_state: set[int] = set()
        others: set[int] = set()
        for part in nodes:
            if (reads := self._reads[part >> 1]) == MOVE:
                moves &= self._moves_of(part)
            elif reads:
                (on_state if reads == STATE else others).add(part)
            if part == NEVER or not moves or part ^ 1 in on_state or part ^ 1 in others:
                return NEVER
        parts = [] if moves == self.all_moves else [self.among(moves)]
        parts += [self._tree(sorted(on_state))] if len(on_state) > 1 else on_state
        return self._gate(parts + sorted(others))

    def conjuncts(self, condition: int) -> Iterator[int]:
        if condition & 1 or not (inputs := self.inputs(condition)):
            yield from [condition] * (condition != ALWAYS)
        else:
            yield from (conjunct for part in inputs for conjunct in self.conjuncts(part))

    def leaves(self, conditions: Iterable[int], kinds: int) -> list[int]:
        """Those of some kinds that the conditions read, as positive literals."""
        return [it for it in self.cone(conditions, kinds) if not self.inputs(it)]

    def cone(self, conditions: Iterable[int], kinds: int) -> list[int]:
        """The nodes below them that read any of some kinds, as positive literals. Inputs first."""
        found, pending, reads = set[int](), list(conditions), self._reads
        while pending:
            if reads[(node := pending.pop() & ~1) >> 1] & kinds and node not in found:
                found.add(node)
                pending += self.inputs(node)
        return sorted(found)

    def substituted(self, condition: int, kinds: int, value_of: Callable[[int], int]) -> int:
        """With another condition in place of each leaf of some kinds."""
        done: dict[int, int] = {}

        def visit(literal: int) -> int:
            if not self._reads[literal >> 1] & kinds:
                return literal
            if (node := literal & ~1) not in done:
                inputs = self.inputs(node)
                done[node] = self.conjoin(map(visit, inputs)) if inputs else value_of(node)
            return done[node] ^ (literal & 1)

        return visit(condition)

    def cases(self, condition: int) -> Mapping[int, Moves] | None:
        """The condition under each move: conditions that read none, with their moves.

        Those under which it cannot hold are left out. This is None, if there are too many cases.
        """
        found: dict[int, Moves] = {}
        pending = [(self.all_moves, condition)]
        for _ in range(2 * tuning.MOST_CASES):
            moves, rest = pending.pop()
            if self.reads(rest) & MOVE:
                first = self._first_moves(rest)
                pending += (self._given(rest, part) for part in (moves & ~first, moves & first))
            elif rest != NEVER:
                found[rest] = found.get(rest, 0) | moves
            if not pending:
                return found
        return None

    def _given(self, condition: int, moves: Moves) -> tuple[Moves, int]:
        def decided(leaf: int) -> int:
            shared = moves & self._moves_of(leaf)
            return ALWAYS if shared == moves else leaf if shared else NEVER

        return moves, self.substituted(condition, MOVE, decided)

    def _first_moves(self, condition: int) -> Moves:
        while inputs := self.inputs(condition):
            condition = next(part for part in inputs if self.reads(part) & MOVE)
        return self._moves_of(condition & ~1)

    def _moves_of(self, literal: int) -> Moves:
        node = self.nodes[literal >> 1]
        assert isinstance(node, Among)
        return node.moves ^ self.all_moves if literal & 1 else node.moves

    def _tree(self, parts: list[int]) -> int:
        while len(parts) > (width := tuning.MOST_INPUTS):
            parts = [self._gate(parts[at : at + width]) for at in range(0, len(parts), width)]
        return self._gate(parts)

    def _gate(self, inputs: list[int]) -> int:
        if len(inputs) < 2:
            return inputs[0] if inputs else ALWAYS
        reads = 0
        for part in inputs:
            reads |= self._reads[part >> 1]
        return self._literal(tuple(inputs), reads)

    def _literal(self, node: Node, reads: int) -> int:
        if node not in self._numbers:
            require_at_most(tuning.MOST_NODES, number := len(self.nodes), "conditions")
            # In this order, an interruption leaves at most a node that nothing reads.
            self._reads[number:] = [reads]
            self.nodes.append(node)
            self._numbers[node] = number
        return 2 * self._numbers[node]
