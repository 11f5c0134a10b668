"""Updates of whole numbers (see `model.updates`), run forward on a ground state."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from foalp_cli.formats.fomdp.formula_writer import write_application
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.syntax import Var
from foalp_cli.logic.tables import Layout, Row, Tables
from foalp_cli.logic.thresholds import rows_between, value_in
from foalp_cli.model.updates import Total, Update
from foalp_cli.system.errors import FalseClaimError

NumberTotal: TypeAlias = tuple[tuple[int, Row], Total]
"""A number, by its table and its objects, with what a step does to it."""
Totals: TypeAlias = frozenset[NumberTotal]
"""One for each number that is updated."""


class GroundUpdates:
    def __init__(self, updates: Sequence[Update], inputs: Sequence[Var], queries: Queries) -> None:
        """They are normalised."""
        self._queries = [
            (
                queries.layout.relations[it.number.relation],
                len(it.number.args),
                it.total,
                queries.answers(it.condition, inputs, it.variables),
            )
            for it in updates
        ]

    def __call__(self, state: Tables, *objects: str) -> Totals:
        return summed(
            ((at, row[:arity]), total)
            for at, arity, total, rows in self._queries
            for row in rows(state, *objects)
        )


def summed(parts: Iterable[NumberTotal]) -> Totals:
    totals: dict[tuple[int, Row], Total] = {}
    for number, total in parts:
        totals[number] = totals[number].plus(total) if number in totals else total
    return frozenset(totals.items())


def toggled_by(
    totals: Iterable[NumberTotal], layout: Layout, before: Tables, current: Tables
) -> Iterator[tuple[int, Row]]:
    """The thresholds to toggle in `current`, for it to have what the totals make of `before`."""
    for (at, objects), total in sorted(totals):
        relation = layout.relation_at(at)
        assert relation.values is not None
        if len(total.assigned) > 1:
            raise clash_error(write_application(relation.name, objects))
        old, now = (value_in(state[at], objects, relation.values) for state in (before, current))
        new = total.applied(old, relation.values)
        yield from ((at, row) for row in rows_between(objects, min(now, new), max(now, new)))


def clash_error(number: str) -> FalseClaimError:
    return FalseClaimError(
        f"one step sets `{number}` to two values in a reachable state; `foalp check` shows where"
    )
