"""Candidate basis functions: a valuable region, together with the states one step from it.

    candidate(ψ) = ψ ∨ ⋁ ∃x (pre_A(x) ∧ Regr(ψ, n(x)))     over the choices n that can occur

Candidates nest, so no negation is needed to keep them apart, and their formulas stay short. Where
that disjunction mixes steps of different worth, there is also a candidate for each action, and for
each condition that a probability or a cost depends on. With events, Regr is also through the draws,
and only what is local is kept (see `model.per_object.locality`).
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from typing import TypeAlias

from foalp_cli.logic.cube import EVERYWHERE, Cube
from foalp_cli.logic.syntax import TRUE, Atom, Equal, Formula, subformulas
from foalp_cli.model.backup import Operator
from foalp_cli.model.case import Case, propositions
from foalp_cli.model.domain import Domain
from foalp_cli.model.per_object.locality import fault_of
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.basis.covers import Covers

Cover: TypeAlias = tuple[Formula, ...]


@dataclass(frozen=True)
class Candidates:
    operators: Sequence[Operator]
    covers: Covers
    domain: Domain
    shortens: bool = False
    """Whether a regressed ∀ is simplified by meaning, as the steps from a reward need."""
    _around: dict[Cover, list[Cover]] = field(default_factory=dict)

    def best_region(self, case: Case[Fraction]) -> Cover:
        """Where a case statement in normal form is largest."""
        top, cover = max(case.values), list[Formula]()
        for cube, value in case.partitions():
            if value == top:
                cover += list(self.covers.additions(cube, cover))
        return tuple(self.covers.irredundant(self._local(cover)))

    def paid_regions(self) -> Iterator[Cover]:
        """Where an action that earns a reward, as a negative cost, can be taken."""
        for operator in self.operators:
            for cost in operator.costs:
                for cube, value in cost.partitions():
                    if value < 0:
                        yield tuple(
                            self._local(self.covers.additions(cube | operator.precondition, ()))
                        )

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
        conditions = set().union(*map(conditions_of, self.operators))
        for condition in sorted(formula for formula in conditions if not formula.free):
            narrowed = (frozenset([entry, condition]) for entry in every)
            kinds.append([new for cube in narrowed for new in self.covers.additions(cube, region)])
        for operator in self.operators:
            for condition in sorted(literal for literal in conditions_of(operator) if literal.free):
                kinds.append(self._entries(region, operator, frozenset([condition])))
        for entries in filter(None, kinds):
            cover = self.covers.irredundant([*region, *self._local(entries)])
            if len(cover) <= tuning.MOST_MEMBERS and TRUE not in cover:
                yield _ordered(cover)

    def _entries(self, region: Cover, operator: Operator, condition: Cube) -> list[Formula]:
        entries: list[Formula] = []
        for outcome, member in product(operator.outcomes, region):
            for probability, transition in outcome.futures([member]):
                chances = [cube for cube, value in probability.partitions() if value > 0]
                if min(probability.values) > 0:
                    chances = [EVERYWHERE]
                if (before := transition.regress(member)) != member:
                    before = self.covers.shortened(before) if self.shortens else before
                    for chance in chances:
                        cube = operator.precondition | condition | chance | {before}
                        entries += self._local(self.covers.additions(cube, [*region, *entries]))
        return [entry for entry in entries if size(entry) <= tuning.MOST_ATOMS]

    def _local(self, formulas: Iterable[Formula]) -> list[Formula]:
        return [formula for formula in formulas if not fault_of([formula], self.domain)]


def size(formula: Formula) -> int:
    return sum(isinstance(part, Atom | Equal) for part in subformulas(formula))


def _ordered(cover: Sequence[Formula]) -> Cover:
    return tuple(sorted(cover, key=lambda member: (size(member), member)))


def conditions_of(operator: Operator) -> set[Formula]:
    """The formulas that its costs and its probabilities test."""
    return propositions([*operator.costs, *(outcome.probability for outcome in operator.outcomes)])
