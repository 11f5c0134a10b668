"""A first-order MDP as its author wrote it (sections 3.1 to 3.3)."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Fact, Signature, Structure
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import And, Atom, Definition, Formula, Sort, Term, Var, joined
from foalp_cli.model.case import Case, indicator
from foalp_cli.model.criterion import Criterion, criterion_for
from foalp_cli.model.effects import AnyEffect, on_atoms, on_numbers
from foalp_cli.model.spelling import Spelling
from foalp_cli.model.updates import updated
from foalp_cli.system.errors import InputError

CONSTANT = "constant"
"""The name of the basis function that is 1 everywhere, which every domain has."""


@dataclass(frozen=True)
class Axiom:
    name: str
    formula: Formula


@dataclass(frozen=True)
class NamedCase:
    """A reward term or a basis function, or a cost that is summed."""

    name: str
    case: Case[Fraction]
    variable: Var | None = None
    """With one, the value is the sum of the case statement over all objects of its sort."""

    @property
    def sort(self) -> Sort | None:
        return self.variable.sort if self.variable else None

    def at(self, term: Term) -> Case[Fraction]:
        """What one object adds to the sum, in normal form."""
        terms = {self.variable: term} if self.variable else {}
        return self.case.map_formulas(lambda formula: substitute(formula, terms))


class Lookup(NamedTuple):
    """A cost: a factor, times the number that the instance gives for an atom of a table, or 0."""

    factor: Case[Fraction]
    entry: Atom
    """Its arguments are parameters and constants."""


@dataclass(frozen=True)
class Choice:
    """One of nature's choices. It takes its action's parameters."""

    name: str
    probability: Case[Fraction]
    effects: tuple[AnyEffect, ...] = ()
    keeps_state: bool = False
    """Whether it changes nothing, whatever the successor state axioms say. No written one does."""


@dataclass(frozen=True)
class Action:
    """A deterministic action has one choice, of its own name."""

    name: str
    parameters: tuple[Var, ...]
    preconditions: tuple[Formula, ...]
    costs: tuple[Case[Fraction], ...]
    choices: tuple[Choice, ...]
    effects: tuple[AnyEffect, ...] = ()
    """Those that all its choices have."""
    summed_costs: tuple[NamedCase, ...] = ()
    lookups: tuple[Lookup, ...] = ()

    @property
    def all_effects(self) -> list[AnyEffect]:
        every = (*self.effects, *(effect for choice in self.choices for effect in choice.effects))
        return list(dict.fromkeys(every))


@dataclass(frozen=True)
class SuccessorStateAxiom:
    """fluent(parameters) holds after an action just if `body` held before it."""

    fluent: str
    parameters: tuple[Var, ...]
    body: Formula


@dataclass(frozen=True)
class Goal:
    """An episode ends where all its parts hold. The step that gets there earns the bonus."""

    parts: tuple[Formula, ...]
    bonus: Fraction

    @property
    def formula(self) -> Formula:
        return joined(And, self.parts)


class PddlTerms(NamedTuple):
    """What a translation must remember, to read more problems (see `instance`)."""

    requires_rewards: bool
    cost_guard: str | None = None


@dataclass(frozen=True)
class Domain:
    """`basis` leaves out the constant function, and `successors` the fluents that have effects."""

    name: str
    discount: Fraction
    signature: Signature
    definitions: tuple[Definition, ...]
    axioms: tuple[Axiom, ...]
    actions: tuple[Action, ...]
    successors: tuple[SuccessorStateAxiom, ...]
    rewards: tuple[NamedCase, ...]
    basis: tuple[NamedCase, ...]
    goal: Goal | None = None
    events: tuple[Action, ...] = ()
    """Each is written like an action, but happens in every step (see `per_object.events`)."""
    left_out: tuple[str, ...] = field(default=(), compare=False)
    """For each term that the default basis does without, a sentence that says why."""
    numbers: Mapping[Fact, Fraction] = field(default_factory=dict, compare=False)
    """The tables' entries. They are an instance's, so no file of a domain has any."""
    spelling: Spelling = field(default_factory=Spelling, compare=False)
    pddl: PddlTerms | None = None
    """None, unless it was translated from PDDL."""

    @property
    def criterion(self) -> Criterion:
        return criterion_for(self.discount)

    @property
    def summed_sorts(self) -> tuple[Sort, ...]:
        costs = (cost for action in self.actions for cost in action.summed_costs)
        summed = {term.sort for term in (*self.rewards, *self.basis, *costs)}
        return tuple(sort for sort in self.signature.sorts if sort in summed)

    @property
    def has_sums_or_events(self) -> bool:
        """If not, it is a domain of the paper's kind."""
        return bool(self.summed_sorts or self.events)

    @cached_property
    def counted_numbers(self) -> frozenset[str]:
        """Those to which one choice may add once for each of many objects."""
        effects = (effect for it in (*self.actions, *self.events) for effect in it.all_effects)
        return frozenset(it.number.relation for it in on_numbers(effects) if it.counted)

    def theory(self, without: Collection[str] = ()) -> dict[str, Formula]:
        """The axioms in normal form, by name."""
        kept = (axiom for axiom in self.axioms if axiom.name not in without)
        return {axiom.name: simplify(axiom.formula) for axiom in kept}

    def with_first_basis(self, count: int) -> "Domain":
        if not 0 <= count <= len(self.basis):
            raise InputError(
                f"--basis {count} asks for more basis functions "
                f"than the {len(self.basis)} that {self.name} has"
            )
        return replace(self, basis=self.basis[:count])

    def successor(self, state: Structure, done: Fact, drawn: Iterable[AnyEffect] = ()) -> Structure:
        """The state after one of nature's choices, found by running the axioms forward.

        `drawn` has the effects of the events, whose only variables are their own.
        """
        fluents = {axiom.fluent for axiom in self.successors}
        facts = {fact for fact in state.facts if fact[0] not in fluents}
        for axiom in self.successors:
            for binding in state.bindings(axiom.parameters, {}):
                if state.holds(axiom.body, binding, done):
                    facts.add((axiom.fluent, tuple(binding[x] for x in axiom.parameters)))
        numbers: dict[Fact, bool] = {}
        for action in self.actions:
            for choice in (choice for choice in action.choices if choice.name == done[0]):
                arguments = dict(zip(action.parameters, done[1], strict=True))
                effects = (*action.effects, *choice.effects, *drawn)
                for effect in sorted(on_atoms(effects), key=lambda effect: effect.adds):
                    change = facts.update if effect.adds else facts.difference_update
                    change(effect.facts(state, arguments))
                numbers = updated(state, on_numbers(effects), arguments)
        return replace(state, facts=frozenset(facts)).with_truths(numbers)


def chance_in(domain: Domain) -> str | None:
    """The name of an action or an event that has more than one outcome in some state."""
    for action in (*domain.actions, *domain.events):
        if any(set(choice.probability.values) - {0, 1} for choice in action.choices):
            return action.name
    return None


def default_basis(rewards: tuple[NamedCase, ...], goal: Goal | None) -> tuple[NamedCase, ...]:
    """The reward terms, and the goal."""
    name = "goal"
    while any(term.name == name for term in rewards):
        name += "_"
    return (*rewards, NamedCase(name, indicator(goal.formula))) if goal else rewards
