"""The greedy policy where it depends on counts, and so is no decision list.

A move's advantage (see `model.per_object.gains`) is a total of *scores*. Each has a condition, and
counts once if that holds, or once for each object that satisfies it. What one chosen action does to
the objects is taken off every total, since only their differences matter.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from foalp_cli.logic.cube import Cube
from foalp_cli.logic.dnf import entails, minimal_cube
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import Var
from foalp_cli.model.backup import Operator
from foalp_cli.model.network import Network, compact, negated
from foalp_cli.model.per_object.gains import Gain
from foalp_cli.prover.consistency import Reasoner
from foalp_cli.prover.fomax.maximum import proved_maximum
from foalp_cli.verify.bellman_error import Rule


class Score(NamedTuple):
    rule: Rule
    value: Fraction
    variable: Var | None
    """The one that it is summed over."""


def scores(gains: Sequence[Gain], states: Cube, reasoner: Reasoner) -> list[Score]:
    """Empty, if every move is proved to do the same to the objects that it does not name."""
    common = next((gain.each for gain in gains if gain.is_sum_fixed), {})
    sums = []
    for gain in gains:
        for y, term in gain.each.items():
            same = (
                case.map_formulas(partial(substitute, terms={other: y}))
                for other, cases in common.items()
                for case in cases
                if other.sort == y.sort
            )
            difference = compact([*term, *negated(tuple(same))])
            given = states | gain.operator.precondition
            if any(
                any(any(case.values) for case in it)
                and proved_maximum(reasoner, it, given, Fraction(0))
                for it in (difference, negated(difference))
            ):
                sums.append((gain.operator, difference, y))
    if not sums:
        return []
    networks = [(gain.operator, gain.own, None) for gain in gains]
    order = [gain.operator.name for gain in gains]
    listed = (score for it in (*networks, *sums) for score in _rows(*it, states, reasoner))
    return sorted(listed, key=lambda score: order.index(score.rule.operator.name))


def _rows(
    operator: Operator,
    network: Network[Fraction],
    variable: Var | None,
    states: Cube,
    reasoner: Reasoner,
) -> Iterator[Score]:
    def is_possible(cube: Cube) -> bool:
        return proved_maximum(reasoner, (), cube | states | operator.precondition) is not None

    for cube, value in (row for case in network for row in case.partitions()):
        if value and is_possible(cube):
            short = minimal_cube(cube, partial(entails, whole=cube, is_possible=is_possible))
            yield Score(Rule(operator, short | operator.precondition), value, variable)
