"""First-order formulas, as nodes of a circuit over the reachable atoms.

Static atoms and equalities are decided here, and ∃ is a disjunction over the objects that may do.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TypeAlias

from foalp_cli.instance.task.circuit import ALWAYS, NEVER
from foalp_cli.instance.task.reachability import Reachable
from foalp_cli.logic.syntax import And, Apply, Atom, Const, Equal, Exists, Formula, Iff, Not, Term
from foalp_cli.logic.tables import Layout, Row
from foalp_cli.model.updates import Connectives

Objects: TypeAlias = Mapping[str, str]
"""The object for each variable, by the variable's key."""
Condition: TypeAlias = Callable[[Objects], int]


class FormulaGrounder:
    def __init__(
        self,
        layout: Layout,
        reachable: Reachable,
        connectives: Connectives[int],
        node_of: Callable[[int, Row], int],
    ) -> None:
        """`node_of` is asked about the atoms that vary, each by its table and its row."""
        self._layout, self._reachable = layout, reachable
        self._connectives, self._node_of = connectives, node_of
        self._nodes = cache(self._nodes_of)  # a number's thresholds are all of one relation
        self.of = cache(self._compile)
        """The condition for a formula in normal form."""

    def _compile(self, formula: Formula) -> Condition:
        circuit = self._connectives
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
            return self._connectives.disjoin(map(body, bindings))

        given = self._row(inputs)
        return lambda objects: node(given(objects))

    def _nodes_of(self, relation: str) -> dict[Row, int]:
        at, varies = self._layout.relations[relation], relation in self._reachable.varying
        rows = self._reachable.tables[at]
        return {row: self._node_of(at, row) if varies else ALWAYS for row in rows}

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
