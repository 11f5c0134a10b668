"""Candidate basis functions for a cost to go, in batches of falling promise.

1. The count of the objects in each stage (see `stages`), and whether none can advance now.
2. Whether each kind of advance applies, the closed conditions of the actions, and the stages split
   by what costs and odds depend on.
3. From then on, the states one step further from an advance or the goal (see `candidates`).
"""

from collections.abc import Iterable, Iterator, Sequence

from foalp_cli.formats.fomdp.folding import DefinitionFolder
from foalp_cli.logic.cube import EVERYWHERE, Cube
from foalp_cli.logic.simplify import conjoin, disjoin, simplify
from foalp_cli.logic.substitution import new_variable, substitute
from foalp_cli.logic.syntax import FALSE, TRUE, Formula, Var, negate
from foalp_cli.model.backup import operators
from foalp_cli.model.case import indicator
from foalp_cli.model.costs import admits_closed_functions
from foalp_cli.model.domain import Domain, NamedCase
from foalp_cli.model.episodes import non_goal_states
from foalp_cli.model.per_object.locality import fault_of
from foalp_cli.prover.model_finder.heuristic import HeuristicModelFinder
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.basis.candidates import Candidates, Cover, conditions_of
from foalp_cli.synthesis.basis.covers import Covers
from foalp_cli.synthesis.basis.naming import DefinitionNamer
from foalp_cli.synthesis.basis.stages import Stages, stages_of


class CostToGoGenerator:
    def __init__(self, domain: Domain, finder: HeuristicModelFinder) -> None:
        self.namer, self._domain, self._finder = DefinitionNamer(domain), domain, finder
        self._candidates = Candidates(operators(domain), Covers(finder), domain)
        self._states = non_goal_states(domain)
        self._closed = [b.case.simplified().where(bool) for b in domain.basis if not b.variable]
        self._summed: dict[Var, list[Formula]] = {}
        """These and the closed ones are what has been proposed, or declared."""

    def batches(self) -> Iterator[list[NamedCase]]:
        """Any may be empty."""
        found = stages_of(self._domain, self._finder)
        advances = [advance for stages in found for advance in stages.advances]
        ready = self._candidates.union(
            [tuple(a for a in advances if not fault_of([a], self._domain))]
        )
        sums = [f for it in found for f in self._sums(it.variable, [*it.stages, it.unmet])]
        yield [*sums, *self._indicators([ready, *self._parts_of_the_goal()])]

        sums = [f for it in found for f in self._sums(it.variable, self._by_condition(it))]
        yield [*sums, *self._indicators([*((advance,) for advance in ready), *self._conditions()])]

        assert self._domain.goal is not None
        goal = simplify(self._domain.goal.formula)
        region = self._candidates.union(
            [ready, self._candidates.best_region(indicator(goal).simplified())]
        )
        while further := self._candidates.around(region):
            region = further[0]
            yield self._indicators(further)

    def _parts_of_the_goal(self) -> list[Cover]:
        parts = self._domain.goal.parts if self._domain.goal else ()
        return [(simplify(part),) for part in parts]

    def _conditions(self) -> list[Cover]:
        actions = self._candidates.operators
        tested = set().union(*map(conditions_of, actions), *(it.precondition for it in actions))
        return [(formula,) for formula in sorted(tested) if not formula.free]

    def _by_condition(self, found: Stages) -> Iterator[Formula]:
        for action in self._candidates.operators:
            for condition in sorted(conditions_of(action)):
                if [x.sort for x in condition.free] == [found.variable.sort]:
                    own = simplify(substitute(condition, {min(condition.free): found.variable}))
                    yield from (conjoin([stage, own]) for stage in found.stages)

    def _sums(self, y: Var, formulas: Iterable[Formula]) -> Iterator[NamedCase]:
        folder = DefinitionFolder(self._domain, {y: new_variable(y.sort, ())})
        declared = [b.at(y).where(bool) for b in self._domain.basis if b.sort == y.sort]
        known = self._summed.setdefault(y, declared)
        for formula in formulas:
            if self._is_new(formula, [*known, disjoin(known)], EVERYWHERE):
                known.append(formula)
                case, variable = indicator(folder.of(formula)), Var(folder.parameters[0], y.sort)
                yield NamedCase(self.namer.name("stage"), case, variable)

    def _indicators(self, regions: Sequence[Cover]) -> list[NamedCase]:
        """Each is 1 outside its region, where there is more to do."""
        new: list[NamedCase] = []
        for region in regions if admits_closed_functions(self._domain) else ():
            outside = negate(disjoin(region))
            if len(new) < tuning.MOST_CLOSED_FUNCTIONS and self._is_new(
                outside, [*self._closed, TRUE], self._states
            ):
                self._closed.append(outside)
                case = indicator(negate(self.namer.disjunction(region)))
                new.append(NamedCase(self.namer.name("generated"), case))
        return new

    def _is_new(self, formula: Formula, known: Iterable[Formula], given: Cube) -> bool:
        def differs(other: Formula) -> bool:
            pairs = ({formula, negate(other)}, {negate(formula), other})
            return any(self._finder.seems_possible(given | pair) for pair in pairs)

        return not fault_of([formula], self._domain) and all(map(differs, [FALSE, *known]))
