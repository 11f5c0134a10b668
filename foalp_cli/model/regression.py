"""Regression (section 3.1): Regr(ψ, n(x)) holds before the choice n(x) just if ψ holds after.

    Regr(F(t))    = Φ_F(t), the body of F's successor state axiom, for a fluent F
    Regr(¬ψ)      = ¬Regr(ψ), and likewise through every connective and quantifier

Inside Φ_F, do(m(u)) is u = x if m is n. Otherwise it is false, as distinct choices are unequal.
A number's thresholds get their axioms from `updates`, each when regression first reaches it.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.cube import parameters
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import FALSE, TRUE, Formula, Var, map_children, relations, subformulas
from foalp_cli.logic.thresholds import threshold
from foalp_cli.model.domain import Action, Choice, SuccessorStateAxiom
from foalp_cli.model.effects import (
    AnyEffect,
    Causes,
    Effect,
    by_fluent,
    causes_of,
    on_atoms,
    on_numbers,
    successor_axioms,
)
from foalp_cli.model.updates import Update, normalised, regressed

CompiledEffects: TypeAlias = dict[tuple[Effect, ...], tuple[fol.Atom, Formula]]


def shared_parameters(action: Action) -> dict[Var, Var]:
    """The action's parameters under names that no quantifier of a normal form can bind."""
    sorts = [variable.sort for variable in action.parameters]
    return dict(zip(action.parameters, parameters(sorts), strict=True))


class NormalisedAxiom:
    """A successor state axiom that speaks of many choices."""

    def __init__(self, axiom: SuccessorStateAxiom) -> None:
        self.head = fol.Atom(axiom.fluent, axiom.parameters)
        self._body = simplify(axiom.body)
        self._mentioned = {it.choice for it in subformulas(self._body) if isinstance(it, fol.Do)}
        self.otherwise = simplify(given(self._body, ()))

    def given(self, done: fol.Do) -> Formula:
        is_mentioned = done.choice in self._mentioned
        return simplify(given(self._body, [done])) if is_mentioned else self.otherwise


class Transition:
    """What one choice does. It is worked out on first use, as a domain may have thousands."""

    def __init__(
        self,
        action: Action,
        choice: Choice,
        ssas: Sequence[NormalisedAxiom],
        compiled: CompiledEffects | None = None,
    ) -> None:
        """An action's choices may share `compiled`, since many do the same to any one fluent."""
        self._action, self._choice, self._ssas = action, choice, ssas
        self._compiled = {} if compiled is None else compiled
        self._effects = (*action.effects, *choice.effects)
        self._regressed: dict[Formula, Formula] = {}

    @cached_property
    def changes(self) -> Mapping[str, SuccessorStateAxiom]:
        """The successor state axioms under the choice, for just the fluents that it may change."""
        action, choice = self._action, self._choice
        if choice.keeps_state:
            return {}
        shared = shared_parameters(action)
        done = fol.Do(choice.name, tuple(shared.values()))
        bodies = [(axiom.head, axiom.given(done)) for axiom in self._ssas]
        for effects in by_fluent(self._effects):
            if effects not in self._compiled:
                ((head, body),) = successor_axioms(effects, shared)
                self._compiled[effects] = head, simplify(body)
            bodies.append(self._compiled[effects])
        axioms = (
            SuccessorStateAxiom(h.relation, h.variables, body) for h, body in bodies if body != h
        )
        return {axiom.fluent: axiom for axiom in axioms}

    @cached_property
    def updates(self) -> Sequence[Update]:
        """Normalised, over the action's shared parameters."""
        return normalised(on_numbers(self._effects), shared_parameters(self._action))

    @cached_property
    def changed(self) -> frozenset[str]:
        """The fluents that it may change, numbers included."""
        return frozenset([*self.changes, *(it.number.relation for it in self.updates)])

    @property
    def causes(self) -> Causes:
        """Of its effects, over the action's shared parameters."""
        return causes_of(self._effects, shared_parameters(self._action))

    @cached_property
    def sure_effects(self) -> list[tuple[fol.Atom, bool]]:
        """The atoms that it adds or deletes whatever the state, over the shared parameters."""
        effects, shared = on_atoms(self._effects), shared_parameters(self._action)
        sure = (
            it.substituted(shared) for it in effects if not it.variables and it.condition == TRUE
        )
        return [(atom, effect.adds) for effect in sure for atom in effect.atoms]

    def with_effects(self, effects: Sequence[AnyEffect]) -> "Transition":
        """With more effects, over the shared parameters, that land together with its own."""
        if not effects:
            return self
        choice = replace(self._choice, effects=(*self._choice.effects, *effects))
        return Transition(self._action, choice, self._ssas, self._compiled)

    def regress(self, formula: Formula) -> Formula:
        """Regr of a state formula in normal form, over the action's shared parameters."""
        if formula not in self._regressed:
            used, effects = relations(formula), self._effects
            # A glance at the heads spares most choices from working out their changes.
            heads = [axiom.head for axiom in self._ssas] + [a for e in effects for a in e.atoms]
            is_touched = any(a.relation in used for a in heads) and used & self.changed
            self._regressed[formula] = simplify(self._unfold(formula)) if is_touched else formula
        return self._regressed[formula]

    def _unfold(self, formula: Formula) -> Formula:
        if isinstance(formula, fol.Atom) and (axiom := self.changes.get(formula.relation)):
            return substitute(axiom.body, dict(zip(axiom.parameters, formula.args, strict=True)))
        if its := threshold(formula):
            updates = [it for it in self.updates if it.number.relation == its[0].relation]
            return regressed(*its, updates) if updates else formula
        return map_children(formula, self._unfold)


def is_inertial(axiom: SuccessorStateAxiom) -> bool:
    """Whether the fluent plainly keeps its value under a choice that its axiom does not name."""
    written = NormalisedAxiom(axiom)
    return written.otherwise == written.head


def given(formula: Formula, done: Collection[fol.Do]) -> Formula:
    """Without `do`, where just these were done. They have different names."""
    if not isinstance(formula, fol.Do):
        return map_children(formula, lambda part: given(part, done))
    for it in done:
        if it.choice == formula.choice:
            return fol.And(tuple(map(fol.Equal, formula.args, it.args)))
    return FALSE
