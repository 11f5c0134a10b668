"""Sets of states as short lists of short formulas.

Regression and ∃x make formulas grow without end, unless they are simplified by meaning. Here a
formula is split into disjuncts (see `logic.dnf`). A disjunct goes if it is impossible or adds no
state to what is covered already, and loses each literal without which it would add no more.
"""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from functools import cache, partial
from typing import Self

from foalp_cli.logic.cube import Cube, dnf, free_variables, minimal_cube
from foalp_cli.logic.simplify import conjoin, disjoin
from foalp_cli.logic.syntax import Exists, Formula, Not, Var, negate
from foalp_cli.model.case import for_some
from foalp_cli.prover.model_finder.heuristic import HeuristicModelFinder
from foalp_cli.system.deadline import Deadline


class Covers:
    """A cover is a list of closed formulas in normal form, read as their disjunction.

    A cover for one object has that object's variable free, and it is `kept` so.
    """

    def __init__(self, finder: HeuristicModelFinder, kept: frozenset[Var] = frozenset()) -> None:
        self.finder, self.kept = finder, kept
        self._dnf = cache(lambda cube: [cube] if (found := dnf(cube)) is None else found)
        self.closure = cache(partial(_closure, kept=kept))

    def until(self, deadline: Deadline) -> Self:
        view = copy(self)
        view.finder = self.finder.until(deadline)
        return view

    def additions(self, cube: Cube, covered: Iterable[Formula]) -> Iterator[Formula]:
        """What must join a cover for it to hold wherever some objects satisfy the cube."""
        outside = frozenset(map(negate, covered))
        for disjunct in self._dnf(cube):
            if self.finder.seems_possible(disjunct | outside):
                # Closing the disjunct solves its equations, so it comes back with fewer variables.
                for solved in self._dnf(frozenset([self.closure(disjunct)])):
                    if self.finder.seems_possible(solved | outside):
                        yield (formula := self._generalised(solved, outside))
                        outside |= {negate(formula)}

    def shortened(self, formula: Formula) -> Formula:
        """For a ∀, the same with a cover of its exceptions, if that is shorter."""
        if not (isinstance(formula, Not) and isinstance(formula.body, Exists)):
            return formula
        inner = Covers(self.finder, formula.free)
        exceptions = inner.irredundant(inner.additions(frozenset([formula.body]), ()))
        return min(formula, negate(disjoin(exceptions)), key=lambda it: len(it.key))

    def same(self, one: Sequence[Formula], other: Sequence[Formula]) -> bool:
        return not any(self.adds(it, b) for a, b in ((one, other), (other, one)) for it in a)

    def adds(self, formula: Formula, covered: Iterable[Formula]) -> bool:
        outside = frozenset(map(negate, covered))
        split = self._dnf(frozenset([formula]))
        return any(self.finder.seems_possible(disjunct | outside) for disjunct in split)

    def irredundant(
        self, cover: Iterable[Formula], covered: Iterable[Formula] = ()
    ) -> list[Formula]:
        """Without the members that the others cover. The longest go first."""
        kept, covered = list(dict.fromkeys(cover)), list(covered)
        for formula in sorted(kept, key=lambda member: (-len(member.key), member.key)):
            others = [member for member in kept if member != formula]
            if not self.adds(formula, [*others, *covered]):
                kept = others
        return kept

    def _generalised(self, disjunct: Cube, outside: Cube) -> Formula:
        beyond = outside | {negate(self.closure(disjunct))}
        needed = minimal_cube(disjunct, lambda rest: not self.finder.seems_possible(rest | beyond))
        return self.closure(needed)


def _closure(cube: Cube, kept: frozenset[Var]) -> Formula:
    return conjoin(for_some(sorted(free_variables(cube) - kept), cube))
