"""Cover and Keep, in the pieces that are proved one by one."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from foalp_cli.logic.syntax import Definition
from foalp_cli.model.policy.statements import Balance
from foalp_cli.verify.policy.lemmas import Firing, Lemma, Lemmas, Outcome
from foalp_cli.verify.policy.pay import Holds, keeps_balance

COVER, KEEP, PAY = "Cover", "Keep", "Pay"


class Obligation(NamedTuple):
    kind: str
    proof: Lemma | Balance
    """A balance is kept by arithmetic on other lemmas."""
    firing: Firing | None = None
    outcome: Outcome | None = None
    invariant: str | None = None
    """What is to be kept, in words."""
    acyclic: Definition | None = None
    clash: str | None = None
    """The number that it must not set to two values."""

    def is_met(self, holds: Holds) -> bool:
        if isinstance(self.proof, Lemma):
            return holds(self.proof)
        assert self.outcome is not None
        return keeps_balance(self.outcome, self.proof, holds)


def obligations(lemmas: Lemmas, firings: Iterable[Firing]) -> Iterator[Obligation]:
    """`firings` are those that may happen. Pay needs their odds to be distributions."""
    yield from (Obligation(COVER, lemma) for lemma in lemmas.cover())
    for firing in firings:
        if not firing.is_distribution:
            yield Obligation(PAY, firing.never, firing)
        for outcome in firing.outcomes:
            for number, lemma in outcome.without_clashes():
                yield Obligation(PAY, lemma, firing, outcome, clash=number)
            for invariant, lemma in lemmas.keep(outcome):
                yield Obligation(KEEP, lemma, firing, outcome, invariant)
            for relation in lemmas.policy.acyclic:
                if stays := lemmas.stays_acyclic(outcome, relation):
                    name = f"invariant `acyclic {relation.name}`"
                    yield Obligation(KEEP, stays, firing, outcome, name, relation)
            for balance in lemmas.policy.balances:
                yield Obligation(KEEP, balance, firing, outcome, f"invariant `{balance.name}`")
