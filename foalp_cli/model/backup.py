"""Decision-theoretic regression and the two backups (sections 3.4 and 4.1).

    FODTR(v, A(x)) = γ · ⊕ⱼ pCase(nⱼ(x)) ⊗ Regr(v, nⱼ(x))
    B^A(x)(V)      = rCase ⊖ cost_A(x) ⊕ FODTR(V, A(x))
    B^A(V)         = ∃x B^A(x)(V), over the x that meet A's precondition

With V = ⊕ᵢ wᵢ·bᵢ these stay sums of small case statements, called networks. Because an action's
probabilities sum to 1, FODTR(b, A(x)) = γ·b ⊕ change(b, A(x)), where

    change(b, A(x)) = γ · ⊕ⱼ pCase(nⱼ(x)) ⊗ (Regr(b, nⱼ(x)) ⊖ b)

has no term for a choice that leaves b alone. So a backup falls into two parts:

    B^A(x)(V) = (rCase ⊕ γ·V)  ⊕  (⊕ᵢ wᵢ·change(bᵢ, A(x)) ⊖ cost_A(x))
                 standing still  the advantage of A(x)

Every basis function is discounted, whether or not the action affects it. Only the advantage depends
on x, and the linear program needs no ∃x. `verify.bellman_error` and `sdp` take it row by row.

With sums, expectation is linear, so each object y adds a term of the same two parts:

    B^A(x)(V) ⊖ V = named(x) ⊕ Σ over every bystander y of bystander(x, y)

`named` has the closed terms, and those of the objects that x and the constants name (see
`per_object.sums`). The ⊕ⱼ above then also runs over the draws that decide b (see
`per_object.locality`). With no sum or event, there is only `named`.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

from foalp_cli.logic.cube import Cube, parameter
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute, substitute_terms
from foalp_cli.logic.syntax import And, Atom, Formula, Sort, Term, Var, conjuncts, relations
from foalp_cli.model import tuning
from foalp_cli.model.case import Case, Network, compact, constant
from foalp_cli.model.domain import CONSTANT, Action, Domain, Lookup, NamedCase
from foalp_cli.model.linear import Linear
from foalp_cli.model.per_object.events import Event, events_under
from foalp_cli.model.per_object.locality import outcomes_deciding
from foalp_cli.model.per_object.sums import counts_in, differs, named_terms, unnamed_term
from foalp_cli.model.regression import (
    CompiledEffects,
    NormalisedAxiom,
    Transition,
    shared_parameters,
)


@dataclass(frozen=True)
class Outcome:
    choice: str
    probability: Case[Fraction]
    transition: Transition
    """Of the choice alone."""
    events: tuple[Event, ...] = ()

    def futures(self, formulas: Iterable[Formula]) -> Iterator[tuple[Case[Fraction], Transition]]:
        """The choice together with the draws that decide some local formulas, and their odds."""
        if not self.events:
            yield self.probability, self.transition
            return
        for probability, effects in outcomes_deciding(formulas, self.events):
            yield self.probability * probability, self.transition.with_effects(effects)


@dataclass(frozen=True)
class Operator:
    """An action A(x) in normal form, over the shared parameters."""

    name: str
    parameters: tuple[Var, ...]
    precondition: Cube
    costs: Network[Fraction]
    outcomes: tuple[Outcome, ...]
    summed_costs: tuple[NamedCase, ...] = ()
    lookups: tuple[Lookup, ...] = ()

    def parameters_of(self, sort: Sort) -> tuple[Var, ...]:
        return tuple(variable for variable in self.parameters if variable.sort == sort)

    def other(self, sort: Sort) -> Var:
        """A variable for one more object."""
        return parameter(sort, len(self.parameters_of(sort)))


class Residual(NamedTuple):
    """A part of B^A(x)(V) ⊖ V, which the linear program keeps at or below 0 where `given` holds."""

    operator: Operator
    network: Network[Linear]
    given: Cube
    sort: Sort | None = None
    """That of its bystander. With none, it is `named`."""

    @property
    def variables(self) -> tuple[Var, ...]:
        operator = self.operator
        other = (operator.other(self.sort),) if self.sort else ()
        return (*operator.parameters, *other)


def operators(domain: Domain) -> tuple[Operator, ...]:
    ssas = list(map(NormalisedAxiom, domain.successors))
    return tuple(_operator(domain, action, ssas) for action in domain.actions)


def _operator(domain: Domain, action: Action, ssas: Sequence[NormalisedAxiom]) -> Operator:
    shared = shared_parameters(action)
    rename = partial(substitute, terms=shared)
    precondition = frozenset(conjuncts(simplify(rename(And(action.preconditions)))))
    costs = tuple(cost.map_formulas(rename) for cost in action.costs)
    compiled: CompiledEffects = {}
    outcomes = tuple(
        Outcome(
            n.name,
            n.probability.map_formulas(rename),
            Transition(action, n, ssas, compiled),
            events_under(domain, action, n),
        )
        for n in action.choices
    )
    operator = Operator(action.name, tuple(shared.values()), precondition, costs, outcomes)
    summed = (
        NamedCase(cost.name, cost.at(y).map_formulas(rename), y)
        for cost in action.summed_costs
        if (y := cost.sort and operator.other(cost.sort))
    )
    lookups = (
        Lookup(
            factor.map_formulas(rename), Atom(entry.relation, substitute_terms(entry.args, shared))
        )
        for factor, entry in action.lookups
    )
    return replace(operator, summed_costs=tuple(summed), lookups=tuple(lookups))


def change(case: Case[Fraction], operator: Operator, discount: Fraction) -> Network[Fraction]:
    """The discounted, expected change in a case statement that is in normal form."""
    mentioned = frozenset().union(*map(relations, case.propositions))
    terms: list[Case[Fraction]] = []
    futures = (pair for outcome in operator.outcomes for pair in outcome.futures(case.propositions))
    for probability, transition in futures:
        if mentioned.isdisjoint(transition.changed):
            continue
        after = case.map_formulas(transition.regress)
        if after != case:
            small = len(case.rows) ** 2 <= tuning.MOST_ROWS_TO_CROSS
            difference = [after - case] if small else [after, case.scaled(Fraction(-1))]
            terms.extend((part * probability).scaled(discount) for part in difference)
    return tuple(terms)


class Backups:
    """The backups of V = ⊕ᵢ wᵢ·bᵢ through every action, with the weights left open."""

    def __init__(
        self, domain: Domain, actions: Sequence[Operator], basis: Iterable[NamedCase]
    ) -> None:
        basis = list(basis)
        self.discount, self.operators, self._domain = domain.discount, tuple(actions), domain
        self.basis = {CONSTANT: constant(Fraction(1))}
        self.basis |= {b.name: b.case.simplified() for b in basis if not b.variable}
        """The closed functions."""
        self.summed = [function for function in basis if function.variable]
        self.names = [*self.basis, *(function.name for function in self.summed)]
        self.counts = counts_in(self.summed)
        self.sorts = replace(domain, basis=tuple(basis)).summed_sorts

        closed = (term.case.simplified() for term in domain.rewards if not term.variable)
        rewards = [case.map_values(Linear) for case in closed]
        self._closed = {a.name: self._advantage(a, a.costs, self.basis) for a in actions}
        self._of_object = {
            (operator.name, sort): self._object_advantage(operator, operator.other(sort))
            for operator in actions
            for sort in self.sorts
        }
        self._advantages: dict[str, Network[Linear]] = {}
        named = [c for k in domain.signature.constants for c in self._idle_term(k)]
        fading = (
            _weighted_by(it.scaled(self.discount - 1), name) for name, it in self.basis.items()
        )
        self.idle_residual = compact([*rewards, *fading, *named])
        """rCase ⊕ γ·V ⊖ V, of the closed terms and of the constants."""

    def closed_advantage(self, operator: Operator) -> Network[Linear]:
        return self._closed[operator.name]

    def object_advantage(self, operator: Operator, sort: Sort) -> Network[Linear]:
        """What the object `operator.other(sort)` adds to the advantage, named or not."""
        return self._of_object[operator.name, sort]

    def advantage(self, operator: Operator) -> Network[Linear]:
        """All of `named` that depends on the action."""
        if operator.name not in self._advantages:
            closed = self.closed_advantage(operator)
            named = [case for sort in self.sorts for case in self._named(operator, sort)]
            self._advantages[operator.name] = compact([*closed, *named]) if named else closed
        return self._advantages[operator.name]

    @cached_property
    def residuals(self) -> list[Residual]:
        """`named` for each action, and then the bystanders."""
        named = [
            Residual(a, compact([*self.advantage(a), *self.idle_residual]), a.precondition)
            for a in self.operators
        ]
        return [*named, *self.bystanders]

    @cached_property
    def bystanders(self) -> list[Residual]:
        return [self._bystander(a, sort) for a in self.operators for sort in self.sorts]

    def _object_advantage(self, operator: Operator, variable: Var) -> Network[Linear]:
        costs = [cost.case for cost in operator.summed_costs if cost.variable == variable]
        basis = {b.name: b.at(variable) for b in self.summed if b.sort == variable.sort}
        return self._advantage(operator, costs, basis)

    def _advantage(
        self,
        operator: Operator,
        costs: Iterable[Case[Fraction]],
        basis: Mapping[str, Case[Fraction]],
    ) -> Network[Linear]:
        terms = [cost.scaled(Fraction(-1)).map_values(Linear) for cost in costs]
        for name, case in basis.items():
            terms += [_weighted_by(term, name) for term in change(case, operator, self.discount)]
        return compact(terms)

    def _idle_term(self, term: Term) -> Network[Linear]:
        """One object's part of rCase ⊕ γ·V ⊖ V."""
        sort = term.sort
        rewards = (r.at(term).map_values(Linear) for r in self._domain.rewards if r.sort == sort)
        basis = (function for function in self.summed if function.sort == sort)
        values = (_weighted_by(b.at(term).scaled(self.discount - 1), b.name) for b in basis)
        return compact([*rewards, *values])

    def _named(self, operator: Operator, sort: Sort) -> list[Case[Linear]]:
        y, constants = operator.other(sort), self._domain.signature.constants_of(sort)
        own, advantage = operator.parameters_of(sort), self.object_advantage(operator, sort)
        whole = compact([*advantage, *self._idle_term(y)])
        return [*named_terms(advantage, y, constants), *named_terms(whole, y, own, constants)]

    def _bystander(self, operator: Operator, sort: Sort) -> Residual:
        y = operator.other(sort)
        constants = self._domain.signature.constants_of(sort)
        names: list[Term] = [*constants, *operator.parameters_of(sort)]
        term = (*self.object_advantage(operator, sort), *self._idle_term(y))
        given = operator.precondition | differs(y, names)
        return Residual(operator, unnamed_term(term, y, names), given, sort)


def _weighted_by(case: Case[Fraction], name: str) -> Case[Linear]:
    return case.map_values(lambda value: Linear.of({name: value}))
