"""Growing a basis in rounds: add candidates, find weights, drop what has none, and solve again.

A bound, a ratio and a decomposed goal each say what those steps are for them.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

from foalp_cli.model.domain import Domain
from foalp_cli.model.linear import Weights
from foalp_cli.synthesis.basis.naming import DefinitionNamer


class GrowingBasis(ABC):
    patience: float = math.inf
    """How many rounds may bring no gain."""

    def rounds(self, declared: Domain, namer: DefinitionNamer, most: int) -> Iterator[int]:
        """Gives each one's number when it is over. The declared functions always stay."""
        last_gain = 0
        for number in range(1, most + 1):
            if self.is_done() or number - last_gain > self.patience:
                return
            if (extended := self.extended(number)) is None:
                return
            # The proof must be of the very basis that the file will hold, so pruning comes first.
            if (weights := self.trial(extended)) is not None:
                kept = [b for b in extended.basis if b in declared.basis or weights.get(b.name)]
                extended = namer.domain(kept)
            last_gain = number if self.adopt(extended) else last_gain
            yield number

    def is_done(self) -> bool:
        return False

    @abstractmethod
    def extended(self, number: int) -> Domain | None:
        """With the candidates of this round, or None if there are no more."""

    @abstractmethod
    def trial(self, domain: Domain) -> Weights | None:
        """Weights for it, of which nothing is proved."""

    @abstractmethod
    def adopt(self, domain: Domain) -> bool:
        """Solve it, and say whether that was a gain."""
