"""Case statements and their algebra (sections 3.3 and 3.4).

    case[φ₁ : t₁; …; φₙ : tₙ]   has the value tᵢ of the first φᵢ that holds

The last row always holds. With ∘ one of ⊕ ⊖ ⊗,

    case[φᵢ : tᵢ] ∘ case[ψⱼ : vⱼ] = case[φᵢ ∧ ψⱼ : tᵢ ∘ vⱼ]     in the order of i, then j

The paper's partitions exclude each other. Here the order of the rows does that, which spares
the negations; `partitions` spells them out.

A *cost network* is the ⊕ of some case statements, never multiplied out (section 4.2).
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from itertools import product
from typing import Generic, TypeAlias, TypeVar

from foalp_cli.logic.cube import EVERYWHERE, Cube, contradictory, proposition
from foalp_cli.logic.simplify import conjoin, disjoin, exists, simplify
from foalp_cli.logic.syntax import FALSE, TRUE, And, Formula, Var, conjuncts, negate
from foalp_cli.model import tuning
from foalp_cli.model.linear import Linear, Weights

Value = TypeVar("Value", Fraction, Linear)
Other = TypeVar("Other", Fraction, Linear)
Result = TypeVar("Result", Fraction, Linear)


@dataclass(frozen=True)
class Case(Generic[Value]):
    rows: tuple[tuple[Cube, Value], ...]

    @cached_property
    def propositions(self) -> frozenset[Formula]:
        return frozenset(proposition(literal) for cube, _ in self.rows for literal in cube)

    @property
    def values(self) -> list[Value]:
        return [value for _, value in self.rows]

    def __add__(self, other: Case[Value]) -> Case[Value]:
        """⊕"""
        return self.cross(other, operator.add)

    def __sub__(self, other: Case[Value]) -> Case[Value]:
        """⊖"""
        return self + other.scaled(Fraction(-1))

    def __mul__(self, other: Case[Fraction]) -> Case[Value]:
        """⊗"""
        return self.cross(other, operator.mul)

    def cross(self, other: Case[Other], join: Callable[[Value, Other], Value]) -> Case[Value]:
        pairs = product(self.rows, other.rows)
        return pruned((mine | theirs, join(left, right)) for (mine, left), (theirs, right) in pairs)

    def scaled(self, factor: Fraction) -> Case[Value]:
        return self.map_values(lambda value: value * factor)

    def map_values(self, change: Callable[[Value], Result]) -> Case[Result]:
        return Case(tuple([(cube, change(value)) for cube, value in self.rows]))

    def map_formulas(self, change: Callable[[Formula], Formula]) -> Case[Value]:
        """Change every formula, and bring it to normal form."""
        return pruned(
            (frozenset(simplify(change(formula)) for formula in cube) - {TRUE}, value)
            for cube, value in self.rows
        )

    def simplified(self) -> Case[Value]:
        return self.map_formulas(lambda formula: formula)

    def value_on(self, partition: Cube) -> Value:
        """The value on a partition that decides which row comes first."""
        return next(value for cube, value in self.rows if cube <= partition)

    def partitions(self) -> Iterator[tuple[Cube, Value]]:
        """The same function as rows that exclude each other."""
        remaining = [EVERYWHERE]
        for cube, value in self.rows:
            outside = []
            for region in remaining:
                if contradictory(region | cube):
                    outside.append(region)
                    continue
                yield region | cube, value
                undecided = sorted(cube - region)
                for index, literal in enumerate(undecided):
                    outside.append(region.union(undecided[:index], [negate(literal)]))
            remaining = outside

    def where(self, holds: Callable[[Value], bool]) -> Formula:
        """The condition for its value to be of some kind. It must be in normal form."""
        return disjoin(conjoin(cube) for cube, value in self.partitions() if holds(value))


def constant(value: Value) -> Case[Value]:
    return Case(((EVERYWHERE, value),))


def where_positive(case: Case[Fraction]) -> Formula:
    return case.where(lambda value: value > 0)


def indicator(formula: Formula) -> Case[Fraction]:
    return Case(((frozenset([formula]), Fraction(1)), (EVERYWHERE, Fraction(0))))


def pruned(rows: Iterable[tuple[Cube, Value]]) -> Case[Value]:
    """A case statement without the rows that plainly never come first."""
    kept: list[tuple[Cube, Value]] = []
    passed: set[Formula] = set()  # what must be true to get past the rows so far
    for row, value in rows:
        cube = row - passed
        if FALSE in cube or contradictory(row) or any(earlier <= cube for earlier, _ in kept):
            continue
        kept.append((cube, value))
        if not cube:
            break
        if len(cube) == 1:
            passed.update(map(negate, cube))
    # Some row always holds, so the last one needs no condition.
    kept[-1] = (EVERYWHERE, kept[-1][1])
    return Case(tuple(kept))


def cross_sum(cases: Iterable[Case[Fraction]]) -> Case[Fraction]:
    return reduce(operator.add, cases, constant(Fraction(0)))


def joint_partitions(cases: Sequence[Case[Fraction]]) -> list[tuple[Cube, tuple[Fraction, ...]]]:
    """Regions that exclude each other, each with the value of every case statement there."""
    regions: list[tuple[Cube, tuple[Fraction, ...]]] = [(EVERYWHERE, ())]
    for case in cases:
        regions = [
            (region | cube, (*values, value))
            for (region, values), (cube, value) in product(regions, list(case.partitions()))
            if not contradictory(region | cube)
        ]
    return regions


def for_some(variables: Sequence[Var], cube: Cube) -> Cube:
    """∃variables cube. Members without those variables stay outside, as they are."""
    inside = sorted(literal for literal in cube if not literal.free.isdisjoint(variables))
    return cube.difference(inside).union(conjuncts(exists(variables, And(tuple(inside)))))


def casemax(rows: Iterable[tuple[Cube, Fraction]], otherwise: Fraction) -> Case[Fraction]:
    """The largest value among the rows that hold: best first, so that row i negates j < i."""
    return pruned([*sorted(rows, key=lambda row: -row[1]), (EVERYWHERE, otherwise)])


Network: TypeAlias = tuple[Case[Value], ...]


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
            small = len(host.rows) * len(case.rows) <= tuning.MOST_ROWS_TO_MERGE
            if small and case.propositions <= host.propositions:
                kept[index] = host + case
                break
        else:
            kept.append(case)
    return tuple(kept)
