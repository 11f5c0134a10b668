"""FOMAX: the consistent partition with the largest value in a first-order cost network.

    max_s ⊕ⱼ caseⱼ(s)                                                              (Equation 9)

`search` finds the best truth values that the known lemmas allow, and asks whether a state has
them. If none does, that yields a new lemma, and it looks again.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from foalp_cli.logic.cube import EVERYWHERE, Cube
from foalp_cli.model.backup import Network
from foalp_cli.reasoning.consistency import Excluded, Grounds, Reasoner
from foalp_cli.reasoning.worlds import Witness
from foalp_cli.solver.search import Search


@dataclass(frozen=True)
class Maximum:
    """A partition and its value. Without a witness, it may be inconsistent and the value high."""

    value: Fraction
    partition: Cube
    witness: Witness | None

    @property
    def doubts(self) -> Grounds:
        return Grounds(doubts=frozenset([] if self.witness else [self.partition]))


class Fomax(Protocol):
    def __call__(
        self,
        reasoner: Reasoner,
        network: Network[Fraction],
        given: Cube = EVERYWHERE,
        above: Fraction | None = None,
    ) -> tuple[Maximum | None, Grounds]:
        """The maximum where `given` holds, if it is more than `above`, and the lemmas it took."""


def search(
    reasoner: Reasoner,
    network: Network[Fraction],
    given: Cube = EVERYWHERE,
    above: Fraction | None = None,
) -> tuple[Maximum | None, Grounds]:
    prepared = Search(network, given, reasoner.deadline)
    while True:
        peak, lemmas = prepared.run(reasoner.lemmas, above)
        if peak is None:
            return None, Grounds(lemmas)
        verdict = reasoner.decide(peak.partition)
        if not isinstance(verdict, Excluded):
            witness = verdict if isinstance(verdict, Witness) else None
            return Maximum(peak.value, peak.partition, witness), Grounds(lemmas)


def settled_maximum(
    reasoner: Reasoner,
    network: Network[Fraction],
    given: Cube = EVERYWHERE,
    above: Fraction | None = None,
) -> Maximum | None:
    """For a question of whether there is one: None is proved, and a maximum was not refuted."""

    def compute() -> tuple[Maximum | None, Grounds]:
        found, grounds = search(reasoner, network, given, above)
        return found, (found.doubts if found else grounds)

    return reasoner.settle(compute)[0]
