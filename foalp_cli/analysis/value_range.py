"""The range that V* lies in, as the rewards alone show it, with no solving.

If every step earns between r and R, then r/(1−γ) ≤ V* ≤ R/(1−γ). An episode may also end after any
step, with the bonus or with nothing.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import TypeAlias

from foalp_cli.model.domain import Action, Domain

_Extreme: TypeAlias = Callable[[Iterable[Fraction]], Fraction]


def value_range(domain: Domain) -> tuple[Fraction, Fraction]:
    worst = [_step(domain, action, min) for action in domain.actions]
    # No optimal policy does worse than repeating an action that always applies.
    safe = [_step(domain, action, min) for action in domain.actions if not action.preconditions]
    best = max(_step(domain, action, max) for action in domain.actions)
    return min(_returns(domain, max(safe, default=min(worst)))), max(_returns(domain, best))


def lower_bound(domain: Domain, step: Fraction) -> Fraction:
    """On V in any state, a goal state too, if some action always earns this much."""
    at_goal = [domain.goal.bonus / domain.discount] if domain.goal else []
    return min(_returns(domain, step) + at_goal)


def can_lose(domain: Domain) -> bool:
    """Whether the rewards leave it open that some policy earns less than nothing."""
    return lower_bound(domain, min(_step(domain, action, min) for action in domain.actions)) < 0


def _step(domain: Domain, action: Action, extreme: _Extreme) -> Fraction:
    terms = [term.case for term in domain.rewards]
    terms += [cost.scaled(Fraction(-1)) for cost in action.costs]
    return sum((extreme(term.values) for term in terms), Fraction(0))


def _returns(domain: Domain, step: Fraction) -> list[Fraction]:
    """The extremes of what an episode can earn, if each step earns this much."""
    for_ever = step / (1 - domain.discount)
    return [for_ever, Fraction(0), step + domain.goal.bonus] if domain.goal else [for_ever]
