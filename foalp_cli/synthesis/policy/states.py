"""Small finite models of a policy's lemmas, and the *real* states among them.

A model of K may be no state at all: it may have a cycle, a balance that fails, or a `can_trip` that
is not the closure. It still shows that a lemma cannot be proved. A counterexample or a start must
be real, which more relations ensure at any one size:

    R is acyclic         R lies within a strict order
    a least fixed point  is the last of the stages φ(false), φ(φ(false)), …, and is fixed
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Relation
from foalp_cli.logic.substitution import expand
from foalp_cli.logic.syntax import FALSE, Atom, Definition, Forall, Formula, Var
from foalp_cli.model.policy.statements import (
    Balance,
    RulePolicy,
    head_of,
    instantiated,
    relation_of,
)
from foalp_cli.model.policy.trips import Travel
from foalp_cli.prover.model_finder.bounded import BoundedModelFinder, Comparison, UnsatCore, Witness
from foalp_cli.prover.model_finder.kinds import NO_KINDS, Kinds
from foalp_cli.synthesis import tuning
from foalp_cli.system.deadline import Deadline
from foalp_cli.verify.policy.lemmas import Outcome, counted


class SmallStates:
    """A *size* is the most objects of each sort or kind, where a sort's constants count as one."""

    def __init__(self, policy: RulePolicy, deadline: Deadline, kinds: Kinds = NO_KINDS) -> None:
        self._policy, self._deadline, self._kinds = policy, deadline, kinds
        self._closures = [_as_fixed_point(travel) for travel in policy.travels]
        self._finder = cache(self._new_finder)

    def has_model(self, formulas: Iterable[Formula], size: int) -> bool:
        self._deadline.check()
        return bool(self._finder(size).admits(frozenset(formulas)))

    def core(self, formulas: Iterable[Formula], size: int) -> frozenset[Formula]:
        """Some of them that have no model of that size, if that shows. None can be spared."""
        self._deadline.check()
        found = self._finder(size).search(frozenset(formulas))
        return found.core if isinstance(found, UnsatCore) else frozenset()

    def rough_core(self, formulas: Iterable[Formula], size: int) -> frozenset[Formula] | None:
        """None if they have a model. It is quick, and may have some that could be spared."""
        self._deadline.check()
        return self._finder(size).rough_core(frozenset(formulas))

    def granted(self, formulas: Iterable[Formula], size: int) -> frozenset[Formula]:
        """Those that no core has, since the kinds make them true. A prover may need them."""
        return frozenset(filter(self._finder(size).takes_for_granted, formulas))

    def smallest_model(self, formulas: Iterable[Formula], sizes: Iterable[int]) -> Witness | None:
        cube = frozenset(formulas)
        return self._first(self._finder(size).smallest(cube) for size in sizes)

    def smallest_state(
        self,
        formulas: Iterable[Formula],
        sizes: Iterable[int],
        is_a_start: bool,
        comparisons: Sequence[Comparison] = (),
    ) -> Witness | None:
        """A real one. Only at a start is each `let` the least fixed point of the state itself."""
        policy, cube = self._policy, frozenset(formulas)
        fixed_points = [*self._closures, *policy.lets * is_a_start]
        balances = [*map(comparison_of, policy.balances), *comparisons]

        def smallest(size: int) -> Witness | None:
            real = [it for relation in policy.acyclic for it in _within_an_order(relation)]
            real += (it for let in fixed_points for it in _stages(let, size + 1))
            return self._finder(size).smallest(cube.union(map(simplify, real)), balances)

        return self._first(map(smallest, sizes))

    def _first(self, witnesses: Iterator[Witness | None]) -> Witness | None:
        for witness in witnesses:
            if witness:
                return replace(witness, state=witness.state.reduct(self._policy.signature))
            self._deadline.check()
        return None

    def _new_finder(self, size: int) -> BoundedModelFinder:
        policy, signature = self._policy, self._policy.signature
        more = [replace(relation_of(it), name=f"order {it.name}") for it in policy.acyclic]
        more += [
            Relation(f"cycle {it.name}", relation_of(it).sorts[:1], False) for it in policy.acyclic
        ]
        for let in (*self._closures, *policy.lets):
            more += (replace(relation_of(let), name=f"{let.name} {n}") for n in range(size + 1))
        named = {sort: len(signature.constants_of(sort)) for sort in signature.sorts}
        sizes = {sort: size + max(count - 1, 0) for sort, count in named.items()}
        extended = replace(signature, relations=(*signature.relations, *more))
        return BoundedModelFinder(extended, [], sizes, kinds=self._kinds)


def sizes_from(first: int) -> range:
    return range(first, max(first + 1, tuning.MOST_COUNTEREXAMPLE_SIZE) + 1)


def comparison_of(balance: Balance, after: Outcome | None = None) -> Comparison:
    """That the balance holds, or else that it fails `after` an outcome."""

    def side(counts: Sequence[Definition]) -> tuple[Definition, ...]:
        now = map(counted, counts)
        return tuple(replace(it, body=after.after(it.body)) if after else it for it in now)

    return Comparison(side(balance.supply), side(balance.demand), after is None)


def has_a_cycle(relation: Definition, after: Outcome) -> Formula:
    """Some objects each lead to another of them."""
    x, y = (Var(name, relation.parameters[0].sort) for name in ("@x", "@y"))
    has_x, has_y = (Atom(f"cycle {relation.name}", (it,)) for it in (x, y))
    leads_on = fol.Exists(
        (y,), fol.And((has_y, after.after(simplify(instantiated(relation, x, y)))))
    )
    return simplify(fol.And((fol.Exists((x,), has_x), Forall((x,), fol.Implies(has_x, leads_on)))))


def _within_an_order(relation: Definition) -> Iterator[Formula]:
    x, y, z = (Var(name, relation.parameters[0].sort) for name in ("@x", "@y", "@z"))
    xx, xy, yz, xz = (Atom(f"order {relation.name}", it) for it in ((x, x), (x, y), (y, z), (x, z)))
    yield Forall((x, y), fol.Implies(instantiated(relation, x, y), xy))
    yield Forall((x, y, z), fol.And((fol.Not(xx), fol.Implies(fol.And((xy, yz)), xz))))


def _stages(let: Definition, count: int) -> Iterator[Formula]:
    def reading(formula: Formula, stage: int) -> Formula:
        if isinstance(formula, Atom) and formula.relation == let.name:
            return Atom(f"{let.name} {stage}", formula.args) if stage >= 0 else FALSE
        return fol.map_children(formula, lambda part: reading(part, stage))

    head, body = head_of(let), expand(let.body)
    sides = [(reading(head, n), reading(body, n - 1)) for n in range(count)]
    for pair in (*sides, (head, reading(head, count - 1)), (head, body)):
        yield Forall(let.parameters, fol.Iff(*pair))


def _as_fixed_point(travel: Travel) -> Definition:
    a, b = travel.variables[-2:]
    c = Var("@c", a.sort)
    first_move = instantiated(Definition("", (b,), travel.edge), c)
    body = fol.Or((fol.Equal(a, b), fol.Exists((c,), fol.And((first_move, travel.can(c, b))))))
    return Definition(travel.reach.name, travel.variables, body)
