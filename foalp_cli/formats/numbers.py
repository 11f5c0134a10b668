"""Exact numbers to and from text."""

import re
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction

MAX_DIGITS = 50
"""The most digits in a written number, and its largest exponent."""

_BOUND_DIGITS = 7  # more would loosen a bound less, and be harder to read
_NUMBER = re.compile(r"[-+−]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?([ \t]*/[ \t]*[0-9]+)?")


def read_number(text: str) -> Fraction:
    """`10`, `-.5`, `9/10` or `1e-3`. A ValueError says what is wrong."""
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{text!r} is not a number such as 10, 0.85, 9/10 or 1e-3")
    top, _, bottom = text.replace("−", "-").partition("/")
    exponent = re.split("[eE]", top)[1:] or ["0"]
    if len(text) > 2 * MAX_DIGITS + 10 or abs(int(exponent[0])) > MAX_DIGITS:
        raise ValueError(f"this number is past the limit of {MAX_DIGITS} digits")
    if bottom and int(bottom) == 0:
        raise ValueError("this fraction divides by zero")
    value = Fraction(top.strip()) / int(bottom or 1)
    if max(abs(value.numerator), value.denominator) > 10**MAX_DIGITS:
        raise ValueError(f"this number is past the limit of {MAX_DIGITS} digits")
    return value


def write_number(value: Fraction) -> str:
    """A decimal if a short one is exact, and otherwise a fraction."""
    decimal = Context(prec=20).divide(value.numerator, value.denominator)
    return plain(decimal) if decimal == value else str(value)


def write_value(value: float) -> str:
    """A measured or rounded figure, for a person to read."""
    return f"{value + 0:.3f}" if value == 0 or 0.01 <= abs(value) < 1e12 else f"{value:.3e}"


def round_up(value: Fraction) -> Decimal:
    """The least number of seven significant digits that is not below the value."""
    context = Context(prec=_BOUND_DIGITS, rounding=ROUND_CEILING)
    return context.divide(value.numerator, value.denominator)


def plain(value: Decimal) -> str:
    """Digits with no exponent and no trailing zeros, which any shell tool can read."""
    text = f"{value:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def write_percent(probability: float) -> str:
    return f"{100 * probability:.3g}%"
