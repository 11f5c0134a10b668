"""The stages of a universal goal ∀y φ(y): how many steps of its own an object is from φ.

    stage₀(y)   = φ(y)
    stageₖ₊₁(y) = what ∃x (pre_A(x) ∧ Regr(stageₖ(y), n(x))) says of y, outside the earlier stages

What it says of the shared machinery, such as where a truck is, is left out of the stage. It stays
in the *advance*, the closed condition that some object can take that step now.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

from foalp_cli.logic.cube import (
    Cube,
    connected,
    dnf,
    entails,
    free_variables,
    minimal_cube,
    object_variable,
)
from foalp_cli.logic.simplify import conjoin, disjoin, simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import FALSE, TRUE, Equal, Formula, Not, Var, negate, relations
from foalp_cli.model.backup import Operator, operators
from foalp_cli.model.case import for_some, where_positive
from foalp_cli.model.domain import Domain
from foalp_cli.model.per_object.locality import fault_of
from foalp_cli.prover.model_finder.heuristic import HeuristicModelFinder
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.basis.candidates import size
from foalp_cli.synthesis.basis.covers import Covers


@dataclass(frozen=True)
class Stages:
    variable: Var
    unmet: Formula
    stages: tuple[Formula, ...]
    """The nearest first. Each implies `unmet`, and excludes the earlier ones."""
    advances: tuple[Formula, ...]


def stages_of(domain: Domain, finder: HeuristicModelFinder) -> list[Stages]:
    """For each object of which a part of the goal asks something."""
    assert domain.goal is not None
    unmet: dict[Var, list[Formula]] = {}
    for part in domain.goal.parts:
        for failure in dnf(frozenset([simplify(Not(part))])) or ():
            for variable in _subjects(failure, finder):
                y = object_variable(variable.sort)
                about_y = _renamed(failure, variable, y)
                closed = for_some(sorted(free_variables(about_y) - {y}), about_y)
                unmet.setdefault(y, []).append(conjoin(closed))
    return [_StageFinder(domain, y, finder).stages(disjoin(it)) for y, it in unmet.items()]


def _subjects(failure: Cube, finder: HeuristicModelFinder) -> list[Var]:
    """The variables that tell one failure from another, as a box does, and its city does not."""
    variables = sorted(free_variables(failure))

    def determines(one: Var, other: Var) -> bool:
        second = object_variable(other.sort)
        differs = simplify(Not(Equal(other, second)))
        copy = _renamed(failure, other, second) | {differs}
        return one == other or not finder.seems_possible(failure | copy)

    keys = [x for x in variables if all(determines(x, other) for other in variables)]
    return keys[:1] or variables


class _StageFinder:
    def __init__(self, domain: Domain, y: Var, finder: HeuristicModelFinder) -> None:
        self._y, self._finder, self._operators = y, finder, operators(domain)
        self._covers, self._closed = Covers(finder, frozenset([y])), Covers(finder)
        self._domain = domain
        self._fluents = {it.name for it in domain.signature.relations if it.fluent}

    def stages(self, unmet: Formula) -> Stages:
        reached, frontier = [negate(unmet)], [negate(unmet)]
        stages, advances = list[Formula](), list[Formula]()
        while frontier and len(stages) < tuning.MOST_STAGES:
            nearer = frozenset(map(negate, reached))
            targets, frontier = [it for it in frontier if not fault_of([it], self._domain)], []
            for target, action in product(targets, self._operators):
                for step in self._steps(target, action, nearer):
                    advances += self._advance(step | nearer)
                    for region in self._covers.additions(self._of_the_object(step), reached):
                        if size(region) <= tuning.MOST_ATOMS:
                            stages.append(self._outside(region, reached))
                            reached.append(region)
                            frontier.append(stages[-1])
        return Stages(
            self._y, unmet, tuple(stages[: tuning.MOST_STAGES]), tuple(dict.fromkeys(advances))
        )

    def _steps(self, target: Formula, action: Operator, outside: Cube) -> Iterator[Cube]:
        """The ways in which an action that names y can take it to the target, from `outside`."""
        for outcome in action.outcomes:
            for probability, transition in outcome.futures([target]):
                if (before := transition.regress(target)) == target:
                    continue
                may_occur = where_positive(probability)
                cube = action.precondition | {before, may_occur} - {TRUE}
                for own in action.parameters_of(self._y.sort):
                    disjuncts = dnf(_renamed(cube, own, self._y), action.parameters) or ()
                    yield from (d for d in disjuncts if self._finder.seems_possible(d | outside))

    def _of_the_object(self, step: Cube) -> Cube:
        """What the step asks of y, and of static relations between the objects that y touches."""
        kept = [f for f in sorted(step) if self._y in f.free or not relations(f) & self._fluents]
        groups = connected(kept, lambda literal: literal.free)
        return frozenset(
            f for group in groups if self._y in free_variables(frozenset(group)) for f in group
        )

    def _outside(self, region: Formula, earlier: Sequence[Formula]) -> Formula:
        whole = frozenset([region, *map(negate, earlier)])
        suffices = partial(self._implies, whole=whole)
        return conjoin(minimal_cube(whole, suffices, frozenset([region])))

    def _advance(self, step: Cube) -> Iterable[Formula]:
        closed = self._closed.closure(minimal_cube(step, partial(self._implies, whole=step)))
        return [closed] if closed not in (TRUE, FALSE) else []

    def _implies(self, part: Cube, whole: Cube) -> bool:
        return entails(part, whole, self._finder.seems_possible)


def _renamed(cube: Cube, old: Var, new: Var) -> Cube:
    return frozenset(simplify(substitute(literal, {old: new})) for literal in cube)
