"""All the models up to a given size, as one Boolean circuit.

A sort has elements 0, 1, …, of which a prefix is occupied by objects. Inputs say which elements are
occupied, which atoms are true, and what each function and parameter denotes. Then

    ∃x φ   is   ⋁ₚ occupied(p) ∧ φ[p/x]

Objects can be renamed freely. So the constants take the first elements, and the k-th parameter of
a sort stays within k elements after them, which spares the solver the symmetric copies. A sort that
has `kinds` has such a row of elements for each.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, product
from typing import NamedTuple, TypeAlias

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.cube import parameter_position
from foalp_cli.logic.structure import Binding, Signature, Structure
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import Formula, Sort, Term, Var, children, conjuncts
from foalp_cli.logic.thresholds import rows_between, threshold
from foalp_cli.prover import tuning
from foalp_cli.prover.model_finder.circuit import OFF, ON, Circuit
from foalp_cli.prover.model_finder.kinds import NO_KINDS, Kinds, ObjectKind
from foalp_cli.prover.model_finder.symmetry import interchangeable

Sizes: TypeAlias = Mapping[Sort, int]
_Assignment: TypeAlias = dict[str, int]
"""The element of each bound variable, by its key."""
_Selector: TypeAlias = Mapping[int, int]
"""For each element that a term may denote, the wire that is on if it does."""


class TooLargeError(Exception):
    """The formula has too many instances at this size."""


class _Element(NamedTuple):
    name: str
    kind: ObjectKind | None
    rank: int
    """In its row, from 0. A constant's is -1."""


