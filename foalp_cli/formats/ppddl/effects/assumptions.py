"""Facts about all of a domain's problems that let its effects be put as a few choices.

PPDDL does not state them. Each one that is used becomes an axiom, which every problem is checked
against when it is read.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import combinations, product
from math import prod

from foalp_cli.logic.cube import contradictory
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Fact, Signature
from foalp_cli.logic.syntax import Atom, Const, Equal, Forall, Formula, Or, Sort, Var, conjuncts
from foalp_cli.logic.thresholds import threshold
from foalp_cli.model.domain import Axiom
from foalp_cli.model.mutex_groups import MutexGroup, Part


class Assumptions:
    def __init__(
        self,
        signature: Signature,
        facts: Sequence[Collection[Fact]],
        open_sorts: Collection[Sort],
        invariants: Iterable[MutexGroup],
    ) -> None:
        """`facts` holds what may be true at the start of each problem that is at hand."""
        self.axioms: dict[str, Axiom] = {}
        self._signature = signature
        self._relations = {relation.name: relation for relation in signature.relations}
        self._facts = facts
        self._open_sorts = open_sorts  # some problem adds objects to their constants
        self._proved = {part for group in invariants for part in group.parts}

    def fixes(self, variables: Sequence[Var], guard: Formula) -> bool:
        """Whether at most one tuple of objects can meet the guard."""
        needed, open_ = [], set(variables)
        atoms = [it for it in conjuncts(guard) if isinstance(it, Atom) and not threshold(it)]
        for atom in sorted(atoms, key=lambda atom: len(atom.free & open_)):
            part = Part(
                atom.relation, tuple(at for at, arg in enumerate(atom.args) if arg not in open_)
            )
            # A one-place static relation is a kind of object, far more often than a single one.
            if atom.free & open_ and (part.key or self._facts) and self._may_assume(part):
                needed.append(part)
                open_ -= atom.free
        if not open_:
            for part in needed:
                self._assume(part)
        return not open_

    def all_objects(self, sorts: Sequence[Sort], most: int) -> list[tuple[Const, ...]]:
        """Each sort's constants, if they have no other objects, and at most so many tuples."""
        ranges = list(map(self._signature.constants_of, sorts))
        if not 0 < prod(map(len, ranges)) <= most or any(s in self._open_sorts for s in sorts):
            return []
        for sort, constants in zip(sorts, ranges, strict=True):
            x, name = Var("X", sort), f"No_other_{sort}"
            self.axioms[name] = Axiom(name, Forall((x,), Or(tuple(Equal(x, c) for c in constants))))
        return ranges

    def exclude(self, one: Formula, others: Sequence[Formula], may_assume: bool) -> bool:
        """Whether a guard can hold together with none of some others."""
        reasons = [self._conflict(one, other, may_assume and bool(self._facts)) for other in others]
        if all(reasons):
            for reason in reasons:
                if isinstance(reason, Part):
                    self._assume(reason)
        return all(reasons)

    def _conflict(self, one: Formula, other: Formula, may_assume: bool) -> Part | bool:
        left, right = conjuncts(simplify(one)), conjuncts(simplify(other))
        if contradictory(frozenset([*left, *right])):
            return True
        assumable = None
        for a, b in product(left, right):
            if isinstance(a, Equal) and isinstance(b, Equal):
                apart = {a.left, a.right} ^ {b.left, b.right}
                if len(apart) == 2 and all(isinstance(term, Const) for term in apart):
                    return True
            elif isinstance(a, Atom) and isinstance(b, Atom) and a.relation == b.relation:
                pairs = list(zip(a.args, b.args, strict=True))
                same = tuple(at for at, (x, y) in enumerate(pairs) if x == y)
                if any(x != y and isinstance(x, Const) and isinstance(y, Const) for x, y in pairs):
                    keys = (
                        key for size in range(len(same) + 1) for key in combinations(same, size)
                    )
                    if any(Part(a.relation, key) in self._proved for key in keys):
                        return True
                    if may_assume and self._may_assume(Part(a.relation, same)):
                        assumable = Part(a.relation, same)
        return assumable or False

    def _may_assume(self, part: Part) -> bool:
        relation = self._relations[part.relation]
        return not (relation.fluent or relation.values) and all(
            count <= 1 for facts in self._facts for count in part.counts(facts).values()
        )

    def _assume(self, part: Part) -> None:
        axiom = MutexGroup((part,)).at_most_one(self._signature)
        self.axioms[axiom.name] = axiom
