"""FOMAX by elimination: the paper's Figure 1.

For each relation in turn, take the cross-sum of the case statements that mention it, remove the
partitions that are refuted, and remove those that are dominated.

The paper resolves each relation away, clause by clause. A prover that is a subprocess returns no
resolvents, so here a formula stays in its partition for as long as it shares a symbol with some
other case statement, directly or through the axioms, and is then set aside.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from foalp_cli.logic.cube import EVERYWHERE, Cube, connected, contradictory, proposition, symbols
from foalp_cli.logic.syntax import Formula
from foalp_cli.model.case import Network
from foalp_cli.prover.consistency import Evidence, Excluded, Reasoner
from foalp_cli.prover.fomax.maximum import Maximum
from foalp_cli.prover.model_finder.bounded import Witness


class _Partition(NamedTuple):
    value: Fraction
    live: Cube
    """The formulas that may yet conflict with another case statement's."""
    whole: Cube


class _Factor(NamedTuple):
    formulas: frozenset[Formula]
    partitions: list[_Partition]


def eliminate(
    reasoner: Reasoner,
    network: Network[Fraction],
    given: Cube = EVERYWHERE,
    above: Fraction | None = None,
) -> tuple[Maximum | None, Evidence]:
    factors = [_Factor(frozenset(map(proposition, given)), [_Partition(Fraction(0), given, given)])]
    for case in network:
        partitions = [_Partition(value, cube, cube) for cube, value in case.partitions()]
        factors.append(_Factor(case.propositions, partitions))
    formulas = sorted({formula for factor in factors for formula in factor.formulas})
    related = connected(formulas, symbols, map(symbols, reasoner.axioms.values()))
    used: set[Cube] = set()
    best = _best(reasoner, factors, related, used)
    if best and isinstance(reasoner.decide(best.whole), Excluded):
        # Formulas with no symbol in common can still disagree on how many objects there are.
        best = _best(reasoner, factors, [formulas], used)
    if best is None or (above is not None and best.value <= above):
        return None, Evidence(frozenset(used))
    verdict = reasoner.decide(best.whole)
    witness = verdict if isinstance(verdict, Witness) else None
    return Maximum(best.value, best.whole, witness), Evidence(frozenset(used))


def _best(
    reasoner: Reasoner, factors: list[_Factor], related: list[list[Formula]], used: set[Cube]
) -> _Partition | None:
    """Steps 2 and 3 of Figure 1. `related` groups the formulas that may conflict."""
    mentions = {formula: symbols(formula) for group in related for formula in group}
    for symbol in sorted(set().union(*mentions.values())):
        holders = {formula for formula in mentions if symbol in mentions[formula]}
        bucket = [factor for factor in factors if factor.formulas & holders]
        factors = [factor for factor in factors if not factor.formulas & holders]
        elsewhere = {formula for factor in factors for formula in factor.formulas}
        live = {formula for group in related if elsewhere.intersection(group) for formula in group}
        factors.append(_undominated(_cross_sum(reasoner, bucket, used), live))
    finalists = _cross_sum(reasoner, factors, used).partitions
    return max(finalists, key=lambda partition: partition.value, default=None)


def _cross_sum(reasoner: Reasoner, factors: Iterable[_Factor], used: set[Cube]) -> _Factor:
    """⊕, without the refuted partitions. The lemmas that refute them are added to `used`."""
    total = _Factor(frozenset(), [_Partition(Fraction(0), EVERYWHERE, EVERYWHERE)])
    for factor in factors:
        partitions = []
        for left in total.partitions:
            for right in factor.partitions:
                if contradictory(live := left.live | right.live):
                    continue
                if isinstance(verdict := reasoner.decide(live), Excluded):
                    used.add(verdict.lemma)
                else:
                    whole = left.whole | right.whole
                    partitions.append(_Partition(left.value + right.value, live, whole))
        total = _Factor(total.formulas | factor.formulas, partitions)
    return total


def _undominated(factor: _Factor, live: set[Formula]) -> _Factor:
    """Drop each partition that asks for more than another one does, and is worth no more."""
    kept: list[_Partition] = []
    for value, cube, whole in sorted(factor.partitions, key=lambda partition: -partition.value):
        remainder = frozenset(literal for literal in cube if proposition(literal) in live)
        if not any(better.live <= remainder for better in kept):
            kept.append(_Partition(value, remainder, whole))
    return _Factor(factor.formulas & live, kept)