class Encoding:
    def __init__(self, signature: Signature, sizes: Sizes, kinds: Kinds = NO_KINDS) -> None:
        self.circuit = Circuit()
        self._signature, self._kinds = signature, kinds
        self._sorts_of = {relation.name: relation.sorts for relation in signature.relations}
        self._elements = {sort: _elements(signature, sort, sizes[sort], kinds) for sort in sizes}
        self._names = {sort: [it.name for it in row] for sort, row in self._elements.items()}
        self.occupied = {sort: self._prefixes(row) for sort, row in self._elements.items()}
        self.atoms: dict[tuple[str, tuple[int, ...]], int] = {}
        self.levels: dict[tuple[str, tuple[int, ...]], dict[int, int]] = {}
        """For each number, the wires of those thresholds that some formula has asked about."""
        self._marked = {
            (kind.marker, (at,))
            for row in self._elements.values()
            for at, (_, kind, _) in enumerate(row)
            if kind and kind.marker
        }
        self._most_steps = tuning.MOST_GROUNDING_STEPS * max(1, len(kinds.members))
        self._values: dict[tuple[str, tuple[int, ...]], _Selector] = {}
        self._parameters: dict[Var, _Selector] = {}
        self._wires: dict[tuple[object, ...], int] = {}
        self._patterns: dict[str, tuple[str, list[str]]] = {}
        self._followers: dict[str, fol.Exists | None] = {}
        self._too_large: set[Formula] = set()
        self._steps = 0

    def wire(self, formula: Formula) -> int:
        """The wire that is on in just the models where a formula in normal form holds."""
        if formula in self._too_large:
            raise TooLargeError
        key = (formula.key,)
        if key not in self._wires:
            self._steps = 0
            try:
                self._wires[key] = self._ground(formula, {})
            except TooLargeError:
                self._too_large.add(formula)
                raise
        return self._wires[key]

    def tuples(self, counted: fol.Definition) -> Iterator[int]:
        """For each tuple of elements, the wire that is on if they are objects that satisfy it."""
        bound = {x: Var(f"#t{at}", x.sort) for at, x in enumerate(counted.parameters)}
        body, self._steps = substitute(counted.body, bound), 0
        for places in product(*(enumerate(self.occupied[x.sort]) for x in bound)):
            elements = {x.key: at for x, (at, _) in zip(bound.values(), places, strict=True)}
            yield self.circuit.all_of([*(it for _, it in places), self._ground(body, elements)])

    def model(self) -> tuple[Structure, Binding]:
        """The state and the parameters' values that the solver has just found."""
        on = self.circuit.wires_on()
        there = {
            sort: [at for at, wire in enumerate(wires) if wire in on]
            for sort, wires in self.occupied.items()
        }

        def named(sorts: Sequence[Sort], elements: Sequence[int]) -> tuple[str, ...]:
            return tuple(self._names[sort][at] for sort, at in zip(sorts, elements, strict=True))

        def selected(sort: Sort, selector: _Selector) -> str:
            chosen = (at for at, wire in selector.items() if wire in on)
            return self._names[sort][next(chosen, there[sort][0])]

        true = (*self._marked, *(atom for atom, wire in self.atoms.items() if wire in on))
        facts = frozenset(
            (name, named(self._sorts_of[name], elements))
            for name, elements in true
            if all(at in there[it] for it, at in zip(self._sorts_of[name], elements, strict=True))
        )
        for (name, elements), wires in self.levels.items():
            sorts, least = self._sorts_of[name], self._signature.numbers[name][0]
            if all(at in there[sort] for sort, at in zip(sorts, elements, strict=True)):
                value = max((k for k, wire in wires.items() if wire in on), default=least)
                facts |= {(name, row) for row in rows_between(named(sorts, elements), least, value)}
        values = {
            (function.name, named(function.sorts, elements)): selected(
                function.result, self._values.get((function.name, elements), {})
            )
            for function in self._signature.functions
            for elements in product(*(there[sort] for sort in function.sorts))
        }
        objects = {sort: named([sort] * len(row), row) for sort, row in there.items()}
        binding = {x: selected(x.sort, wires) for x, wires in self._parameters.items()}
        return Structure(objects, facts, values), binding

    def _prefixes(self, row: Sequence[_Element]) -> list[int]:
        wires: list[int] = []
        for _, kind, rank in row:
            is_sure = rank < 0 or not (wires or kind)
            wires.append(ON if is_sure else self.circuit.input())
            if not is_sure and (rank > 0 or kind is None):
                self.circuit.require_any((-wires[-1], wires[-2]))
        if ON not in wires:
            self.circuit.require_any(wires)
        return wires

    def _ground(self, formula: Formula, elements: _Assignment) -> int:
        self._spend()
        match formula:
            case fol.Not():
                return -self._ground(formula.body, elements)
            case fol.Atom():
                return self._atom(formula, elements)
            case fol.And():
                return self.circuit.all_of(self._ground(part, elements) for part in formula.parts)
            case fol.Exists():
                return self._exists(formula, elements)
            case fol.Equal():
                left, right = (self._term(side, elements) for side in (formula.left, formula.right))
                return self.circuit.any_of(
                    self.circuit.all_of((wire, right.get(at, OFF))) for at, wire in left.items()
                )
            case fol.Iff():
                one, other = (self._ground(side, elements) for side in children(formula))
                both = self.circuit.all_of((one, other))
                neither = self.circuit.all_of((-one, -other))
                return self.circuit.any_of((both, neither))
        raise ValueError(f"not in normal form: {formula}")

    def _exists(self, formula: fol.Exists, elements: _Assignment, start: int = 0) -> int:
        """∃ over the elements from `start` on."""
        if formula.key not in self._patterns:
            self._patterns[formula.key] = _pattern(formula)
        pattern, around = self._patterns[formula.key]
        key = (pattern, start, *[elements[variable] for variable in around])
        wire = self._wires.get(key)
        if wire is None:
            (variable,) = formula.variables
            wire = self._wires[key] = self.circuit.any_of(
                self.circuit.all_of(self._instance(formula, {**elements, variable.key: at}, at))
                for at in range(start, len(self.occupied[variable.sort]))
            )
        return wire

    def _instance(self, formula: fol.Exists, elements: _Assignment, at: int) -> Iterator[int]:
        """The wires that must be on for the object at an element to be a witness."""
        if formula.key not in self._followers:
            self._followers[formula.key] = interchangeable(formula)
        follower = self._followers[formula.key]
        yield self.occupied[formula.variables[0].sort][at]
        for part in conjuncts(formula.body):
            if follower and part == follower:
                yield self._exists(follower, elements, at + 1)
            else:
                yield self._ground(part, elements)

    def _atom(self, atom: fol.Atom, elements: _Assignment) -> int:
        if its := threshold(atom):
            return self.circuit.any_of(
                self.circuit.all_of((wire, self._threshold(atom.relation, at, its[1])))
                for at, wire in self._tuples(its[0].args, elements)
            )
        fixed = tuple([elements.get(arg.key, -1) for arg in atom.args])
        if -1 not in fixed:
            return self._fact(atom.relation, fixed)
        return self.circuit.any_of(
            self.circuit.all_of((wire, self._fact(atom.relation, at)))
            for at, wire in self._tuples(atom.args, elements, atom.relation)
        )

    def _fact(self, relation: str, elements: tuple[int, ...]) -> int:
        if (atom := (relation, elements)) not in self.atoms:
            if atom in self._marked or not self._may_hold(relation, elements):
                return ON if atom in self._marked else OFF
            self.atoms[atom] = self.circuit.input()
        return self.atoms[atom]

    def _threshold(self, number: str, elements: tuple[int, ...], level: int) -> int:
        wires = self.levels.setdefault((number, elements), {})
        if level not in wires:
            wire = self.circuit.input()
            if lower := [k for k in wires if k < level]:
                self.circuit.require_any((-wire, wires[max(lower)]))
            if higher := [k for k in wires if k > level]:
                self.circuit.require_any((wire, -wires[min(higher)]))
            wires[level] = wire
        return wires[level]

    def _may_hold(self, relation: str, elements: tuple[int, ...]) -> bool:
        if relation not in self._kinds.relations:
            return True
        if relation in self._kinds.reflexive and elements[-1] == elements[-2]:
            return True
        pairs = zip(self._sorts_of[relation], elements, strict=True)
        return self._kinds.allows(relation, [self._elements[sort][at].kind for sort, at in pairs])

    def _tuples(
        self, args: Sequence[Term], elements: _Assignment, relation: str = ""
    ) -> list[tuple[tuple[int, ...], int]]:
        """Each tuple of elements that the terms may denote, and the wire that is on if they do."""
        tuples = []
        for picks in product(*[self._term(arg, elements).items() for arg in args]):
            self._spend()
            if self._may_hold(relation, denoted := tuple([at for at, _ in picks])):
                tuples.append((denoted, self.circuit.all_of([wire for _, wire in picks])))
        return tuples

    def _term(self, term: Term, elements: _Assignment) -> _Selector:
        match term:
            case fol.Const():
                return {self._names[term.sort].index(term.name): ON}
            case fol.Apply():
                cases = [
                    (it, self._value(term, at)) for at, it in self._tuples(term.args, elements)
                ]
                return {
                    at: self.circuit.any_of(
                        self.circuit.all_of((wire, value[at])) for wire, value in cases
                    )
                    for at in range(len(self.occupied[term.sort]))
                }
        if term.key in elements:
            return {elements[term.key]: ON}
        if term not in self._parameters:
            self._parameters[term] = self._selector(term.sort, parameter_position(term))
        return self._parameters[term]

    def _value(self, term: fol.Apply, elements: tuple[int, ...]) -> _Selector:
        if (term.function, elements) not in self._values:
            self._values[term.function, elements] = self._selector(term.sort)
        return self._values[term.function, elements]

    def _selector(self, sort: Sort, most_rank: float = math.inf) -> _Selector:
        within = [at for at, it in enumerate(self._elements[sort]) if it.rank <= most_rank]
        if len(within) == 1:
            return {0: ON}
        wires = {at: self.circuit.input() for at in within}
        self.circuit.require_exactly_one(list(wires.values()))
        for at, wire in wires.items():
            self.circuit.require_any((-wire, self.occupied[sort][at]))
        return wires

    def _spend(self) -> None:
        self._steps += 1
        if self._steps > self._most_steps:
            raise TooLargeError


