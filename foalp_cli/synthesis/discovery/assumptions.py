"""The invariants of a draft, each with its meaning in words and the grounds for it."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from foalp_cli.model.domain import Axiom
from foalp_cli.model.policy.statements import RulePolicy


class Grounds(IntEnum):
    """The later ones are the more likely to turn away a problem that is not at hand."""

    REQUIRED = 0
    """The rules are built on it."""
    APART = 1
    """It says that two kinds share no object, or what kind a constant is of."""
    TYPING = 2
    """It says which kinds of object a relation holds of."""
    VACUOUS = 3
    """It is about atoms that no start has."""
    LAW = 4
    """Every action seems to keep it, or it says that the goal is within such a law."""
    REGULARITY = 5
    """The problems at hand happen to have it."""


@dataclass(frozen=True)
class Assumption(Axiom):
    words: str
    grounds: Grounds = Grounds.REQUIRED
    support: int = 0
    """The number of cases in the examples that might have broken it."""


def least_credible_first(invariants: Iterable[Axiom]) -> list[Assumption]:
    """Of those that are optional. With equal support, the longer tends to ask more."""
    optional = [it for it in invariants if isinstance(it, Assumption) and it.grounds]
    return sorted(optional, key=lambda it: (-it.grounds, it.support, -len(it.formula.key)))


def grounds_of(invariant: Axiom) -> Grounds:
    return invariant.grounds if isinstance(invariant, Assumption) else Grounds.REQUIRED


def in_words(policy: RulePolicy) -> dict[str, str]:
    """What a found policy assumes of a start, by the names in its text."""
    words: dict[str, str] = {}
    for invariant in policy.stated:
        if isinstance(invariant, Assumption) and invariant.words not in words.values():
            words[invariant.name] = invariant.words  # the sentences on typing each cover several
    for balance in policy.balances:
        supply, demand = (
            " and ".join(f"`{it.name}`" for it in side) for side in (balance.supply, balance.demand)
        )
        words[balance.name] = f"there are as many items in {supply} as there are goals in {demand}"
    if names := [f"`{it.name}`" for it in policy.acyclic]:
        words["acyclic"] = f"there is no cycle of {' or of '.join(names)}"
    return words
