"""Whole numbers as they are written: ranges, constants, and the names of those that are none."""

import re

from lark import Token

from foalp_cli.formats.diagnostics import Diagnostics
from foalp_cli.formats.numbers import read_number
from foalp_cli.formats.parser import number_of, offset
from foalp_cli.logic.thresholds import MOST_VALUES

_WHOLE = r"[-+−]?[0-9]{1,15}"
_RANGE = re.compile(rf"({_WHOLE})[ \t]*\.\.[ \t]*({_WHOLE})")
_REAL = re.compile(r"[0-9]\.[0-9]|^(real|float|double|decimal)", re.I)


def read_range(name: Token, written: Token, diagnostics: Diagnostics) -> range:
    found = _RANGE.fullmatch(written)
    low, high = (int(read_number(end)) for end in found.groups()) if found else (0, 0)
    if _REAL.search(written):
        fault = "can only be a whole number; count in smaller units, with a range such as `0..100`"
    elif not found:
        fault = "needs a range of whole numbers, such as `0..20`"
    elif low > high:
        fault = f"has no value; write the least first, as in `{high}..{low}`"
    elif high - low >= MOST_VALUES:
        fault = f"is past the limit of {MOST_VALUES:,} values; count in larger units"
    else:
        return range(low, high + 1)
    diagnostics.report(offset(written), f"`{name}` {fault}")
    return range(1)


def write_range(values: range) -> str:
    return f"{values[0]}..{values[-1]}"


def is_numeral(token: Token) -> bool:
    return re.fullmatch(r"[-+−.0-9][-+.0-9eE/ \t]*", token) is not None


def whole_number(token: Token, number: str, diagnostics: Diagnostics) -> int:
    """A constant that goes with the fluent `number`."""
    value = number_of(token, diagnostics)
    if value.denominator > 1:
        diagnostics.report(offset(token), f"`{number}` is a whole number, and {token} is none")
    return int(value)
