"""Basis generation: solve, see where V is too high, add what tells those states apart, and repeat.

V is too high in a state when the basis cannot tell it from a better state, whose constraint holds
V up. So a candidate scores the error of each witness that it separates from such a state. The best
few join the basis, and functions that end with weight 0 leave it. The lemmas carry over from round
to round, and so do the constraints, by way of their witnesses.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

from foalp_cli.basis.candidates import Candidates, Cover, size
from foalp_cli.basis.covers import Covers
from foalp_cli.basis.naming import DefinitionNamer
from foalp_cli.errors import OutOfTimeError
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.tables import Layout, Tables
from foalp_cli.model.case import indicator
from foalp_cli.model.domain import NamedCase
from foalp_cli.model.linear import Weights
from foalp_cli.solver.approximation import Approximation, Proved, SolverContext

_NEW_IN_A_ROUND = 4
_PATIENCE = 3
"""Rounds without a smaller bound, after which nothing seems to help."""


AliasedStates: TypeAlias = tuple[Fraction, Tables, Tables]
"""A witness's error, the witness, and a state of its region whose constraint is tight."""


def generate(context: SolverContext) -> tuple[Proved, list[str]]:
    """The best proved solution of all the rounds, and what to say of it."""
    latest = Approximation(context, context.domain)
    best = proved = latest.solve()
    context.report.grown(0, len(best.basis), best.loss)
    last_improved = 0
    try:
        generator = BasisGenerator(context)
        for number in range(1, (context.settings.generate or 0) + 1):
            if context.timed_out or best.loss <= context.settings.target_bound:
                break
            context.report.stage(f"Looking for the basis functions of round {number}")
            basis = None
            if number - last_improved <= _PATIENCE:
                basis = generator.grown(proved.basis, proved.weights, _aliased(proved))
            if basis is None:
                return best, [f"Generation stopped after round {number - 1}, as nothing helps."]
            trial = Approximation(context, generator.namer.domain(basis), latest)
            # The proof must be of the very basis that the file will hold, so pruning comes first.
            useful = generator.useful(basis, trial.propose()[0].weights)
            latest = Approximation(context, generator.namer.domain(useful), trial)
            proved = latest.solve()
            last_improved = number if proved.loss < best.loss else last_improved
            # With equal bounds, more basis functions still make a better policy.
            best = proved if proved.loss <= best.loss else best
            context.report.grown(number, len(best.basis), best.loss)
    except OutOfTimeError:
        context.timed_out = True
    return best, []


class BasisGenerator:
    """Proposes basis functions, and remembers which it has tried."""

    def __init__(self, context: SolverContext) -> None:
        self.namer = DefinitionNamer(context.domain)
        self._declared = context.domain.basis
        self.finder = context.finder()
        self._candidates = Candidates(context.own_operators, Covers(self.finder))
        self._queries = Queries(Layout(context.domain.signature))
        self._covers: dict[str, Cover] = {}
        self._frontier: Cover = ()
        self._tried: set[frozenset[object]] = set()
        rewards = [reward.case.simplified() for reward in context.model_domain.rewards]
        self._seeds = [self._candidates.best_region(reward) for reward in rewards]
        self._seeds += self._candidates.paid_regions()

    def useful(self, basis: Sequence[NamedCase], weights: Weights) -> list[NamedCase]:
        """The author's functions, and the generated ones that have a weight."""
        return [
            function
            for function in basis
            if function in self._declared or weights.get(function.name)
        ]

    def grown(
        self, basis: Sequence[NamedCase], weights: Weights, aliased: Sequence[AliasedStates] = ()
    ) -> list[NamedCase] | None:
        """The basis with the best new candidates, or None if there is none."""
        regions = list(self._valuable(basis, weights))
        self._tried |= set(map(frozenset, regions[len(self._seeds) :]))
        # Everything outside the regions has one value, and only a step from them all lowers it.
        whole = self._candidates.union([*regions, self._frontier])
        self._frontier = min(self._candidates.around(whole)[:1], default=whole)
        found = [
            *self._seeds,
            *(new for region in [whole, *regions] for new in self._candidates.around(region)),
        ]
        fresh = {
            frozenset(cover): cover
            for cover in found
            if cover and frozenset(cover) not in self._tried
        }

        def rank(cover: Cover) -> tuple[bool, Fraction, int, int]:
            def holds(state: Tables) -> bool:
                return any(self._queries.test(member)(state) for member in cover)

            score = sum(
                (error for error, one, other in aliased if holds(one) != holds(other)), Fraction(0)
            )
            return cover != self._frontier, -score, -len(cover), sum(map(size, cover))

        new = []
        for cover in sorted(fresh.values(), key=rank)[:_NEW_IN_A_ROUND]:
            self._tried.add(frozenset(cover))
            self._covers[name := self.namer.name("generated")] = cover
            new.append(NamedCase(name, indicator(self.namer.disjunction(cover))))
        return [*basis, *new] if new else None

    def _valuable(self, basis: Sequence[NamedCase], weights: Weights) -> Iterator[Cover]:
        yield from self._seeds
        for function in basis:
            if function.name in self._covers:
                yield self._covers[function.name]
            elif weight := weights.get(function.name):
                yield self._candidates.best_region(function.case.simplified().scaled(weight))


def _aliased(proved: Proved) -> list[AliasedStates]:
    layout = Layout(proved.domain.signature)
    formulas = {
        formula for function in proved.basis for formula in function.case.simplified().propositions
    }
    region = Queries(layout).truths(sorted(formulas))
    tight = list(map(layout.tables, proved.generation.tight_states(proved.weights)))
    witnesses = [(error, layout.tables(state)) for error, state in proved.tight.witnesses]
    return [
        (error, one, other)
        for error, one in witnesses
        for other in tight
        if region(one) == region(other)
    ]
