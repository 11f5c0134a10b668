"""The kinds of object that share a sort, as the examples show them, and the typing that they imply.

Objects are of one kind if they share a column of a fixed relation. Trucks and parcels share only
columns of fluents and of goals. A relation of one place that is just the union of others, as a
supertype is, does not count.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import TypeAlias

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.cube import connected
from foalp_cli.logic.structure import Signature
from foalp_cli.logic.syntax import TRUE, Atom, Not, Sort, Var, relations
from foalp_cli.logic.tables import Layout, Tables
from foalp_cli.model.domain import Domain
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.prover.model_finder.kinds import NO_KINDS, Column, Kinds, ObjectKind
from foalp_cli.synthesis.discovery.assumptions import Assumption, Grounds
from foalp_cli.synthesis.discovery.building import all_of, any_of, every

_Object: TypeAlias = tuple[int, str]
"""The number of its example, and its name."""


def kinds_in(frame: RulePolicy, examples: Sequence[Sequence[Tables]]) -> Kinds:
    """Each example is given by some of its states."""
    signature, layout = frame.signature, Layout(frame.signature)
    closures = frozenset(travel.reach.name for travel in frame.travels)
    columns: dict[Sort, dict[_Object, set[Column]]] = {sort: {} for sort in signature.sorts}
    for number, states in enumerate(examples):
        for sort, at in layout.sorts.items():
            columns[sort] |= {(number, name): set() for (name,) in sorted(states[0][at])}
        for relation in signature.predicates:
            for row in frozenset().union(*{it[layout.relations[relation.name]] for it in states}):
                if relation.name not in closures or row[-1] != row[-2]:
                    for at, (sort, name) in enumerate(zip(relation.sorts, row, strict=True)):
                        columns[sort][number, name].add((relation.name, at))
    members = tuple(it for sort in columns for it in _within(sort, columns[sort], frame.domain))
    seen = frozenset(name for own in columns.values() for its in own.values() for name, _ in its)
    return Kinds(members, seen, closures) if members else NO_KINDS


def _within(sort: Sort, columns: Mapping[_Object, set[Column]], domain: Domain) -> list[ObjectKind]:
    assert domain.goal is not None
    asked = relations(domain.goal.formula)
    fixed = [it for it in domain.signature.predicates if not (it.fluent or it.name in asked)]
    uses = Counter(name for it in domain.actions for name in relations(all_of(*it.preconditions)))
    unary = sorted((it.name for it in fixed if it.sorts == (sort,)), key=lambda it: -uses[it])
    holders = {name: {x for x, its in columns.items() if (name, 0) in its} for name in unary}
    linking = {it.name for it in fixed} - {it for it in unary if _is_a_union(it, holders)}
    groups: dict[str | None, list[_Object]] = {}
    for group in connected(list(columns), lambda x: [it for it in columns[x] if it[0] in linking]):
        marker = next((it for it in unary if holders[it] == set(group)), None)
        groups.setdefault(marker, []).extend(group)
    constants = {it.name for it in domain.signature.constants_of(sort)}
    kinds = [
        ObjectKind(
            sort,
            marker,
            frozenset().union(*(columns[member] for member in group)),
            frozenset(name for _, name in group if name in constants),
        )
        for marker, group in groups.items()
    ]
    return kinds if len(kinds) > 1 else []


def _is_a_union(name: str, holders: Mapping[str, set[_Object]]) -> bool:
    return holders[name] == set().union(*(it for it in holders.values() if it < holders[name]))


def typing_of(kinds: Kinds, signature: Signature) -> Iterator[Assumption]:
    """What a search for models with these kinds takes for granted, and a prover must be told."""
    marked = [(kind, kind.marker) for kind in kinds.members if kind.marker]
    words = "no object is of two kinds, and each constant is of its own"
    for (kind, one), (other_kind, other) in combinations(marked, 2):
        if kind.sort == other_kind.sort:
            x = Var("x", kind.sort)
            claim = every([x], TRUE, Not(all_of(Atom(one, (x,)), Atom(other, (x,)))))
            yield Assumption(f"{one}_excludes_{other}", claim, words, Grounds.APART)
    for kind, marker in marked:
        for name in sorted(kind.constants):
            claim = Atom(marker, (fol.Const(name, kind.sort),))
            yield Assumption(f"{name}_typed", claim, words, Grounds.APART)
    words, markers = "relations hold only of objects of the right kinds", {it for _, it in marked}
    told = kinds.relations - kinds.reflexive - markers
    for relation in (it for it in signature.relations if it.name in told):
        variables = tuple(Var(f"x{at}", sort) for at, sort in enumerate(relation.sorts))
        for at, x in enumerate(variables):
            inside = kinds.fitting(x.sort, [(relation.name, at)])
            outside = [it for it in kinds.of(x.sort) if it not in inside]
            typed = any_of(*(Atom(it.marker, (x,)) for it in inside if it.marker))
            if not all(it.marker for it in inside):
                typed = all_of(*(Not(Atom(it.marker, (x,))) for it in outside if it.marker))
            if outside and typed != TRUE:
                claim = every(variables, Atom(relation.name, variables), typed)
                yield Assumption(f"{relation.name}_typed", claim, words, Grounds.TYPING)
