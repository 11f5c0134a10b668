"""All the worlds up to a given size, as one Boolean circuit.

A sort has places 0, 1, …, of which a prefix is occupied by objects. Inputs say which places are
occupied, which atoms are true, and what each function and parameter denotes. Then

    ∃x φ   is   ⋁ₚ occupied(p) ∧ φ[p/x]

Objects can be renamed freely. So the constants take the first places, and the k-th parameter of
a sort stays within k places after them, which spares the solver the symmetric copies.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count, product
from typing import TypeAlias

from foalp_cli.logic.cube import parameter_position
from foalp_cli.logic.signature import Signature
from foalp_cli.logic.structure import Binding, Structure
from foalp_cli.logic.syntax import (
    And,
    Apply,
    Atom,
    Const,
    Equal,
    Exists,
    Formula,
    Iff,
    Not,
    Sort,
    Term,
    Var,
    conjuncts,
)
from foalp_cli.reasoning.model_finder.circuit import OFF, ON, Circuit
from foalp_cli.reasoning.model_finder.symmetry import interchangeable

Sizes: TypeAlias = Mapping[Sort, int]
_Places: TypeAlias = dict[str, int]
"""The place of each bound variable, by its key."""
_Selector: TypeAlias = Mapping[int, int]
"""For each place that a term may denote, the wire that is on if it does."""

MOST_STEPS = 150_000
"""The work that one formula may take to ground."""


class TooLargeError(Exception):
    """The formula has too many instances at this size."""


class Grounding:
    def __init__(self, signature: Signature, sizes: Sizes) -> None:
        self.circuit = Circuit()
        self._signature = signature
        self._names = {sort: _object_names(signature, sort, sizes[sort]) for sort in sizes}
        self.occupied = {sort: self._prefix(sort, sizes[sort]) for sort in sizes}
        self.atoms: dict[tuple[str, tuple[int, ...]], int] = {}
        self._values: dict[tuple[str, tuple[int, ...]], _Selector] = {}
        self._parameters: dict[Var, _Selector] = {}
        self._wires: dict[tuple[object, ...], int] = {}
        self._followers: dict[str, Exists | None] = {}
        self._too_large: set[Formula] = set()
        self._steps = 0

    def wire(self, formula: Formula) -> int:
        """The wire that is on in just the worlds where a formula in normal form holds."""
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

    def world(self) -> tuple[Structure, Binding]:
        """The state and the parameters' values that the solver has just found."""
        on = self.circuit.wires_on()
        objects = {
            sort: tuple(
                name for name, wire in zip(names, self.occupied[sort], strict=True) if wire in on
            )
            for sort, names in self._names.items()
        }

        def named(sorts: Sequence[Sort], places: Sequence[int]) -> tuple[str, ...]:
            return tuple(objects[sort][place] for sort, place in zip(sorts, places, strict=True))

        def selected(sort: Sort, selector: _Selector) -> str:
            return objects[sort][next((place for place in selector if selector[place] in on), 0)]

        sorts_of = {relation.name: relation.sorts for relation in self._signature.relations}
        facts = frozenset(
            (name, named(sorts_of[name], places))
            for (name, places), wire in self.atoms.items()
            if wire in on
            and all(
                at < len(objects[sort]) for sort, at in zip(sorts_of[name], places, strict=True)
            )
        )
        values = {
            (function.name, named(function.sorts, places)): selected(
                function.result, self._values.get((function.name, places), {})
            )
            for function in self._signature.functions
            for places in product(*(range(len(objects[sort])) for sort in function.sorts))
        }
        binding = {
            parameter: selected(parameter.sort, wires)
            for parameter, wires in self._parameters.items()
        }
        return Structure(objects, facts, values), binding

    def _prefix(self, sort: Sort, size: int) -> list[int]:
        wires = [ON] * max(1, len(self._signature.constants_of(sort)))
        while len(wires) < size:
            wires.append(self.circuit.input())
            self.circuit.require_any((-wires[-1], wires[-2]))
        return wires

    def _ground(self, formula: Formula, places: _Places) -> int:
        self._spend()
        match formula:
            case Not():
                return -self._ground(formula.body, places)
            case Atom():
                return self._atom(formula, places)
            case And():
                return self.circuit.all_of(self._ground(part, places) for part in formula.parts)
            case Exists():
                return self._exists(formula, places)
            case Equal():
                left, right = self._term(formula.left, places), self._term(formula.right, places)
                return self.circuit.any_of(
                    self.circuit.all_of((wire, right.get(at, OFF))) for at, wire in left.items()
                )
            case Iff():
                one, other = self._ground(formula.left, places), self._ground(formula.right, places)
                both, neither = (
                    self.circuit.all_of((one, other)),
                    self.circuit.all_of((-one, -other)),
                )
                return self.circuit.any_of((both, neither))
        raise ValueError(f"not in normal form: {formula}")

    def _exists(self, formula: Exists, places: _Places, start: int = 0) -> int:
        """∃ over the places from `start` on."""
        around = sorted([(variable.key, places.get(variable.key)) for variable in formula.free])
        key = (formula.key, start, *around)
        wire = self._wires.get(key)
        if wire is None:
            (variable,) = formula.variables
            wire = self._wires[key] = self.circuit.any_of(
                self.circuit.all_of(self._instance(formula, {**places, variable.key: at}, at))
                for at in range(start, len(self.occupied[variable.sort]))
            )
        return wire

    def _instance(self, formula: Exists, places: _Places, at: int) -> Iterator[int]:
        """The wires that must be on for the object at a place to be a witness."""
        if formula.key not in self._followers:
            self._followers[formula.key] = interchangeable(formula)
        follower = self._followers[formula.key]
        yield self.occupied[formula.variables[0].sort][at]
        for part in conjuncts(formula.body):
            if follower and part == follower:
                yield self._exists(follower, places, at + 1)
            else:
                yield self._ground(part, places)

    def _atom(self, atom: Atom, places: _Places) -> int:
        fixed = tuple([places.get(arg.key, -1) for arg in atom.args])
        if -1 not in fixed:
            return self._fact(atom.relation, fixed)
        return self.circuit.any_of(
            self.circuit.all_of((wire, self._fact(atom.relation, at)))
            for at, wire in self._tuples(atom.args, places)
        )

    def _fact(self, relation: str, places: tuple[int, ...]) -> int:
        if (relation, places) not in self.atoms:
            self.atoms[relation, places] = self.circuit.input()
        return self.atoms[relation, places]

    def _tuples(self, args: Sequence[Term], places: _Places) -> list[tuple[tuple[int, ...], int]]:
        """Each tuple of places that the terms may denote, and the wire that is on if they do."""
        tuples = []
        for picks in product(*[self._term(arg, places).items() for arg in args]):
            self._spend()
            tuples.append(
                (tuple([at for at, _ in picks]), self.circuit.all_of([wire for _, wire in picks]))
            )
        return tuples

    def _term(self, term: Term, places: _Places) -> _Selector:
        match term:
            case Const():
                return {self._names[term.sort].index(term.name): ON}
            case Apply():
                cases = [
                    (wire, self._value(term, at)) for at, wire in self._tuples(term.args, places)
                ]
                return {
                    at: self.circuit.any_of(
                        self.circuit.all_of((wire, value[at])) for wire, value in cases
                    )
                    for at in range(len(self.occupied[term.sort]))
                }
        if term.key in places:
            return {places[term.key]: ON}
        if term not in self._parameters:
            reach = len(self._signature.constants_of(term.sort)) + parameter_position(term) + 1
            self._parameters[term] = self._selector(self.occupied[term.sort][:reach])
        return self._parameters[term]

    def _value(self, term: Apply, places: tuple[int, ...]) -> _Selector:
        if (term.function, places) not in self._values:
            self._values[term.function, places] = self._selector(self.occupied[term.sort])
        return self._values[term.function, places]

    def _selector(self, occupied: Sequence[int]) -> _Selector:
        if len(occupied) == 1:
            return {0: ON}
        wires = [self.circuit.input() for _ in occupied]
        self.circuit.require_exactly_one(wires)
        for wire, there in zip(wires, occupied, strict=True):
            self.circuit.require_any((-wire, there))
        return dict(enumerate(wires))

    def _spend(self) -> None:
        self._steps += 1
        if self._steps > MOST_STEPS:
            raise TooLargeError


def _object_names(signature: Signature, sort: Sort, size: int) -> list[str]:
    names = [constant.name for constant in signature.constants_of(sort)]
    taken = {constant.name for constant in signature.constants}
    # Two sorts must not share an object, as Box and BOX would, or Box and Box1.
    clash = any(
        other != sort and other.lower().rstrip("0123456789") == sort.lower().rstrip("0123456789")
        for other in signature.sorts
    )
    stem = f"{sort}_" if clash else sort.lower()
    for number in count(1):
        if len(names) >= size:
            break
        if f"{stem}{number}" not in taken:
            names.append(f"{stem}{number}")
    return names
