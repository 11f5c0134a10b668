"""First-order formulas and case statements, as nodes of a circuit over the reachable atoms.

Static atoms and equalities are decided here, and ∃ is a disjunction over the objects that may do.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import TypeAlias

from foalp_cli.instance import tuning
from foalp_cli.instance.task.circuit import ALWAYS, NEVER, Circuit, require_at_most
from foalp_cli.instance.task.reachability import Reachable
from foalp_cli.logic.syntax import And, Apply, Atom, Const, Equal, Exists, Formula, Iff, Not, Term
from foalp_cli.logic.tables import Layout, Row
from foalp_cli.model.case import Case

Objects: TypeAlias = Mapping[str, str]
"""The object for each variable, by the variable's key."""
Condition: TypeAlias = Callable[[Objects], int]
Partition: TypeAlias = tuple[int, tuple[Fraction, ...]]
"""A condition, and the value that each of some case statements has under it."""


class Conditions:
    def __init__(self, layout: Layout, reachable: Reachable) -> None:
        self._layout, self._reachable = layout, reachable
        atoms = [
            (at, row) for at in reachable.varying.values() for row in sorted(reachable.tables[at])
        ]
        self.atoms = {atom: number for number, atom in enumerate(atoms, 1)}
        self.circuit = Circuit(1 + len(atoms))
        self.of = cache(self._compile)
        """The condition for a formula in normal form."""

    def partitions(self, cases: Sequence[Case[Fraction]]) -> Callable[[Objects], list[Partition]]:
        """Conditions of which just one holds in each state, and on which no case changes."""
        formulas = sorted({part for case in cases for cube, _ in case.rows for part in cube})
        conditions, circuit = list(map(self.of, formulas)), self.circuit

        def split(node: Mapping[Formula, int], known: frozenset[int]) -> Iterator[Partition]:
            values = []
            for case in cases:
                for cube, value in case.rows:
                    truths = {node[part]: circuit.given(node[part], known) for part in cube}
                    if set(truths.values()) <= {ALWAYS}:
                        values.append(value)
                        break
                    if NEVER not in truths.values():
                        undecided = min(part for part, truth in truths.items() if truth != ALWAYS)
                        yield from split(node, known | {undecided})
                        yield from split(node, known | {circuit.negate(undecided)})
                        return
            yield circuit.conjoin(known), tuple(values)

        @cache
        def listed(*nodes: int) -> list[Partition]:
            found = []
            for partition in split(dict(zip(formulas, nodes, strict=True)), frozenset()):
                found.append(partition)
                require_at_most(tuning.MOST_OUTCOMES, len(found), "partitions")
            return found

        return lambda objects: listed(*[condition(objects) for condition in conditions])

    def _compile(self, formula: Formula) -> Condition:
        circuit = self.circuit
        match formula:
            case Atom():
                nodes, row = self._nodes(formula.relation), self._row(formula.args)
                return lambda objects: nodes.get(row(objects), NEVER)
            case Equal():
                left, right = self._term(formula.left), self._term(formula.right)
                return lambda objects: ALWAYS if left(objects) == right(objects) else NEVER
            case Not():
                body = self.of(formula.body)
                return lambda objects: circuit.negate(body(objects))
            case And():
                parts = list(map(self.of, formula.parts))
                return lambda objects: circuit.conjoin(part(objects) for part in parts)
            case Iff():
                both = And((formula.left, formula.right))
                neither = And((Not(formula.left), Not(formula.right)))
                return self.of(Not(And((Not(both), Not(neither)))))
            case Exists():
                return self._exists(formula)
        raise ValueError(f"not in normal form: {formula}")

    def _exists(self, formula: Exists) -> Condition:
        inputs, body = sorted(formula.free), self.of(formula.body)
        witnesses = self._reachable.candidates(formula.body, inputs, formula.variables)
        keys = [variable.key for variable in (*inputs, *formula.variables)]

        @cache
        def node(row: Row) -> int:
            bindings = (dict(zip(keys, row + more, strict=True)) for more in witnesses(*row))
            return self.circuit.disjoin(map(body, bindings))

        given = self._row(inputs)
        return lambda objects: node(given(objects))

    def _nodes(self, relation: str) -> dict[Row, int]:
        at, varies = self._layout.relations[relation], relation in self._reachable.varying
        rows = self._reachable.tables[at]
        return {row: 2 * self.atoms[at, row] if varies else ALWAYS for row in rows}

    def _row(self, terms: Sequence[Term]) -> Callable[[Objects], Row]:
        parts = list(map(self._term, terms))
        return lambda objects: tuple([part(objects) for part in parts])

    def _term(self, term: Term) -> Callable[[Objects], str]:
        if isinstance(term, Const):
            return lambda _: term.name
        if isinstance(term, Apply):
            table = self._reachable.tables[self._layout.functions[term.function]]
            values, row = {row[:-1]: row[-1] for row in table}, self._row(term.args)
            return lambda objects: values[row(objects)]
        return lambda objects: objects[term.key]
