"""Case statements, evaluated in ground states."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

from foalp_cli.logic.queries import Queries
from foalp_cli.logic.structure import Fact
from foalp_cli.logic.syntax import Const, Not, Var
from foalp_cli.logic.tables import Row
from foalp_cli.model.backup import Operator
from foalp_cli.model.case import Case
from foalp_cli.model.network import propositions

Result = TypeVar("Result")

_MOST_PARTITIONS = 2**14  # remembered: memory, against exact arithmetic done again


def compile_cases(
    queries: Queries,
    cases: Sequence[Case[Fraction]],
    inputs: Sequence[Var],
    combine: Callable[[list[Fraction]], Result],
) -> Callable[..., Result]:
    """A function of the tables and the inputs' objects, which combines the cases' values there.

    Each formula is tested once, and the exact arithmetic is done once for each partition.
    """
    formulas = sorted(propositions(cases))
    truths = queries.truths(formulas, inputs)

    @lru_cache(_MOST_PARTITIONS)
    def on_partition(held: tuple[bool, ...]) -> Result:
        pairs = zip(formulas, held, strict=True)
        partition = frozenset(formula if holds else Not(formula) for formula, holds in pairs)
        return combine([case.value_on(partition) for case in cases])

    return lambda *arguments: on_partition(truths(*arguments))


def compile_sum(
    queries: Queries, cases: Sequence[Case[Fraction]], inputs: Sequence[Var] = ()
) -> Callable[..., float]:
    return compile_cases(queries, cases, inputs, lambda values: float(sum(values)))


def compile_lookups(
    operator: Operator, numbers: Mapping[Fact, Fraction]
) -> Callable[[Sequence[Fraction], Row], float]:
    """The costs from tables, as a function of their factors' values and a move's objects."""
    entries = [lookup.entry for lookup in operator.lookups]

    def total(factors: Sequence[Fraction], objects: Row) -> float:
        names: dict[object, str] = dict(zip(operator.parameters, objects, strict=True))
        facts = (
            (
                entry.relation,
                tuple(t.name if isinstance(t, Const) else names[t] for t in entry.args),
            )
            for entry in entries
        )
        return float(sum(f * numbers.get(fact, 0) for f, fact in zip(factors, facts, strict=True)))

    return total
