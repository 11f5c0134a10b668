"""FOMAX: the consistent partition with the largest value in a first-order cost network.

    max_s ⊕ⱼ caseⱼ(s)                                                              (Equation 9)

`maximise` finds the best truth values that the known lemmas allow, and asks whether a state has
them. If none does, that yields a new lemma, and it looks again.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from foalp_cli.logic.cube import EVERYWHERE, Cube, proposition
from foalp_cli.model.case import Network, lower_bound, propositions, pruned, upper_bound
from foalp_cli.prover.consistency import Evidence, Excluded, Reasoner
from foalp_cli.prover.fomax.branch_and_bound import BranchAndBound
from foalp_cli.prover.model_finder.bounded import Witness


@dataclass(frozen=True)
class Maximum:
    """A partition and its value. Without a witness, it may be inconsistent and the value high."""

    value: Fraction
    partition: Cube
    witness: Witness | None

    @property
    def unproved_lemmas(self) -> Evidence:
        return Evidence(unproved_lemmas=frozenset([] if self.witness else [self.partition]))


class Fomax(Protocol):
    def __call__(
        self,
        reasoner: Reasoner,
        network: Network[Fraction],
        given: Cube = EVERYWHERE,
        above: Fraction | None = None,
    ) -> tuple[Maximum | None, Evidence]:
        """The maximum where `given` holds, if it is more than `above`, and the lemmas it took."""


def maximise(
    reasoner: Reasoner,
    network: Network[Fraction],
    given: Cube = EVERYWHERE,
    above: Fraction | None = None,
) -> tuple[Maximum | None, Evidence]:
    prepared = BranchAndBound(network, given, reasoner.deadline)
    while True:
        optimum, lemmas = prepared.run(reasoner.lemmas, above)
        if optimum is None:
            return None, Evidence(lemmas)
        verdict = reasoner.decide(optimum.partition)
        if not isinstance(verdict, Excluded):
            witness = verdict if isinstance(verdict, Witness) else None
            return Maximum(optimum.value, optimum.partition, witness), Evidence(lemmas)


def proved_maximum(
    reasoner: Reasoner,
    network: Network[Fraction],
    given: Cube = EVERYWHERE,
    above: Fraction | None = None,
) -> Maximum | None:
    """For a question of whether there is one: None is proved, and a maximum was not refuted."""

    def compute() -> tuple[Maximum | None, Evidence]:
        found, evidence = maximise(reasoner, network, given, above)
        return found, (found.unproved_lemmas if found else evidence)

    return reasoner.until_proved(compute)[0]


def excluding(
    network: Network[Fraction], cubes: Iterable[Cube]
) -> tuple[Network[Fraction], Fraction]:
    """A network and a floor. It is the same outside the cubes, and above the floor just there."""
    floor = lower_bound(network) - 1
    penalty = floor - upper_bound(network)
    penalties = (pruned([(cube, penalty), (EVERYWHERE, Fraction(0))]) for cube in cubes)
    return (*network, *penalties), floor


def tested_by(network: Network[Fraction], cube: Cube) -> Cube:
    tested = propositions(network)
    return frozenset(literal for literal in cube if proposition(literal) in tested)
