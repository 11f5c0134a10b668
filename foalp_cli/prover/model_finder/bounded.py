"""The search for a finite model in which the axioms and a cube hold.

A model that is found proves the cube consistent, once the evaluator has checked it. Finding none
proves nothing, as a larger model may do. It only suggests a lemma to put to the prover.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from foalp_cli.logic.cube import Cube
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.structure import Binding, Signature, Structure
from foalp_cli.logic.syntax import Definition, Formula, Var
from foalp_cli.logic.tables import Layout
from foalp_cli.prover.model_finder.circuit import ON
from foalp_cli.prover.model_finder.encoding import Encoding, Sizes, TooLargeError
from foalp_cli.prover.model_finder.kinds import NO_KINDS, Kinds
from foalp_cli.system.errors import ToolError


@dataclass(frozen=True)
class Witness:
    """A finite state, with objects for the parameters."""

    state: Structure
    binding: Binding

    def arguments(self, parameters: Sequence[Var]) -> Binding:
        """A parameter that the search never met can be any object."""
        objects = self.state.objects
        return {
            parameter: self.binding.get(parameter, objects[parameter.sort][0])
            for parameter in parameters
        }


@dataclass(frozen=True)
class UnsatCore:
    """No model of these sizes has `core`, which is a part of the cube."""

    core: Cube


class Comparison(NamedTuple):
    """Whether as many tuples satisfy `more` as `fewer`. Their bodies are in normal form."""

    more: tuple[Definition, ...]
    fewer: tuple[Definition, ...]
    holds: bool = True


class BoundedModelFinder:
    """The models of some axioms that have at most `sizes` objects of each sort."""

    def __init__(
        self,
        signature: Signature,
        axioms: Sequence[Formula],
        sizes: Sizes,
        queries: Queries | None = None,
        kinds: Kinds = NO_KINDS,
    ) -> None:
        self.sizes = sizes
        self._axioms, self._queries = axioms, queries or Queries(Layout(signature))
        self._encoding = Encoding(signature, sizes, kinds)
        self._circuit = self._encoding.circuit
        self._usable = True
        try:
            for axiom in axioms:
                self._circuit.require_any([self._encoding.wire(axiom)])
        except TooLargeError:
            self._usable = False

    def search(self, cube: Cube) -> Witness | UnsatCore | None:
        """None means that the question is too hard at these sizes."""
        wires = self._wires(cube)
        found = None if wires is None else self._circuit.satisfiable(list(wires))
        if wires is None or found is None:
            return None
        if found:
            return self._checked_model(cube)
        return UnsatCore(frozenset(wires[wire] for wire in self._minimal_core(list(wires))))

    def admits(self, cube: Cube, in_full: bool = False) -> bool | None:
        """The bare answer, with no model checked and no core shrunk."""
        wires = self._wires(cube)
        last = [elements[-1] for elements in self._encoding.occupied.values() if in_full]
        return None if wires is None else self._circuit.satisfiable([*wires, *last])

    def rough_core(self, cube: Cube) -> Cube | None:
        """None if there is a model. Or else a part that has none, or all where that is unknown."""
        wires = self._wires(cube)
        found = None if wires is None else self._circuit.satisfiable(list(wires))
        if wires is None or found is None:
            return cube
        return None if found else frozenset(wires[wire] for wire in self._circuit.core())

    def takes_for_granted(self, formula: Formula) -> bool:
        """Whether it holds by the mere way that models are laid out, as typing does with kinds."""
        return ON in (self._wires(frozenset([formula])) or ())

    def smallest(self, cube: Cube, comparisons: Sequence[Comparison] = ()) -> Witness | None:
        """A model from which no object, and then no true atom, can be spared."""
        wires = self._wires(cube)
        try:
            assumed = [*(wires or ()), *map(self._compared, comparisons)]
        except TooLargeError:
            return None
        if wires is None or not self._circuit.satisfiable(assumed):
            return None
        elements = [wire for wires in self._encoding.occupied.values() for wire in wires[:0:-1]]
        on = self._circuit.wires_on()
        levels = [wire for wires in self._encoding.levels.values() for wire in wires.values()]
        for wire in [*elements, *self._encoding.atoms.values(), *levels]:
            if -wire in on:  # the last model does without it already
                assumed.append(-wire)
            elif self._circuit.satisfiable([*assumed, -wire]):
                assumed.append(-wire)
                on = self._circuit.wires_on()
        return self._checked_model(cube) if self._circuit.satisfiable(assumed) else None

    def _wires(self, cube: Cube) -> dict[int, Formula] | None:
        if not self._usable:
            return None
        # Long formulas first, so that a core is shrunk to the short ones where it can be.
        literals = sorted(cube, key=lambda literal: (-len(literal.key), literal.key))
        try:
            return {self._encoding.wire(literal): literal for literal in literals}
        except TooLargeError:
            return None

    def _compared(self, comparison: Comparison) -> int:
        sides = ([w for it in side for w in self._encoding.tuples(it)] for side in comparison[:2])
        return self._circuit.at_least_as_many(*sides) * (1 if comparison.holds else -1)

    def _minimal_core(self, wires: list[int]) -> list[int]:
        core = self._circuit.core()
        for wire in wires:
            rest = [other for other in wires if other in core and other != wire]
            if wire in core and self._circuit.satisfiable(rest) is False:
                core = self._circuit.core()
        return [wire for wire in wires if wire in core]

    def _checked_model(self, cube: Cube) -> Witness:
        state, chosen = self._encoding.model()
        # A parameter on which no wire depends can be any object.
        binding = {x: state.objects[x.sort][0] for literal in cube for x in literal.free}
        binding.update(chosen)
        tables = self._queries.layout.tables(state)
        if not all(self._queries.holds(tables, it, binding) for it in (*self._axioms, *cube)):
            raise ToolError("the SAT solver gave a state that fails the formulas it was asked for")
        return Witness(state, binding)
