"""The largest value of a cost network, over all truth values that break no lemma.

This is branch and bound, with the network's formulas as opaque propositions and exact values.
The cross-sum is never built. At each node, lemmas force what they can, each case statement is
bounded by its best remaining row, and parts that share no proposition are maximised separately.
A part that comes up again is looked up.

Every state gives truth values that break no true lemma. So if the lemmas that the search used are
true, no state has a larger value than the one found.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import floor, lcm
from typing import NamedTuple, TypeAlias

from foalp_cli.logic.cube import Cube, proposition
from foalp_cli.logic.syntax import Formula, Not
from foalp_cli.logic.thresholds import implications
from foalp_cli.model.case import Network, propositions
from foalp_cli.prover import tuning
from foalp_cli.system.deadline import Deadline

# A set of propositions is an integer's bits, and a cube is its true set and its false set.
_Row: TypeAlias = tuple[int, int, int]
"""A cube, and a value."""
_Lemma: TypeAlias = tuple[int, int, int]
"""A cube, and the lemma's index."""
_GIVEN = -1
"""The index of those that need no proof: no threshold holds without the lower ones."""


class _Table(NamedTuple):
    """What is left of a case statement."""

    open: int
    highest: int
    rows: tuple[_Row, ...]


class _Best(NamedTuple):
    value: int
    true: int
    false: int


@dataclass(frozen=True)
class Optimum:
    value: Fraction
    partition: Cube


