"""Cost networks: the ⊕ of some case statements, never multiplied out (section 4.2)."""

from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

from foalp_cli.logic.syntax import Formula
from foalp_cli.model.case import Case, Value
from foalp_cli.model.linear import Linear, Weights

Network: TypeAlias = tuple[Case[Value], ...]

_MOST_ROWS_TO_MERGE = 256
"""Merging leaves fewer case statements to search, but each has more rows."""


def propositions(network: Iterable[Case[Value]]) -> set[Formula]:
    return {formula for case in network for formula in case.propositions}


def lower_bound(network: Iterable[Case[Fraction]]) -> Fraction:
    return sum((min(case.values) for case in network), Fraction(0))


def upper_bound(network: Iterable[Case[Fraction]]) -> Fraction:
    return sum((max(case.values) for case in network), Fraction(0))


def weighted(network: Network[Linear], weights: Weights) -> Network[Fraction]:
    return tuple(case.map_values(lambda value: value.at(weights)) for case in network)


def negated(network: Network[Fraction]) -> Network[Fraction]:
    return tuple(case.scaled(Fraction(-1)) for case in network)


def compact(cases: Iterable[Case[Value]]) -> Network[Value]:
    """Add each case statement into one that already tests its formulas, so that terms cancel."""
    kept: list[Case[Value]] = []
    for case in sorted(cases, key=lambda case: -len(case.propositions)):
        for index, host in enumerate(kept):
            small = len(host.rows) * len(case.rows) <= _MOST_ROWS_TO_MERGE
            if small and case.propositions <= host.propositions:
                kept[index] = host + case
                break
        else:
            kept.append(case)
    return tuple(kept)
