"""A bound on a policy's loss, as a formula in the size of the instance."""

from collections.abc import Mapping, Sized
from dataclasses import dataclass, field
from fractions import Fraction

from foalp_cli.formats.numbers import plain, round_up


@dataclass(frozen=True)
class Loss:
    """`fixed`, and the rate of a sort for each of its objects."""

    fixed: Fraction
    rates: Mapping[str, Fraction] = field(default_factory=dict)

    @property
    def grows(self) -> bool:
        return any(self.rates.values())

    @property
    def rank(self) -> tuple[Fraction, Fraction]:
        """Of two, the one with the lower rank is smaller on large instances."""
        return sum(self.rates.values(), Fraction(0)), self.fixed

    def on(self, objects: Mapping[str, Sized]) -> Fraction:
        return self.fixed + sum(it * len(objects.get(sort, ())) for sort, it in self.rates.items())

    def scaled(self, factor: Fraction) -> "Loss":
        return Loss(self.fixed * factor, {sort: rate * factor for sort, rate in self.rates.items()})

    def __str__(self) -> str:
        """Each number is rounded up."""
        rates = [f"{plain(round_up(rate))} per {sort}" for sort, rate in self.rates.items() if rate]
        return " + ".join([plain(round_up(self.fixed)), *rates])
