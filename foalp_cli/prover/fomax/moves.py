"""The moves of a finite state, each with the value that a network has for it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from foalp_cli.logic.cube import Cube
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.simplify import conjoin
from foalp_cli.logic.structure import Binding, Signature, Structure
from foalp_cli.logic.syntax import Not, Var
from foalp_cli.logic.tables import Layout, Row
from foalp_cli.model.backup import Operator, Residual
from foalp_cli.model.case import Network, propositions
from foalp_cli.model.linear import Linear


class ValuedMove(NamedTuple):
    binding: Binding
    named: Linear
    bystanders: frozenset[tuple[str, Linear]]
    """Their distinct values, each with its sort."""


class MoveEvaluator:
    def __init__(self, signature: Signature) -> None:
        self._queries = Queries(Layout(signature))

    def values(
        self, state: Structure, network: Network[Linear], given: Cube, variables: Sequence[Var]
    ) -> dict[Row, Linear]:
        """For each tuple of objects that satisfies `given`."""
        tables, formulas = self._queries.layout.tables(state), sorted(propositions(network))
        truths = self._queries.truths(formulas, variables)
        rows = self._queries.answers(conjoin(given), (), variables)(tables)
        held = {row: truths(tables, *row) for row in rows}
        values = {}
        for its in set(held.values()):
            partition = frozenset(f if it else Not(f) for f, it in zip(formulas, its, strict=True))
            values[its] = Linear.total(case.value_on(partition) for case in network)
        return {row: values[its] for row, its in held.items()}

    def moves(
        self, state: Structure, action: Operator, parts: Iterable[Residual]
    ) -> list[ValuedMove]:
        """`parts` has the action's named part, and then its bystanders."""
        (named, *others), bystanders = parts, defaultdict(set)
        for part in others:
            for row, value in self.values(state, part.network, part.given, part.variables).items():
                bystanders[row[:-1]].add((str(part.sort), value))
        values = self.values(state, named.network, action.precondition, action.parameters)
        return [
            ValuedMove(
                dict(zip(action.parameters, row, strict=True)), value, frozenset(bystanders[row])
            )
            for row, value in values.items()
        ]
