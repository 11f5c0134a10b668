"""The invariant that every unmet tuple of a subgoal has a rule, and plainer ways to say it.

∀x  unmet(x) ⊃ ∃… C₁ ∨ … ∨ ∃… Cₙ
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.cube import Cube, connected, free_variables, minimal_cube
from foalp_cli.logic.simplify import exists
from foalp_cli.logic.syntax import FALSE, TRUE, And, Atom, Defined, Formula, Not, Or
from foalp_cli.synthesis.discovery.assumptions import Assumption
from foalp_cli.synthesis.discovery.building import every
from foalp_cli.synthesis.discovery.conjunctions import core
from foalp_cli.synthesis.discovery.subgoals import Subgoal

IsPossible: TypeAlias = Callable[[Iterable[Formula]], bool]
"""Whether closed normal forms can all hold, where what is known does."""


@dataclass(frozen=True)
class Coverage:
    subgoal: Subgoal
    cases: tuple[Cube, ...]

    @cached_property
    def invariant(self) -> Assumption:
        unmet = self.subgoal.unmet
        claim = every(unmet.parameters, Defined(unmet, unmet.parameters), self._claim)
        words = f"each goal that `{unmet.name}` counts has what the rules need to reach it"
        return Assumption(f"{unmet.name}_reachable", claim, words)

    def plainest(self, is_possible: IsPossible) -> "Coverage":
        """An equivalent one, given what is known, whose cases are prime and none of them spare.

        An atom about the tuple itself stays. A law that implies it would be about every object, and
        so ask more of a problem.
        """
        cases = list(self.cases)
        for at, case in enumerate(cases):
            own = (it for it in case if not it.free.isdisjoint(self.subgoal.variables))
            kept = frozenset(it for it in own if isinstance(it, Atom))
            prime = minimal_cube(case, lambda it: self._implies(it, self.cases, is_possible), kept)
            cases[at] = core(prime, self.subgoal.variables)
        for case in sorted(cases, key=lambda it: -len(it)):
            others = list(cases)
            others.remove(case)
            if self._implies(case, others, is_possible):
                cases = others
        return replace(self, cases=tuple(cases))

    def _implies(self, case: Cube, cases: Sequence[Cube], is_possible: IsPossible) -> bool:
        denied = (Not(self._closed(it)) for it in cases)
        gap = And((self.subgoal.unmet.body, self._closed(case), *denied))
        return not is_possible([exists(self.subgoal.variables, gap)])

    @property
    def _claim(self) -> Formula:
        """What all the cases say comes first, and is said once."""
        factors = [self._factors(case) for case in self.cases]
        normal = [{exists([], it): it for it in its} for its in factors]
        common = (
            {key: it for key, it in normal[0].items() if all(key in n for n in normal)}
            if normal
            else {}
        )
        rests = [
            fol.joined(And, [it for key, it in its.items() if key not in common]) for its in normal
        ]
        choice = [] if TRUE in rests else [fol.joined(Or, rests) if rests else FALSE]
        return fol.joined(And, [*common.values(), *choice])

    def _factors(self, case: Cube) -> list[Formula]:
        """Its parts that share no variable but the tuple's."""
        groups = connected(sorted(case), lambda it: it.free.difference(self.subgoal.variables))
        return [self._closed(frozenset(group)) for group in groups]

    def _closed(self, case: Cube) -> Formula:
        others = tuple(sorted(free_variables(case).difference(self.subgoal.variables)))
        body = fol.joined(And, sorted(case))
        return fol.Exists(others, body) if others else body
