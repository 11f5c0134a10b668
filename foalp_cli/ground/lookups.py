"""Costs that are read from an instance's tables."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from foalp_cli.logic.structure import Fact
from foalp_cli.logic.syntax import Const
from foalp_cli.logic.tables import Row
from foalp_cli.model.backup import Operator


def compile_lookups(
    operator: Operator, numbers: Mapping[Fact, Fraction]
) -> Callable[[Sequence[Fraction], Row], float]:
    """Their total, as a function of the values of their factors, and of a move's objects."""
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
