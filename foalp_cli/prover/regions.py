"""Regions: the distinct vectors of basis values that some state has.

They give the `regions` objective, and they show which basis functions depend on others. Basis
functions that share no symbol, directly or through the axioms, vary independently. So regions are
listed for each such part, and never multiplied out.

The functions that are summed over a sort have regions of their own: the vectors of values that one
object can have, other than a constant. The count of that sort takes the constant function's place.
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from foalp_cli.formats.numbers import write_number
from foalp_cli.logic.cube import EVERYWHERE, Cube, connected, contradictory, parameter, symbols
from foalp_cli.model.case import Case, constant
from foalp_cli.model.domain import CONSTANT, Domain
from foalp_cli.model.linear import Echelon, Linear
from foalp_cli.model.per_object.sums import counts_in, differs
from foalp_cli.prover import tuning
from foalp_cli.prover.consistency import Evidence, Excluded, Reasoner
from foalp_cli.prover.fomax.maximum import maximise

_SEED = 0


@dataclass(frozen=True)
class Regions:
    mean: Mapping[str, Fraction]
    """Each basis function's mean over the regions."""
    dependent: Mapping[str, Linear]
    """Each basis function that is a combination of earlier ones, and that combination."""
    listed: tuple[tuple[Linear, ...], ...]
    """For each part that was listed in full, the value of V's terms in each of its regions."""
    sampled: bool


def list_regions(domain: Domain, reasoner: Reasoner) -> Regions:
    """`listed` is of the closed functions. Each sort that is summed over must have its count."""
    closed = {b.name: b.case.simplified() for b in domain.basis if not b.variable}
    regions = _regions(closed, CONSTANT, EVERYWHERE, reasoner)
    for sort, count in counts_in(domain.basis).items():
        y = parameter(sort, 0)
        cases = {b.name: b.at(y) for b in domain.basis if b.sort == sort and b.name != count}
        its = _regions(cases, count, differs(y, domain.signature.constants_of(sort)), reasoner)
        regions = Regions(
            {**regions.mean, **its.mean, count: Fraction(1)},
            {**regions.dependent, **its.dependent},
            regions.listed,
            regions.sampled or its.sampled,
        )
    return regions


def _regions(
    cases: Mapping[str, Case[Fraction]], one: str, given: Cube, reasoner: Reasoner
) -> Regions:
    """`one` names the function that is always 1."""

    def its_symbols(name: str) -> set[str]:
        return set().union(*map(symbols, cases[name].propositions))

    parts = connected(list(cases), its_symbols, map(symbols, reasoner.axioms.values()))

    def compute() -> tuple[Regions, Evidence]:
        listings = [_Part({name: cases[name] for name in it}, one, given, reasoner) for it in parts]
        dependent = {name: how for part in listings for name, how in part.dependencies().items()}
        mean = {name: value for part in listings for name, value in part.mean().items()}
        listed = tuple(tuple(part.regions) for part in listings if not part.sampled)
        regions = Regions(mean, dependent, listed, len(listed) < len(listings))
        return regions, Evidence(frozenset(lemma for part in listings for lemma in part.lemmas))

    return reasoner.until_proved(compute)[0]


def is_constant(combination: Linear) -> bool:
    return all(name == CONSTANT for name, _ in combination.terms)


def in_words(combination: Linear) -> str:
    terms = []
    for name, factor in sorted(combination.terms, key=lambda term: term[0] != CONSTANT):
        size = write_number(abs(factor))
        term = size if name == CONSTANT else f"`{name}`" if size == "1" else f"{size} × `{name}`"
        terms.append(f"{'−' if factor < 0 else '+'} {term}")
    return " ".join(terms).removeprefix("+ ") or "0"


def proviso(name: str, domain: Domain) -> str:
    """On what is said of a basis function's regions."""
    (sort,) = (function.sort for function in domain.basis if function.name == name)
    return ", apart from the constants" if sort and domain.signature.constants_of(sort) else ""


class _Part:
    """The regions of some basis functions, each as the value of V there."""

    def __init__(
        self, cases: Mapping[str, Case[Fraction]], one: str, given: Cube, reasoner: Reasoner
    ) -> None:
        self._cases = {one: constant(Fraction(1)), **cases}
        self._one, self._given, self._reasoner = one, given, reasoner
        self.lemmas: set[Cube] = set()
        partitions = list(islice(self._partitions(list(cases.values())), tuning.MOST_REGIONS + 1))
        self.sampled = len(partitions) > tuning.MOST_REGIONS
        cubes = self._sample() if self.sampled else partitions
        self.regions = dict.fromkeys(map(self._region, cubes))

    def mean(self) -> dict[str, Fraction]:
        total = dict(Linear.total(self.regions).terms)
        return {it: total.get(it, Fraction(0)) / (len(self.regions) or 1) for it in self._cases}

    def dependencies(self) -> dict[str, Linear]:
        equations = Echelon(list(self._cases))
        for region in self.regions:
            equations.add(region)
        while True:
            # Weights that make V zero in every region so far. A sample may have missed one.
            zeros = {name: equations.solution({name: Fraction(1)}) for name in equations.free}
            suspects = zeros.values() if self.sampled else ()
            missed = next(filter(None, map(self._where_not_zero, suspects)), None)
            if missed is None:
                return {
                    name: Linear.of({other: -weights[other] for other in weights if other != name})
                    for name, weights in zeros.items()
                    if name != self._one
                }
            self.regions[missed] = None
            equations.add(missed)

    def _partitions(self, cases: Sequence[Case[Fraction]]) -> Iterator[Cube]:
        rows = [[cube for cube, _ in case.partitions()] for case in cases]
        pending: list[tuple[int, Cube]] = [(0, self._given)]
        while pending:
            depth, cube = pending.pop()
            if isinstance(verdict := self._reasoner.decide(cube), Excluded):
                self.lemmas.add(verdict.lemma)
            elif depth == len(rows):
                yield cube
            else:
                extended = (cube | row for row in rows[depth])
                pending.extend((depth + 1, child) for child in extended if not contradictory(child))

    def _sample(self) -> Iterator[Cube]:
        """The partitions that are best under random scores for the rows."""
        generator = random.Random(_SEED)
        for _ in range(tuning.SAMPLE_SIZE):
            scores = tuple(
                case.map_values(lambda _: Fraction(generator.randrange(1000)))
                for case in self._cases.values()
            )
            if best := maximise(self._reasoner, scores, self._given)[0]:
                yield best.partition

    def _where_not_zero(self, weights: Mapping[str, Fraction]) -> Linear | None:
        for sign in (1, -1):
            network = tuple(case.scaled(sign * weights[name]) for name, case in self._cases.items())
            positive, evidence = maximise(self._reasoner, network, self._given, Fraction(0))
            if positive:
                return self._region(positive.partition)
            self.lemmas |= evidence.lemmas
        return None

    def _region(self, partition: Cube) -> Linear:
        return Linear.of({name: case.value_on(partition) for name, case in self._cases.items()})
