"""Candidate invariants: statements of a few fixed forms that hold in the states that were seen.

A *role* is a column of a relation: x has it if it stands there in some true atom. With no column,
a role holds if the relation has any true atom. The forms are

    at most one     R(x, a) ∧ R(x, b) ⊃ a = b
    never both      no x has two given roles
    at least one    each x has one of a few roles
    implies         each x that has one role has another
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import combinations, permutations
from typing import NamedTuple

from foalp_cli.formats.fomdp.formula_writer import write_application
from foalp_cli.logic import syntax as fol
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Relation
from foalp_cli.logic.syntax import TRUE, And, Atom, Formula, Not, Or, Sort, Var
from foalp_cli.logic.tables import Tables
from foalp_cli.model.effects import on_atoms
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.prover.model_finder.kinds import Column, ObjectKind
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.discovery.assumptions import Assumption, Grounds
from foalp_cli.synthesis.discovery.building import changed_policy, every
from foalp_cli.synthesis.discovery.examples import Examples
from foalp_cli.synthesis.discovery.kinds import typing_of
from foalp_cli.synthesis.discovery.names import unused
from foalp_cli.synthesis.discovery.subgoals import subgoals_of

_APART = " "


class _Role(NamedTuple):
    relation: Relation
    column: int | None

    @property
    def columns(self) -> list[Column]:
        return [] if self.column is None else [(self.relation.name, self.column)]

    def of(self, key: Sequence[Var]) -> Formula:
        others = [Var(f"y{at}", sort) for at, sort in enumerate(self.relation.sorts)]
        args = (key[0] if at == self.column else y for at, y in enumerate(others))
        atom = Atom(self.relation.name, tuple(args))
        bound = tuple(y for y in others if y in atom.free)
        return fol.Exists(bound, atom) if bound else atom

    def words(self, noun: str) -> str:
        args = (noun if at == self.column else "_" for at in range(len(self.relation.sorts)))
        return f"`{write_application(self.relation.name, args)}`"


def templates(examples: Examples, runs: Sequence[Tables]) -> list[Assumption]:
    """Those that hold at the starts and in the runs, under names of their own."""
    miner, found = _Miner(examples, runs), list[Assumption]()
    stated = {simplify(it.formula) for it in (*examples.frame.invariants, *miner.domain.axioms)}
    for template in (
        *miner.at_most_one(),
        *miner.on_roles(),
        *typing_of(examples.kinds, examples.frame.signature),
    ):
        if (normal := simplify(template.formula)) not in stated:
            stated.add(normal)
            found.append(replace(template, name=f"{template.name}{_APART}{len(found)}"))
    return found


def with_plain_names(policy: RulePolicy) -> RulePolicy:
    """A number stays only where two of the templates that are left would share a name."""
    taken = [name for name in policy.assumptions() if _APART not in name]
    stated = list(policy.stated)
    for at, invariant in enumerate(stated):
        if _APART in invariant.name:
            taken.append(unused(invariant.name.partition(_APART)[0], taken))
            stated[at] = replace(invariant, name=taken[-1])
    return changed_policy(policy, stated=tuple(stated))


class _Miner:
    def __init__(self, examples: Examples, runs: Sequence[Tables]) -> None:
        self._examples, self.domain = examples, examples.frame.domain
        self._runs, self._walks = [*examples.starts, *runs], examples.walks
        self._relations = self.domain.signature.predicates
        self._holders = cache(self._holders_of)

    def at_most_one(self) -> Iterator[Assumption]:
        for relation in self._relations:
            every_column = range(len(relation.sorts))
            singles = [(at,) for at in every_column]
            for free in dict.fromkeys([*singles, tuple(every_column)] if singles else []):
                if self._is_functional(relation, free, self._runs):
                    yield self._at_most_one(relation, free)

    def on_roles(self) -> Iterator[Assumption]:
        yield from self._about(None, [_Role(it, None) for it in self._relations if it.fluent])
        markers = {kind.marker for kind in self._examples.kinds.members}
        for sort in self.domain.signature.sorts:
            relations = (it for it in self._relations if it.name not in markers)
            roles = [
                _Role(it, at) for it in relations for at, s in enumerate(it.sorts) if s == sort
            ]
            yield from self._about(sort, roles)

    def _about(self, sort: Sort | None, roles: Sequence[_Role]) -> Iterator[Assumption]:
        key, kinds = [Var("x", sort)] if sort else [], self._examples.kinds.of(sort or "")
        for one, other in permutations(roles, 2):
            both = [*one.columns, *other.columns]
            if kinds and not any(kind.columns.issuperset(both) for kind in kinds):
                continue  # typing says it all
            mine, theirs = self._holders(one, False), self._holders(other, False)
            noun = self._examples.namer.noun(sort, both) if sort else ""
            first, second = one.words(noun), other.words(noun)
            if roles.index(one) < roles.index(other) and not mine & theirs:
                claim = every(key, TRUE, Not(And((one.of(key), other.of(key)))))
                words = f"no {noun or 'state'} has both {first} and {second}"
                is_law = not self._holders(one, True) & self._holders(other, True)
                grounds = self._grounds([one, other], [one, other], is_law and bool(sort))
                name = f"{one.relation.name}_excludes_{other.relation.name}"
                yield Assumption(name, claim, words, grounds, min(len(mine), len(theirs)))
            elif sort and mine and mine <= theirs:
                claim = every(key, one.of(key), other.of(key))
                words = f"each {noun} with {first} has {second}"
                name = f"{one.relation.name}_implies_{other.relation.name}"
                yield Assumption(name, claim, words, self._grounds([one], [], False), len(mine))
        for kind in [it for it in kinds if it.marker] if kinds else [None]:
            own = [it for it in roles if not kind or kind.columns.issuperset(it.columns)]
            yield from self._at_least_one(key, kind, own)

    def _at_least_one(
        self, key: Sequence[Var], kind: ObjectKind | None, roles: Sequence[_Role]
    ) -> Iterator[Assumption]:
        marker = next(
            (_Role(it, 0) for it in self._relations if kind and it.name == kind.marker), None
        )
        noun = (
            self._examples.namer.noun(key[0].sort, marker.columns if marker else []) if key else ""
        )

        everyone = partial(self._holders, marker or (key[0].sort if key else None))

        def is_covered(group: Sequence[_Role], in_walks: bool) -> bool:
            return not everyone(in_walks).difference(*(self._holders(it, in_walks) for it in group))

        found: list[set[_Role]] = []
        for size in range(1, tuning.MOST_ROLES + 1):
            among = [it for it in roles if size == 1 or it.relation.fluent]
            for group in combinations(among, size):
                if not any(it.issubset(group) for it in found) and is_covered(group, False):
                    found.append(set(group))
                    some = fol.joined(Or, [it.of(key) for it in group])
                    claim = every(key, marker.of(key) if marker else TRUE, some)
                    words = (
                        f"each {noun or 'state'} has {' or '.join(it.words(noun) for it in group)}"
                    )
                    grounds = self._grounds([], group, is_covered(group, True))
                    name = "_or_".join(it.relation.name for it in group)
                    name = name if size > 1 else f"has_{name}"
                    yield Assumption(name, claim, words, grounds, len(everyone(False)))

    def _at_most_one(self, relation: Relation, free: tuple[int, ...]) -> Assumption:
        one = [Var(f"x{at}", sort) for at, sort in enumerate(relation.sorts)]
        other = [Var(f"y{at}", x.sort) if at in free else x for at, x in enumerate(one)]
        both = And((Atom(relation.name, tuple(one)), Atom(relation.name, tuple(other))))
        same = fol.joined(And, [fol.Equal(one[at], other[at]) for at in free])
        claim = every(list(dict.fromkeys([*one, *other])), both, same)
        nouns = {
            at: self._examples.namer.noun(x.sort, [(relation.name, at)])
            for at, x in enumerate(one)
            if at not in free
        }
        atom = write_application(relation.name, (nouns.get(at, "_") for at in range(len(one))))
        words = f"each {' and '.join(nouns.values()) or 'state'} has at most one `{atom}`"
        # A goal is held to the law of the fluent that it asks for.
        governed = self._asked_for(relation) or relation
        is_law = self._is_functional(governed, free, self._walks) and self._is_deleted(governed)
        is_law &= len(free) == 1 and len(one) > 1
        role = _Role(relation, None)
        grounds = self._grounds([role], [_Role(governed, None)], is_law)
        sorts = [self._examples.simulator.layout.sorts[one[at].sort] for at in free]
        with_a_choice = (it for it in self._runs if any(len(it[at]) > 1 for at in sorts))
        support = sum(len(self._examples.rows(relation.name, it)) for it in with_a_choice)
        return Assumption(f"one_{relation.name}", claim, words, grounds, support)

    def _grounds(self, premises: Sequence[_Role], about: Sequence[_Role], is_law: bool) -> Grounds:
        examples = self._examples
        for relation in (it.relation for it in premises if it.relation.fluent):
            if not any(examples.rows(relation.name, start) for start in examples.starts):
                return Grounds.VACUOUS
        is_law = is_law and all(it.relation.fluent for it in about)
        return Grounds.LAW if is_law else Grounds.REGULARITY

    def _asked_for(self, relation: Relation) -> Relation | None:
        """F, if the goal has a part ∀x (relation(x) ⊃ F(x))."""
        for subgoal in subgoals_of(self.domain):
            if (wanted := subgoal.wanted) and subgoal.wish == Atom(relation.name, wanted.args):
                return next((it for it in self._relations if it.name == wanted.relation), None)
        return None

    def _is_deleted(self, relation: Relation) -> bool:
        effects = (it for a in self.domain.actions for it in on_atoms(a.all_effects) if not it.adds)
        return any(atom.relation == relation.name for it in effects for atom in it.atoms)

    def _is_functional(
        self, relation: Relation, free: tuple[int, ...], states: Sequence[Tables]
    ) -> bool:
        for rows in {self._examples.rows(relation.name, state) for state in states}:
            keys = {tuple(x for at, x in enumerate(row) if at not in free) for row in rows}
            if len(keys) < len(rows):
                return False
        return True

    def _holders_of(self, role: _Role | Sort | None, in_walks: bool) -> frozenset[tuple[int, str]]:
        """Pairs of a state's number and an object. With no column, the object is ""."""
        states, layout = self._walks if in_walks else self._runs, self._examples.simulator.layout
        if role is None:
            return frozenset((number, "") for number in range(len(states)))
        at, column = (
            (layout.relations[role.relation.name], role.column)
            if isinstance(role, _Role)
            else (layout.sorts[role], 0)
        )
        return frozenset(
            (number, "" if column is None else row[column])
            for number, state in enumerate(states)
            for row in state[at]
        )
