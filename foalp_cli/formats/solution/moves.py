"""The bound of a rule policy: a fixed number of moves, and so many for each tuple of a count.

A move is a step or a trip. So the bound, times the instance's longest trip, bounds the steps.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from foalp_cli.formats.numbers import write_number
from foalp_cli.system.errors import InputError

if TYPE_CHECKING:
    from foalp_cli.model.policy.setting import Setting


class Moves(NamedTuple):
    fixed: Fraction
    per_count: Mapping[str, Fraction]

    def __str__(self) -> str:
        rates = ((rate, count) for count, rate in self.per_count.items() if rate)
        terms = [count if rate == 1 else f"{write_number(rate)} {count}" for rate, count in rates]
        return " + ".join(terms + [write_number(self.fixed)] * bool(self.fixed or not terms))

    def at(self, setting: "Setting") -> Fraction:
        counts, total = {count.name: count for count in setting.policy.counts}, self.fixed
        for name, rate in self.per_count.items():
            if name not in counts:
                raise InputError(f"`moves_per_count` has `{name}`, which is no count of the policy")
            total += rate and rate * setting.count(counts[name])
        return total

    def steps_from(self, starts: Iterable[tuple[Fraction, "Setting"]]) -> Fraction:
        """The most, in expectation."""
        return sum((p * self.at(it) * it.longest_trip for p, it in starts), Fraction(0))
