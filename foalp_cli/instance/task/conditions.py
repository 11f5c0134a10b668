"""The conditions of a task: formulas and case statements, as nodes of its circuit."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import TypeAlias

from foalp_cli.instance import tuning
from foalp_cli.instance.task.circuit import ALWAYS, NEVER, Circuit, require_at_most
from foalp_cli.instance.task.formulas import FormulaGrounder, Objects
from foalp_cli.instance.task.reachability import Reachable
from foalp_cli.logic.syntax import Formula
from foalp_cli.logic.tables import Layout, Row
from foalp_cli.logic.thresholds import level_in, level_name
from foalp_cli.model.case import Case

Partition: TypeAlias = tuple[int, tuple[Fraction, ...]]
"""A condition, and the value that each of some case statements has under it."""


class Conditions(FormulaGrounder):
    def __init__(self, layout: Layout, reachable: Reachable) -> None:
        atoms = [
            (at, row) for at in reachable.varying.values() for row in sorted(reachable.tables[at])
        ]
        require_at_most(tuning.MOST_ATOMS, len(atoms), "atoms")
        self.atoms = {atom: number for number, atom in enumerate(atoms, 1)}
        self.circuit = Circuit(1 + len(atoms))
        self.literals = {atom: 2 * number for atom, number in self.atoms.items()}
        self._weaker = dict(_implications(self.literals))
        super().__init__(layout, reachable, self.circuit, lambda *atom: self.literals[atom])

    def partitions(self, cases: Sequence[Case[Fraction]]) -> Callable[[Objects], list[Partition]]:
        """Conditions of which just one holds in each state, and on which no case changes."""
        formulas = sorted({part for case in cases for cube, _ in case.rows for part in cube})
        conditions, circuit = list(map(self.of, formulas)), self.circuit

        def split(
            node: Mapping[Formula, int],
            known: frozenset[int],
            values: tuple[Fraction, ...] = (),
            first: int = 0,
        ) -> Iterator[Partition]:
            """The first cases have these values, and the next has none of its `first` rows."""
            for case in cases[len(values) :]:
                for at, (cube, value) in enumerate(case.rows[first:], first):
                    truths = {node[part]: circuit.given(node[part], known) for part in cube}
                    if set(truths.values()) <= {ALWAYS}:
                        values, first = (*values, value), 0
                        break
                    if NEVER not in truths.values():
                        undecided = min(part for part, truth in truths.items() if truth != ALWAYS)
                        for literal in (undecided, circuit.negate(undecided)):
                            yield from split(node, known | {literal}, values, at)
                        return
            yield circuit.conjoin(known.difference(map(self._weaker.get, known))), values

        @cache
        def listed(*nodes: int) -> list[Partition]:
            found = []
            for partition in split(dict(zip(formulas, nodes, strict=True)), frozenset()):
                found.append(partition)
                require_at_most(tuning.MOST_OUTCOMES, len(found), "partitions")
            return found

        return lambda objects: listed(*[condition(objects) for condition in conditions])


def _implications(literals: Mapping[tuple[int, Row], int]) -> Iterator[tuple[int, int]]:
    """n ≥ k implies n ≥ k − 1, and n < k − 1 implies n < k."""
    for (at, row), higher in literals.items():
        level = level_in(row)
        if level is not None and (lower := literals.get((at, (*row[:-1], level_name(level - 1))))):
            yield from ((higher, lower), (lower ^ 1, higher ^ 1))
