"""Mutex groups, such as "each box is in one city or on one truck".

A *part* is a relation with some of its columns marked as the key. For a set of parts, and any
objects for the key, at most one atom of them all is true; and perhaps at least one is.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.structure import Fact, Signature, Structure
from foalp_cli.logic.substitution import new_variable
from foalp_cli.logic.syntax import Formula, Sort, Term, Var, joined
from foalp_cli.model.domain import Axiom


class Kind(NamedTuple):
    """A one-place static relation or definition that serves as a type within a sort."""

    name: str
    sort: Sort
    definition: fol.Definition | None = None

    def of(self, term: Term) -> Formula:
        if self.definition:
            return fol.Defined(self.definition, (term,))
        return fol.Atom(self.name, (term,))

    def members(self, state: Structure) -> frozenset[str]:
        x = Var("x", self.sort)
        return frozenset(it for it in state.objects[self.sort] if state.holds(self.of(x), {x: it}))


class Part(NamedTuple):
    relation: str
    key: tuple[int, ...]

    def counts(self, facts: Iterable[Fact]) -> Counter[tuple[str, ...]]:
        rows = (row for relation, row in facts if relation == self.relation)
        return Counter(tuple(row[at] for at in self.key) for row in rows)


@dataclass(frozen=True)
class MutexGroup:
    parts: tuple[Part, ...]
    is_exhaustive: bool = False
    kind: Kind | None = None
    """With one, the key is a single object, and only those of that kind need have an atom."""

    def axioms(self, signature: Signature) -> Iterator[Axiom]:
        yield self.at_most_one(signature)
        if self.is_exhaustive:
            yield self.at_least_one(signature)

    def at_most_one(self, signature: Signature) -> Axiom:
        claims: list[Formula] = []
        for part in self.parts:
            one, other = self._atoms(signature, part, part)
            pairs = zip(one.args, other.args, strict=True)
            if same := [fol.Equal(a, b) for a, b in pairs if a != b]:
                claims.append(
                    _closed(fol.Implies(fol.And((one, other)), joined(fol.And, same)), one, other)
                )
        for pair in combinations(self.parts, 2):
            atoms = self._atoms(signature, *pair)
            claims.append(_closed(fol.Not(fol.And(atoms)), *atoms))
        return Axiom(f"AtMostOne_{self._name}", joined(fol.And, claims))

    def at_least_one(self, signature: Signature) -> Axiom:
        atoms = self._atoms(signature, *self.parts)
        key = tuple(atoms[0].variables[at] for at in self.parts[0].key)
        cases: list[Formula] = []
        for atom in atoms:
            others = tuple(variable for variable in atom.variables if variable not in key)
            cases.append(fol.Exists(others, atom) if others else atom)
        body = joined(fol.Or, cases)
        body = fol.Implies(self.kind.of(key[0]), body) if self.kind else body
        return Axiom(f"AtLeastOne_{self._name}", fol.Forall(key, body) if key else body)

    @property
    def _name(self) -> str:
        return "_Or_".join(
            f"{relation}{''.join(f'_{at + 1}' for at in key)}" for relation, key in self.parts
        )

    def _atoms(self, signature: Signature, *parts: Part) -> tuple[fol.Atom, ...]:
        """They share the variables of the key, and no others."""
        sorts = {relation.name: relation.sorts for relation in signature.relations}
        taken = set(signature.names)

        def new(sort: str) -> Var:
            taken.add((variable := new_variable(sort, taken)).name)
            return variable

        key = [new(sorts[parts[0].relation][at]) for at in parts[0].key]

        def atom(part: Part) -> fol.Atom:
            known, columns = dict(zip(part.key, key, strict=True)), enumerate(sorts[part.relation])
            return fol.Atom(part.relation, tuple(known.get(at) or new(it) for at, it in columns))

        return tuple(map(atom, parts))


def _closed(body: Formula, *atoms: fol.Atom) -> Formula:
    variables = tuple(dict.fromkeys(variable for atom in atoms for variable in atom.variables))
    return fol.Forall(variables, body) if variables else body
