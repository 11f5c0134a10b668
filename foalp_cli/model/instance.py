"""An instance of a domain: its objects, and what is true of them at the start.

The terms of a PPDDL problem, which are its metric and its goal reward, in a domain's own text.

The goal reward is the bonus. Costs count unless the metric is about the goal alone. If a problem
that is at hand has such a metric, every cost is guarded by a static relation, the *cost guard*, and
if all have, an axiom of its name says so. A problem that states no terms takes them from the
domain's requirement `:rewards`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from math import prod
from typing import TypeAlias

from foalp_cli.logic.queries import Queries
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Binding, Fact, Structure
from foalp_cli.logic.syntax import Forall, Not, Var
from foalp_cli.logic.tables import Tables
from foalp_cli.model.case import constant
from foalp_cli.model.domain import Axiom, Domain
from foalp_cli.model.spelling import Spelling
from foalp_cli.system.errors import InputError

Draw: TypeAlias = tuple[tuple[Fraction, frozenset[Fact]], ...]
"""Sets of atoms, of which chance adds one. The probabilities sum to 1."""

MOST_STARTS = 4096  # each is listed, and checked against the axioms


def cost_guard(domain: Domain) -> str | None:
    return domain.pddl.cost_guard if domain.pddl else None


def has_payments(domain: Domain) -> bool:
    """Whether anything but the goal earns or costs."""
    return bool(domain.rewards) or any(
        action.costs or action.summed_costs or action.lookups for action in domain.actions
    )


def under_metric(domain: Domain, counts_rewards: bool) -> Domain:
    """An equal domain, if it serves that metric already."""
    guard, cost = cost_guard(domain), domain.criterion.unstated_cost
    if counts_rewards:
        return replace(domain, axioms=tuple(a for a in domain.axioms if a.name != guard))
    if guard:
        return domain
    costs = (constant(cost),) if cost else ()
    actions = tuple(replace(a, costs=costs, summed_costs=(), lookups=()) for a in domain.actions)
    return replace(domain, actions=actions, rewards=())


@dataclass(frozen=True)
class Instance:
    name: str
    domain: str | None
    """The domain that it says it is of."""
    start: Structure
    draws: tuple[Draw, ...] = ()
    """Each is drawn on its own, anew for each episode."""
    bonus: Fraction | None = None
    """The goal's bonus here, if the instance has its own."""
    counts_rewards: bool | None = None
    """What a PPDDL problem's metric says."""
    horizon: int | None = None
    """The most steps of a simulated episode."""
    numbers: Mapping[Fact, Fraction] = field(default_factory=dict)
    """The entries of the domain's tables."""
    spelling: Spelling = field(default_factory=Spelling, compare=False)

    def starts(self) -> Iterator[tuple[Fraction, Structure]]:
        """The states that it may start in, with their probabilities."""
        if prod(map(len, self.draws)) > MOST_STARTS:
            raise InputError(f"{self.name} is past the limit of {MOST_STARTS} initial states")
        for drawn in product(*self.draws):
            facts = self.start.facts.union(*(atoms for _, atoms in drawn))
            chance = prod((probability for probability, _ in drawn), start=Fraction(1))
            yield chance, replace(self.start, facts=facts)

    def as_of(self, domain: Domain) -> Domain:
        """The domain under this instance's own terms, and with the spelling of its objects."""
        domain = replace(domain, spelling=domain.spelling | self.spelling, numbers=self.numbers)
        if self.counts_rewards is not None:
            domain = under_metric(domain, self.counts_rewards)
        if self.bonus is None or domain.goal is None or not domain.criterion.has_bonus:
            return domain
        return replace(domain, goal=replace(domain.goal, bonus=self.bonus))


class AxiomChecker:
    def __init__(self, domain: Domain, queries: Queries) -> None:
        self._checks = []
        for axiom in domain.axioms:
            variables: dict[Var, None] = {}
            body = axiom.formula
            while isinstance(body, Forall):
                variables |= dict.fromkeys(body.variables)
                body = body.body
            culprits = queries.answers(simplify(Not(body)), (), list(variables))
            self._checks.append((axiom, variables, culprits))

    def broken(self, state: Tables) -> Iterator[tuple[Axiom, Binding]]:
        """Each axiom that is false in the state, with objects for its leading ∀ that show it."""
        for axiom, variables, culprits in self._checks:
            if (objects := next(culprits(state), None)) is not None:
                yield axiom, dict(zip(variables, objects, strict=True))