def _pattern(formula: Formula) -> tuple[str, list[str]]:
    """A key that its copies over other bound variables share, and those variables' keys."""
    pattern, around = formula.key, sorted(x.key for x in formula.free if x.name.startswith("#"))
    for position, variable in enumerate(around):
        pattern = pattern.replace(variable, f"*{position}:{variable.partition(':')[2]}")
    return pattern, around


def _elements(signature: Signature, sort: Sort, size: int, kinds: Kinds) -> list[_Element]:
    named = [constant.name for constant in signature.constants_of(sort)]
    own = kinds.of(sort)
    row = [_Element(it, next((k for k in own if it in k.constants), None), -1) for it in named]
    taken = {constant.name for constant in signature.constants}
    # Two sorts must not share an object, as Box and BOX would, or Box and Box1.
    clash = any(
        other != sort and other.lower().rstrip("0123456789") == sort.lower().rstrip("0123456789")
        for other in signature.sorts
    )
    stem = f"{sort}_" if clash else sort.lower()
    names = (name for number in count(1) if (name := f"{stem}{number}") not in taken)
    rows: Sequence[ObjectKind | None] = own or [None]
    for kind in rows:
        more = (
            max(tuning.LEAST_MODEL_SIZE, size - kind.fewer) - len(kind.constants)
            if kind
            else size - len(named)
        )
        row += (_Element(next(names), kind, rank) for rank in range(more))
    return row
