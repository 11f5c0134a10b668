"""Candidate basis functions: a valuable region, together with the states one step from it.

    candidate(ψ) = ψ ∨ ⋁ ∃x (pre_A(x) ∧ Regr(ψ, n(x)))     over the choices n that can occur

Candidates nest, so no negation is needed to keep them apart, and their formulas stay short. Where
that disjunction mixes steps of different worth, there is also a candidate for each action, and for
each condition that a probability or a cost depends on.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias

from foalp_cli.basis.covers import Covers
from foalp_cli.logic.cube import EVERYWHERE, Cube
from foalp_cli.logic.syntax import TRUE, Atom, Equal, Formula, subformulas
from foalp_cli.model.backup import Operator
from foalp_cli.model.case import Case
from foalp_cli.model.network import propositions

Cover: TypeAlias = tuple[Formula, ...]

MOST_ATOMS = 20
"""In one member of a cover. A longer one would not be read."""
MOST_MEMBERS = 24  # of a cover: more reaches further, and makes each lemma harder


@dataclass(frozen=True)
class Candidates:
    operators: Sequence[Operator]
    covers: Covers
    _around: dict[Cover, list[Cover]] = field(default_factory=dict)

    def best_region(self, case: Case[Fraction]) -> Cover:
        """Where a case statement in normal form is largest."""
        top, cover = max(case.values), list[Formula]()
        for cube, value in case.partitions():
            if value == top:
                cover += list(self.covers.additions(cube, cover))
        return tuple(self.covers.irredundant(cover))

    def paid_regions(self) -> Iterator[Cover]:
        """Where an action that earns a reward, as a negative cost, can be taken."""
        for operator in self.operators:
            for cost in operator.costs:
                for cube, value in cost.partitions():
                    if value < 0:
                        yield tuple(self.covers.additions(cube | operator.precondition, ()))

    def union(self, regions: Sequence[Cover]) -> Cover:
        return _ordered(self.covers.irredundant(member for region in regions for member in region))

    def around(self, region: Cover) -> list[Cover]:
        if region not in self._around:
            self._around[region] = list(dict.fromkeys(self._extensions(region)))
        return self._around[region]

    def _extensions(self, region: Cover) -> Iterator[Cover]:
        by_action = [self._entries(region, operator, EVERYWHERE) for operator in self.operators]
        every = [formula for entries in by_action for formula in entries]
        kinds = [every, *by_action]
        conditions = set().union(*map(_conditions, self.operators))
        for condition in sorted(formula for formula in conditions if not formula.free):
            narrowed = (frozenset([entry, condition]) for entry in every)
            kinds.append([new for cube in narrowed for new in self.covers.additions(cube, region)])
        for operator in self.operators:
            for condition in sorted(literal for literal in _conditions(operator) if literal.free):
                kinds.append(self._entries(region, operator, frozenset([condition])))
        for entries in filter(None, kinds):
            cover = self.covers.irredundant([*region, *entries])
            if len(cover) <= MOST_MEMBERS and TRUE not in cover:
                yield _ordered(cover)

    def _entries(self, region: Cover, operator: Operator, condition: Cube) -> list[Formula]:
        entries: list[Formula] = []
        for outcome in operator.outcomes:
            chances = [cube for cube, value in outcome.probability.partitions() if value > 0]
            if min(outcome.probability.values) > 0:
                chances = [EVERYWHERE]
            for member in region:
                if (before := outcome.transition.regress(member)) != member:
                    for chance in chances:
                        cube = operator.precondition | condition | chance | {before}
                        entries += list(self.covers.additions(cube, [*region, *entries]))
        return [entry for entry in entries if size(entry) <= MOST_ATOMS]


def size(formula: Formula) -> int:
    return sum(isinstance(part, Atom | Equal) for part in subformulas(formula))


def _ordered(cover: Sequence[Formula]) -> Cover:
    return tuple(sorted(cover, key=lambda member: (size(member), member)))


def _conditions(operator: Operator) -> set[Formula]:
    return propositions([*operator.costs, *(outcome.probability for outcome in operator.outcomes)])
