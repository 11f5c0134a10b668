"""Candidates for summed basis functions: the regions that one object can be in.

They start from where the object earns. Regression through the actions and the events then gives
the regions that are a step further off (see `candidates`), and the conditions that decide how long
an object stays in a region.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from foalp_cli.formats.fomdp.folding import DefinitionFolder
from foalp_cli.logic.cube import object_variable
from foalp_cli.logic.simplify import conjoin, disjoin, simplify
from foalp_cli.logic.substitution import new_variable
from foalp_cli.logic.syntax import Or, Sort, Var, joined
from foalp_cli.model.backup import change, operators
from foalp_cli.model.case import Case, indicator, propositions
from foalp_cli.model.domain import Domain, NamedCase
from foalp_cli.model.linear import Weights
from foalp_cli.model.per_object.locality import fault_of
from foalp_cli.model.per_object.sums import unnamed_term
from foalp_cli.prover.model_finder.heuristic import HeuristicModelFinder
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.basis.candidates import Candidates, Cover, size
from foalp_cli.synthesis.basis.covers import Covers
from foalp_cli.system.deadline import Deadline


class ObjectRegions:
    """Proposes them for one sort, and remembers which it has tried."""

    def __init__(self, domain: Domain, sort: Sort, finder: HeuristicModelFinder) -> None:
        self._domain, self._y = domain, object_variable(sort)
        covers = Covers(finder, kept=frozenset([self._y]))
        self._candidates = Candidates(operators(domain), covers, domain)
        self._folder = DefinitionFolder(domain, {self._y: new_variable(sort, ())})
        self._tried: set[frozenset[object]] = set()
        self._frontier: Cover = ()

    def proposals(self, domain: Domain, weights: Weights, deadline: Deadline) -> list[NamedCase]:
        """They have no names yet."""
        candidates = replace(self._candidates, covers=self._candidates.covers.until(deadline))
        y, own = self._y, [b for b in domain.basis if b.sort == self._y.sort]
        seeds = list(map(candidates.best_region, self._earning()))
        valued = [b.at(y).scaled(weights[b.name]) for b in own if weights.get(b.name)]
        regions = [*seeds, *(candidates.best_region(case) for case in valued if case.propositions)]
        whole = candidates.union([*regions, self._frontier])
        self._frontier = min(candidates.around(whole)[:1], default=whole)

        further = [cover for region in regions for cover in candidates.around(region)]
        split = [cover for region in regions for cover in self._by_condition(region)]
        shortest_first = sorted([*split, *further], key=lambda cover: sum(map(size, cover)))
        found = [*seeds, self._frontier, *shortest_first]
        fresh = {frozenset(c): c for c in found if c and not fault_of(c, domain)}
        untried = [cover for key, cover in fresh.items() if key not in self._tried]
        new = untried[: tuning.NEW_SUMS_IN_A_ROUND]
        self._tried.update(map(frozenset, new))
        variable = Var(self._folder.parameters[0], y.sort)
        formulas = (joined(Or, list(map(self._folder.of, cover))) for cover in new)
        return [NamedCase("", indicator(formula), variable) for formula in formulas]

    def _earning(self) -> Iterator[Case[Fraction]]:
        """For each reward or cost, and each of its levels, where the object earns that or more."""
        y, costs = self._y, (cost for a in self._domain.actions for cost in a.summed_costs)
        terms = [reward.at(y) for reward in self._domain.rewards if reward.sort == y.sort]
        terms += [cost.at(y).scaled(Fraction(-1)) for cost in costs if cost.sort == y.sort]
        for case in terms:
            if all(formula.free <= {y} for formula in case.propositions):
                for level in sorted(set(case.values), reverse=True)[:-1]:
                    yield indicator(case.where(level.__le__)).simplified()

    def _by_condition(self, region: Cover) -> Iterator[Cover]:
        """What a bystander's chance to enter or leave the region depends on, alone and in it."""
        y, inside = self._y, disjoin(region)
        for operator in self._candidates.operators:
            changes = change(indicator(inside).simplified(), operator, Fraction(1))
            for condition in sorted(
                propositions(unnamed_term(changes, y, operator.parameters_of(y.sort)))
            ):
                is_short = size(condition) <= tuning.MOST_ATOMS
                if condition.free <= {y} and is_short and condition != inside:
                    yield (simplify(conjoin([inside, condition])),)
                    yield (condition,)
