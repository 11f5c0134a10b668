"""Basis generation: new basis functions that tell apart the states where V is too high.

V is too high in a state when the basis cannot tell it from a better state, whose constraint holds
V up. So a candidate scores the Bellman error of each witness that it separates from such a state.
The best few join the basis, and functions that end with weight 0 leave it. Summed functions are
proposed beside them (see `per_object`).
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import TypeAlias

from foalp_cli.logic.queries import Queries
from foalp_cli.logic.tables import Layout, Tables
from foalp_cli.model.backup import operators
from foalp_cli.model.case import indicator
from foalp_cli.model.domain import Domain, NamedCase
from foalp_cli.model.episodes import with_absorbing_states
from foalp_cli.model.linear import Weights
from foalp_cli.model.per_object.locality import fault_of
from foalp_cli.prover.model_finder.heuristic import HeuristicModelFinder
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.basis.candidates import Candidates, Cover, size
from foalp_cli.synthesis.basis.covers import Covers
from foalp_cli.synthesis.basis.naming import DefinitionNamer
from foalp_cli.synthesis.basis.per_object import ObjectRegions
from foalp_cli.system.deadline import Deadline

AliasedStates: TypeAlias = tuple[Fraction, Tables, Tables]
"""A witness's error, the witness, and a state of its region whose constraint is tight."""


class BasisGenerator:
    """Proposes basis functions, and remembers which it has tried."""

    def __init__(self, domain: Domain, finder: HeuristicModelFinder) -> None:
        self.namer = DefinitionNamer(domain)
        self._candidates = Candidates(operators(domain), Covers(finder), domain, shortens=True)
        self._summed = [ObjectRegions(domain, sort, finder) for sort in domain.summed_sorts]
        self._queries = Queries(Layout(domain.signature))
        self._covers: dict[str, Cover] = {}
        self._frontier: Cover = ()
        self._tried: set[frozenset[object]] = set()
        terms = with_absorbing_states(domain).rewards
        rewards = [term.case.simplified() for term in terms if not term.variable]
        self._seeds = list(map(self._candidates.best_region, rewards))
        self._seeds += self._candidates.paid_regions()

    def grown(
        self, domain: Domain, weights: Weights, aliased: Sequence[AliasedStates], deadline: Deadline
    ) -> Domain | None:
        """With the best new candidates in its basis, or None if there is none."""
        candidates = replace(self._candidates, covers=self._candidates.covers.until(deadline))
        regions = list(self._seeds)
        for function in domain.basis:
            if function.name in self._covers:
                regions.append(self._covers[function.name])
            elif (weight := weights.get(function.name)) and not function.variable:
                regions.append(candidates.best_region(function.case.simplified().scaled(weight)))
        self._tried |= set(map(frozenset, regions[len(self._seeds) :]))
        # Everything outside the regions has one value, and only a step from them all lowers it.
        whole = candidates.union([*regions, self._frontier])
        self._frontier = min(candidates.around(whole)[:1], default=whole)
        found = [*self._seeds, *chain.from_iterable(map(candidates.around, [whole, *regions]))]
        found = [cover for cover in found if not fault_of(cover, domain)]
        fresh = {key: c for c in found if c and (key := frozenset(c)) not in self._tried}

        def rank(cover: Cover) -> tuple[bool, Fraction, int, int]:
            def holds(state: Tables) -> bool:
                return any(self._queries.test(member)(state) for member in cover)

            separated = (error for error, one, other in aliased if holds(one) != holds(other))
            score = sum(separated, Fraction(0))
            return cover != self._frontier, -score, -len(cover), sum(map(size, cover))

        chosen: list[Cover] = []
        for cover in sorted(fresh.values(), key=rank):
            if len(chosen) == tuning.NEW_IN_A_ROUND:
                break
            self._tried.add(frozenset(cover))
            if not any(candidates.covers.same(cover, other) for other in chosen):
                chosen.append(cover)
        new = []
        for cover in chosen:
            self._covers[name := self.namer.name("generated")] = cover
            new.append(NamedCase(name, indicator(self.namer.disjunction(cover))))
        for regions_of_a_sort in self._summed:
            for function in regions_of_a_sort.proposals(domain, weights, deadline):
                new.append(replace(function, name=self.namer.name("generated")))
        return self.namer.domain([*domain.basis, *new]) if new else None
