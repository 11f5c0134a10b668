"""Actions as lists of what they need, add and delete, which is all that a pattern looks at."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute, substitute_terms
from foalp_cli.logic.syntax import Atom, Formula, Var
from foalp_cli.model.backup import Operator, Outcome, operators
from foalp_cli.model.domain import Action, Domain
from foalp_cli.model.policy.statements import Rule
from foalp_cli.synthesis.discovery.building import rule

Item = TypeVar("Item")


class Effects(NamedTuple):
    adds: frozenset[Atom]
    deletes: frozenset[Atom]


@dataclass(frozen=True)
class Shape:
    action: Action
    parameters: tuple[Var, ...]
    needs: tuple[Formula, ...]
    outcomes: tuple[Effects, ...]

    @property
    def adds(self) -> list[Atom]:
        """In some outcome."""
        return sorted({atom for it in self.outcomes for atom in it.adds})

    @property
    def deletes(self) -> list[Atom]:
        return sorted({atom for it in self.outcomes for atom in it.deletes})

    @property
    def uses_up(self) -> list[Atom]:
        return [atom for atom in self.deletes if atom in self.needs]

    def rule(self, *condition: Formula) -> Rule:
        return rule(condition, self.action, self.parameters)


def shapes_of(domain: Domain) -> list[Shape]:
    """Those with fewer parameters come first, as the plainer way to do a thing."""
    shapes = map(_shape, domain.actions, operators(domain))
    return sorted(shapes, key=lambda it: len(it.parameters))


def _shape(action: Action, operator: Operator) -> Shape:
    # The operator's own parameters would be captured when a count over them is regressed.
    own = {x: Var(f"p{at}", x.sort) for at, x in enumerate(operator.parameters)}

    def atoms(outcome: Outcome, are_added: bool) -> frozenset[Atom]:
        chosen = (atom for atom, adds in outcome.transition.sure_effects if adds == are_added)
        return frozenset(Atom(it.relation, substitute_terms(it.args, own)) for it in chosen)

    possible = (it for it in operator.outcomes if any(it.probability.values))
    outcomes = tuple(Effects(atoms(it, True), atoms(it, False)) for it in possible)
    needs = sorted(simplify(substitute(it, own)) for it in operator.precondition)
    return Shape(action, tuple(own.values()), tuple(needs), outcomes)


def atoms_of(relation: str, literals: Iterable[Formula]) -> list[Atom]:
    return [it for it in literals if isinstance(it, Atom) and it.relation == relation]


def without(items: Iterable[Item], dropped: Collection[object]) -> list[Item]:
    return [it for it in items if it not in dropped]