class BranchAndBound:
    """A network, restricted to where `given` holds, ready to be searched under any lemmas."""

    def __init__(self, network: Network[Fraction], given: Cube, deadline: Deadline) -> None:
        self._propositions = sorted(propositions(network).union(map(proposition, given)))
        self._bits = {formula.key: 1 << index for index, formula in enumerate(self._propositions)}
        self._scale = lcm(*(value.denominator for case in network for _, value in case.rows))
        self._cases = [
            [(*self._masks(cube), self._scaled(value)) for cube, value in case.rows]
            for case in network
        ]
        self._given = self._masks(given)
        order = implications(self._propositions)
        self._order = [(self._bits[high.key], self._bits[low.key], _GIVEN) for high, low in order]
        self._deadline = deadline
        self._lemmas: dict[Cube, tuple[int, int] | None] = {}
        self._used: set[int] = set()
        self._seen: dict[Hashable, tuple[int, _Best | None]] = {}
        """For a known part: an upper bound on its value, and an assignment that attains it."""

    def run(
        self, lemmas: Iterable[Cube], above: Fraction | None = None
    ) -> tuple[Optimum | None, frozenset[Cube]]:
        """The peak, unless there is none above the given value, and the lemmas that were used."""
        relevant = [(lemma, masks) for lemma in lemmas if (masks := self._lemma_masks(lemma))]
        compiled = [(*masks, index) for index, (_, masks) in enumerate(relevant)] + self._order
        lowest = sum(min(value for _, _, value in rows) for rows in self._cases)
        incumbent = lowest - 1 if above is None else floor(above * self._scale)
        true, false = self._given
        self._used, self._seen = set(), {}
        best = None if true & false else self._best(self._cases, compiled, true, false, incumbent)
        used = frozenset(relevant[index][0] for index in self._used - {_GIVEN})
        return (self._optimum(best) if best else None), used

    def _best(
        self,
        cases: Iterable[Sequence[_Row]],
        lemmas: list[_Lemma],
        true: int,
        false: int,
        incumbent: int,
        focus: int = 0,
    ) -> _Best | None:
        """The best way to complete an assignment, if it is worth more than `incumbent`."""
        self._deadline.check()
        forced = self._propagate(lemmas, true, false)
        if forced is None:
            return None
        lemmas, true, false = forced
        tables = [_restrict(rows, true, false) for rows in cases]
        total = sum([table.highest for table in tables])
        if total <= incumbent:
            return None
        independent, tied = _independent_tables([table for table in tables if table.open], lemmas)
        for table in independent:
            # Nothing else cares about its one proposition, so it simply takes its better row.
            positive, _, value = table.rows[0]
            is_true = bool(positive) == (value == table.highest)
            true, false = true | table.open * is_true, false | table.open * (not is_true)
        for part, its_lemmas in _parts(tied, lemmas):
            others = total - sum([table.highest for table in part])
            best = self._branch(part, its_lemmas, incumbent - others, focus)
            if best is None:
                return None
            total, true, false = others + best.value, true | best.true, false | best.false
        return _Best(total, true, false)

    def _branch(
        self, tables: list[_Table], lemmas: list[_Lemma], incumbent: int, focus: int
    ) -> _Best | None:
        cases = tuple([table.rows for table in tables])
        part = (cases, tuple(lemmas))
        upper_bound, best = self._seen.get(part) or (sum([table.highest for table in tables]), None)
        if best or upper_bound <= incumbent:
            return best if upper_bound > incumbent else None
        bit, promising, focus = _choose(tables, lemmas, focus)
        for truth in (promising, not promising):
            if found := self._best(cases, lemmas, bit * truth, bit * (not truth), incumbent, focus):
                best, incumbent = found, found.value
                if incumbent == upper_bound:
                    break
        if len(self._seen) < tuning.MOST_REMEMBERED:
            self._seen[part] = (incumbent, best)
        return best

    def _propagate(
        self, lemmas: list[_Lemma], true: int, false: int
    ) -> tuple[list[_Lemma], int, int] | None:
        """Falsify the last open literal of any lemma. None if a lemma's whole cube holds."""
        while True:
            before = true | false
            remaining = []
            for positive, negative, index in lemmas:
                if positive & false or negative & true:
                    continue
                positive, negative = positive & ~true, negative & ~false
                if (positive | negative).bit_count() > 1:
                    remaining.append((positive, negative, index))
                elif not positive & negative:
                    self._used.add(index)
                    if not positive | negative:
                        return None
                    true, false = true | negative, false | positive
            if true | false == before:
                return remaining, true, false
            lemmas = remaining

    def _lemma_masks(self, lemma: Cube) -> tuple[int, int] | None:
        """None if the network does not test all of it."""
        if lemma not in self._lemmas:
            is_tested = all(proposition(literal).key in self._bits for literal in lemma)
            self._lemmas[lemma] = self._masks(lemma) if is_tested else None
        return self._lemmas[lemma]

    def _masks(self, cube: Cube) -> tuple[int, int]:
        true = false = 0
        for literal in cube:
            if isinstance(literal, Not):
                false |= self._bits[literal.body.key]
            else:
                true |= self._bits[literal.key]
        return true, false

    def _scaled(self, value: Fraction) -> int:
        return value.numerator * (self._scale // value.denominator)

    def _optimum(self, best: _Best) -> Optimum:
        literals: list[Formula] = [
            formula if best.true >> index & 1 else Not(formula)
            for index, formula in enumerate(self._propositions)
            if (best.true | best.false) >> index & 1
        ]
        return Optimum(Fraction(best.value, self._scale), frozenset(literals))


def _restrict(rows: Sequence[_Row], true: int, false: int) -> _Table:
    """The rows that may still come first."""
    kept = []
    undecided = 0
    for positive, negative, value in rows:
        if not (positive & false or negative & true):
            positive, negative = positive & ~true, negative & ~false
            kept.append((positive, negative, value))
            if not positive | negative:
                break
            undecided |= positive | negative
    return _Table(undecided, max([value for _, _, value in kept]), tuple(kept))


def _independent_tables(
    tables: list[_Table], lemmas: list[_Lemma]
) -> tuple[list[_Table], list[_Table]]:
    """Those with two rows and a proposition to themselves, and the others."""
    once = twice = 0
    for mask in [table.open for table in tables] + [true | false for true, false, _ in lemmas]:
        once, twice = once | mask, twice | once & mask
    independent, tied = list[_Table](), list[_Table]()
    for table in tables:
        is_simple = len(table.rows) == 2 and table.open.bit_count() == 1
        (independent if is_simple and not table.open & twice else tied).append(table)
    return independent, tied


def _parts(tables: list[_Table], lemmas: list[_Lemma]) -> list[tuple[list[_Table], list[_Lemma]]]:
    """Split a problem into parts with no open proposition in common."""
    groups: list[int] = []
    seen = 0
    for mask in [table.open for table in tables] + [true | false for true, false, _ in lemmas]:
        if mask & seen:
            apart = [group for group in groups if not group & mask]
            mask |= seen - sum(apart)
            groups = apart
        groups.append(mask)
        seen |= mask
    if len(groups) == 1:
        return [(tables, lemmas)]
    return [
        (
            [table for table in tables if table.open & group],
            [lemma for lemma in lemmas if (lemma[0] | lemma[1]) & group],
        )
        for group in groups
    ]


def _choose(tables: list[_Table], lemmas: list[_Lemma], focus: int) -> tuple[int, bool, int]:
    """A proposition, the truth value to try first, and the other propositions of its table.

    The table with most at stake is taken, and then finished: half-decided tables would keep the
    same part from coming up again.
    """
    if tables:
        begun = [table for table in tables if table.open & focus] or tables
        table = max(begun, key=lambda table: table.highest - min([row[2] for row in table.rows]))
        positive, negative, value = table.rows[0]
        satisfy, focus = value == table.highest, table.open
    else:
        (positive, negative, _), satisfy = lemmas[0], False
    bit = (positive | negative) & -(positive | negative)
    return bit, bool(bit & positive) == satisfy, focus
