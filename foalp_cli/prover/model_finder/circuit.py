"""Boolean circuits in an incremental SAT solver, by Tseitin's encoding."""

from collections.abc import Iterable, Sequence
from itertools import combinations, zip_longest

import pysolvers
from pysat.solvers import Cadical153

from foalp_cli.prover import tuning

ON = 1
OFF = -ON

_VERDICTS = {1: True, -1: False}


class Circuit:
    """A wire is a SAT literal, and its negative is its negation."""

    def __init__(self) -> None:
        self._solver = Cadical153(bootstrap_with=[[ON]])
        self._assumed: Sequence[int] = ()
        self._wires = ON
        self._gates: dict[frozenset[int], int] = {}

    def input(self) -> int:
        self._wires += 1
        return -self._wires  # the solver tries true first, and sparse models are the better ones

    def require_any(self, wires: Iterable[int]) -> None:
        self._solver.add_clause(list(wires))

    def require_exactly_one(self, wires: Sequence[int]) -> None:
        self.require_any(wires)
        for one, other in combinations(wires, 2):
            self.require_any((-one, -other))

    def all_of(self, wires: Iterable[int]) -> int:
        """Stops drawing from `wires` at the first that is off."""
        inputs = []
        for wire in wires:
            if wire == OFF:
                return OFF
            if wire != ON:
                inputs.append(wire)
        if len(inputs) <= 1:
            return inputs[0] if inputs else ON
        key = frozenset(inputs)
        gate = self._gates.get(key)
        if gate is None:
            gate = self.input()
            add = self._solver.add_clause
            add([gate, *[-wire for wire in inputs]])
            for wire in inputs:
                add([-gate, wire])
            self._gates[key] = gate  # last, since a time limit may interrupt
        return gate

    def any_of(self, wires: Iterable[int]) -> int:
        return -self.all_of(-wire for wire in wires)

    def at_least_as_many(self, more: Sequence[int], fewer: Sequence[int]) -> int:
        """Whether as many of the first wires are on as of the second."""
        pairs = zip_longest(self._in_unary(more), self._in_unary(fewer), fillvalue=OFF)
        return self.all_of(self.any_of((one, -other)) for one, other in pairs)

    def _in_unary(self, wires: Sequence[int]) -> list[int]:
        """The k-th result is on if at least k of the wires are: a sequential counter."""
        digits: list[int] = []
        for wire in (wire for wire in wires if wire != OFF):
            carried = zip([*digits, OFF], [ON, *digits], strict=True)
            digits = [self.any_of((old, self.all_of((wire, below)))) for old, below in carried]
        return digits

    def satisfiable(self, assumed: Sequence[int]) -> bool | None:
        """Whether these wires can all be on, or None if that was too hard to tell."""
        for _ in range(0, tuning.MOST_CONFLICTS, tuning.CONFLICTS_IN_A_CALL):
            self._solver.conf_budget(tuning.CONFLICTS_IN_A_CALL)
            # `solve_limited` would catch Ctrl-C itself, by a longjmp that can corrupt the heap.
            code = pysolvers.cadical153_solve_lim(self._solver.cadical, assumed, 0)
            if code in _VERDICTS:
                self._assumed = assumed
                return _VERDICTS[code]
        return None

    def core(self) -> set[int]:
        """After a no: some of the assumed wires that cannot all be on."""
        return set(pysolvers.cadical153_core(self._solver.cadical, self._assumed) or ())

    def wires_on(self) -> set[int]:
        """After a yes: the wires that are on."""
        return set(pysolvers.cadical153_model(self._solver.cadical) or ())
