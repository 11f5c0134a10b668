"""Whether probabilities that do not sum to 1 were meant to."""

import re
from collections.abc import Sequence
from fractions import Fraction

from foalp_cli.formats.ppddl.syntax.s_expressions import Item, Word

_SINGLE_PRECISION = Fraction(1, 10**6)  # the noise of a generator that computed in floats
_DOUBLE_PRECISION = Fraction(1, 10**12)  # and of one that computed in doubles
_FEWEST_DECIMALS = 3
"""A shorter number is taken as exact, so 0.6 and 0.5 are a mistake."""


def misses_one_by_rounding(written: Sequence[Item], chances: Sequence[Fraction]) -> bool:
    excess = sum(chances) - 1
    if excess <= 0:
        # A sum below 1 has a meaning of its own, so only floating point's noise is taken away.
        return len(chances) > 1 and 0 < -excess < _DOUBLE_PRECISION
    return excess < max(_SINGLE_PRECISION, sum(map(_last_place, written), Fraction(0)))


def _last_place(item: Item) -> Fraction:
    found = re.fullmatch(r"[0-9]*\.([0-9]+)", item.text) if isinstance(item, Word) else None
    decimals = len(found.group(1)) if found else 0
    return Fraction(1, 10**decimals) if decimals >= _FEWEST_DECIMALS else Fraction(0)
