"""Effects, and the successor state axioms that they stand for (the paper's footnote 5).

    F(z) holds after n(x)  ≡  added(z) ∨ (F(z) ∧ ¬deleted(z))

where added(z) is the disjunction of ∃y (condition ∧ z = t) over n's effects ∀y add F(t), and
deleted(z) is the like. Conditions are read before the action, and an add beats a delete.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

from foalp_cli.logic.structure import Binding, Fact, Structure
from foalp_cli.logic.substitution import substitute, substitute_terms
from foalp_cli.logic.syntax import TRUE, And, Atom, Equal, Exists, Formula, Not, Or, Term, Var
from foalp_cli.model.updates import Update

Causes: TypeAlias = dict[Atom, dict[bool, list[Formula]]]
"""For each F(z), the cases of added(z) under True, and those of deleted(z) under False."""


@dataclass(frozen=True)
class Effect:
    """For all `variables` that meet the condition, add the atoms, or else delete them."""

    adds: bool
    atoms: tuple[Atom, ...]
    variables: tuple[Var, ...] = ()
    condition: Formula = TRUE

    def facts(self, state: Structure, binding: Binding) -> Iterator[Fact]:
        for extended in state.bindings(self.variables, binding):
            if state.holds(self.condition, extended):
                for atom in self.atoms:
                    yield atom.relation, tuple(state.denotation(arg, extended) for arg in atom.args)

    def substituted(self, terms: Mapping[Var, Term]) -> "Effect":
        """In its atoms and its condition, with no care for capture by its own variables."""
        atoms = tuple(Atom(a.relation, substitute_terms(a.args, terms)) for a in self.atoms)
        return replace(self, atoms=atoms, condition=substitute(self.condition, terms))


AnyEffect: TypeAlias = Effect | Update


def on_atoms(effects: Iterable[AnyEffect]) -> list[Effect]:
    return [effect for effect in effects if isinstance(effect, Effect)]


def on_numbers(effects: Iterable[AnyEffect]) -> list[Update]:
    return [effect for effect in effects if isinstance(effect, Update)]


def by_fluent(effects: Iterable[AnyEffect]) -> list[tuple[Effect, ...]]:
    groups: dict[str, list[Effect]] = {}
    for effect in on_atoms(effects):
        for atom in effect.atoms:
            single = Effect(effect.adds, (atom,), effect.variables, effect.condition)
            groups.setdefault(atom.relation, []).append(single)
    return list(map(tuple, groups.values()))


def causes_of(effects: Iterable[AnyEffect], parameters: Mapping[Var, Var]) -> Causes:
    causes: Causes = {}
    for effect in on_atoms(effects):
        for atom in effect.atoms:
            # No name of a user's starts with &.
            head = Atom(atom.relation, tuple(Var(f"&{n}", t.sort) for n, t in enumerate(atom.args)))
            cause = And((effect.condition, *map(Equal, head.args, atom.args)))
            by_kind = causes.setdefault(head, {True: [], False: []})
            by_kind[effect.adds].append(substitute(Exists(effect.variables, cause), parameters))
    return causes


def successor_axioms(
    effects: Iterable[Effect], parameters: Mapping[Var, Var]
) -> Iterator[tuple[Atom, Formula]]:
    """For each fluent that the effects touch, F(z) and when it holds afterwards."""
    for head, by_kind in causes_of(effects, parameters).items():
        yield head, Or((*by_kind[True], And((head, Not(Or(tuple(by_kind[False])))))))
