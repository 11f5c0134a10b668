"""The range that V* lies in, as the rewards alone show it, with no solving.

If every step earns between r and R, then r/(1−γ) ≤ V* ≤ R/(1−γ). An episode may also end after any
step, with the bonus or with nothing.
"""

from collections.abc import Callable, Iterable, Mapping, Sized
from fractions import Fraction
from typing import TypeAlias

from foalp_cli.logic.syntax import Sort
from foalp_cli.model.domain import Action, Domain

_Extreme: TypeAlias = Callable[[Iterable[Fraction]], Fraction]
Value: TypeAlias = Fraction | float
"""With no discount, it may be infinite."""
Objects: TypeAlias = Mapping[Sort, Sized]


def value_range(domain: Domain, objects: Objects) -> tuple[Value, Value]:
    """On an instance with these objects."""
    worst = [_step(domain, action, min, objects) for action in domain.actions]
    # No optimal policy does worse than repeating an action that always applies.
    safe = [step for step, it in zip(worst, domain.actions, strict=True) if not it.preconditions]
    best = max(_step(domain, action, max, objects) for action in domain.actions)
    return min(_returns(domain, max(safe, default=min(worst)))), max(_returns(domain, best))


def object_range(domain: Domain, sort: Sort) -> tuple[Value, Value]:
    """Of what one object adds."""
    steps = [_part(domain, a, extreme, sort) for a in domain.actions for extreme in (min, max)]
    steps += [Fraction(0)] if domain.goal else []
    return domain.criterion.for_ever(min(steps)), domain.criterion.for_ever(max(steps))


def lower_bound(domain: Domain, step: Fraction) -> Value:
    """On V in any state, a goal state too, if some action always earns this much."""
    at_goal = [domain.goal.bonus / domain.discount] if domain.goal else []
    return min(_returns(domain, step) + at_goal)


def worst_return(domain: Domain, objects: Objects) -> Value:
    """No policy earns less."""
    return lower_bound(domain, min(_step(domain, a, min, objects) for a in domain.actions))


def can_lose(domain: Domain, objects: Objects) -> bool:
    """Whether the rewards leave it open that some policy earns less than nothing."""
    return worst_return(domain, objects) < 0


def dearest_step(domain: Domain, actions: Iterable[Action], objects: Objects) -> Fraction:
    """With no discount, the most that one of the actions can cost."""
    entry = max(domain.numbers.values(), default=Fraction(0))
    return max(
        sum(
            (entry * max(it.factor.values) for it in action.lookups),
            -_step(domain, action, min, objects),
        )
        for action in actions
    )


def _step(domain: Domain, action: Action, extreme: _Extreme, objects: Objects) -> Fraction:
    sums = (len(objects[s]) * _part(domain, action, extreme, s) for s in domain.summed_sorts)
    return sum(sums, _part(domain, action, extreme, None))


def _part(domain: Domain, action: Action, extreme: _Extreme, sort: Sort | None) -> Fraction:
    """Of the closed terms, or of one object of a sort."""
    costs = [c.case for c in action.summed_costs if c.sort == sort] if sort else action.costs
    terms = [term.case for term in domain.rewards if term.sort == sort]
    terms += [cost.scaled(Fraction(-1)) for cost in costs]
    return sum((extreme(term.values) for term in terms), Fraction(0))


def _returns(domain: Domain, step: Fraction) -> list[Value]:
    """The extremes of what an episode can earn, if each step earns this much."""
    for_ever = domain.criterion.for_ever(step)
    return [for_ever, Fraction(0), step + domain.goal.bonus] if domain.goal else [for_ever]
