"""Symbolic dynamic programming: first-order value iteration (section 3.4).

    Vₙ₊₁ = max_A ∃x [ rCase ⊖ cost_A(x) ⊕ γ · ⊕ⱼ pCase(nⱼ(x)) ⊗ Regr(Vₙ, nⱼ(x)) ]

V is kept as rows (φ : v), and a state has the largest v among the rows that hold there. Then max is
the union of the rows, ∃x acts on each row alone, and no row need negate a better one. As
probabilities are not negative, ⊕ takes a row from each side. A row goes if it is impossible, or
hidden by better ones (see `synthesis.basis.covers`).

A row's value is an affine function of the values of the rows that it came from. Once a step brings
no new formula, solving those equations jumps to where the values would converge.

An iterate is turned into a basis and weights, and is then proved like any other proposal: it is
moved until it is exactly feasible, and its error is bounded. At the fixed point the error is 0.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby, islice, product
from typing import NamedTuple

from foalp_cli.logic.cube import EVERYWHERE, Cube
from foalp_cli.logic.syntax import TRUE, Formula, conjuncts, negate
from foalp_cli.model.backup import Operator, Outcome
from foalp_cli.model.case import Case, cross_sum, indicator
from foalp_cli.model.domain import CONSTANT, Domain, NamedCase
from foalp_cli.model.linear import Echelon, Linear, Weights
from foalp_cli.prover.model_finder.heuristic import HeuristicModelFinder
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.basis.covers import Covers
from foalp_cli.synthesis.basis.naming import DefinitionNamer
from foalp_cli.synthesis.bounds import Proved, prove_bounds
from foalp_cli.synthesis.context import SolverContext
from foalp_cli.synthesis.lp.objectives import Objective
from foalp_cli.synthesis.weights import Proposal
from foalp_cli.system.errors import OutOfTimeError


class _Term(NamedTuple):
    """A row of a Q-function that is being built."""

    cube: Cube
    value: Fraction
    origin: Linear
    """Its value, over the values of the last step's rows, which are named by their keys."""


@dataclass(frozen=True)
class Iterate:
    rows: dict[Formula, Fraction]
    """Best first."""
    change: Fraction | None
    """The most that a row's value moved, if the rows are those of the step before."""

    def as_basis(self, namer: DefinitionNamer) -> tuple[list[NamedCase], Weights]:
        """A function for each value but the lowest, which is 1 just where V has that value."""
        levels = [
            (value, [formula for formula, _ in rows])
            for value, rows in groupby(self.rows.items(), key=lambda row: row[1])
        ]
        lowest = levels.pop()[0]
        basis, weights = [], {CONSTANT: lowest}
        better: list[tuple[Cube, Fraction]] = []
        for value, cover in levels:
            case = indicator(namer.disjunction(cover))
            basis.append(NamedCase(namer.name("value"), Case((*better, *case.rows))))
            better.append((case.rows[0][0], Fraction(0)))
            weights[basis[-1].name] = value - lowest
        return basis, weights


class ValueIteration:
    def __init__(
        self, domain: Domain, operators: Sequence[Operator], finder: HeuristicModelFinder
    ) -> None:
        self._discount = domain.discount
        self._rewards = [reward.case.simplified() for reward in domain.rewards]
        self._operators = operators
        self._finder = finder
        self._covers = Covers(finder)

    def iterates(self) -> Iterator[Iterate]:
        """From the value of always earning the least. It ends only at the fixed point."""
        least = sum(min(reward.values) for reward in self._rewards) - max(
            sum(max(cost.values) for cost in operator.costs) for operator in self._operators
        )
        rows = {TRUE: least / (1 - self._discount)}
        while True:
            terms = self._step(rows)
            values = {formula: term.value for formula, term in terms.items()}
            change = None
            if values.keys() == rows.keys():
                change = max(abs(values[formula] - rows[formula]) for formula in rows)
            yield Iterate(values, change)
            if change == 0:
                return
            rows = values if change is None else _fixed_point(terms)

    def _step(self, rows: dict[Formula, Fraction]) -> dict[Formula, _Term]:
        terms = [term for operator in self._operators for term in self._q(operator, rows)]
        found: dict[Formula, _Term] = {}
        for _, equal in groupby(_best_first(terms), key=lambda term: term.value):
            level: dict[Formula, _Term] = {}
            for term in equal:
                for formula in list(self._covers.additions(term.cube, [*found, *level])):
                    level[formula] = term
            found |= {formula: level[formula] for formula in self._covers.irredundant(level, found)}
        return self._as_before(found, rows)

    def _as_before(
        self, found: dict[Formula, _Term], rows: dict[Formula, Fraction]
    ) -> dict[Formula, _Term]:
        """Keep a row's old formula where the new one only says the same in other words."""
        kept: dict[Formula, _Term] = {}
        for new, term in found.items():
            same = (
                old
                for old in ([] if new in rows else rows)
                if old not in found
                and not self._covers.adds(new, [*kept, old])
                and not self._covers.adds(old, [*kept, new])
            )
            kept[next(same, new)] = term
        return kept

    def _q(self, operator: Operator, rows: dict[Formula, Fraction]) -> list[_Term]:
        costs = [cost.scaled(Fraction(-1)) for cost in operator.costs]
        terms = [_Term(operator.precondition, Fraction(0), Linear())]
        for case in (*self._rewards, *costs):
            terms = self._sum(terms, _terms_of(case))
        result = []
        chances = [outcome.probability for outcome in operator.outcomes]
        for condition, _ in cross_sum(chances).partitions():
            here = self._sum(terms, [_Term(condition, Fraction(0), Linear())])
            for outcome in operator.outcomes:
                if weight := self._discount * outcome.probability.value_on(condition):
                    here = self._sum(here, self._future(outcome, weight, rows))
            result += here
        return result

    def _future(
        self, outcome: Outcome, weight: Fraction, rows: dict[Formula, Fraction]
    ) -> list[_Term]:
        cubes = {it: frozenset(conjuncts(outcome.transition.regress(it))) for it in rows}
        return [_Term(cubes[it], weight * rows[it], Linear.of({it.key: weight})) for it in rows]

    def _sum(self, left: Sequence[_Term], right: Sequence[_Term]) -> list[_Term]:
        """⊕, without the rows that are impossible, or hidden for the same x."""
        pairs = product(left, right)
        crossed = [_Term(a.cube | b.cube, a.value + b.value, a.origin + b.origin) for a, b in pairs]
        kept: list[_Term] = []
        for term in _best_first(crossed):
            rests = [better.cube - term.cube for better in kept]
            unhidden = {negate(min(rest)) for rest in rests if len(rest) == 1}
            if EVERYWHERE not in rests and self._finder.seems_possible(term.cube | unhidden):
                kept.append(term)
        return kept


def _terms_of(case: Case[Fraction]) -> list[_Term]:
    """A row need not negate the earlier ones if none of them is worse."""
    is_sorted = case.values == sorted(case.values, reverse=True)
    rows = case.rows if is_sorted else case.partitions()
    return [_Term(cube, value, Linear(value)) for cube, value in rows]


def _best_first(terms: Iterable[_Term]) -> list[_Term]:
    return sorted(terms, key=lambda term: (-term.value, len(term.cube), sorted(term.cube)))


def _fixed_point(terms: dict[Formula, _Term]) -> dict[Formula, Fraction]:
    equations = Echelon([formula.key for formula in terms])
    for formula, term in terms.items():
        equations.add(term.origin + Linear.of({formula.key: Fraction(-1)}))
    values = equations.solution({})
    best_first = sorted(terms, key=lambda formula: -values[formula.key])
    return {formula: values[formula.key] for formula in best_first}


def iterate(context: SolverContext) -> Proved:
    """The best proved iterate."""
    best = _prove(context, Iterate({TRUE: Fraction(0)}, None))
    steps, limit = [], "its time limit"
    with suppress(OutOfTimeError):
        finder = context.until(context.deadline.share(tuning.SHARE_FOR_STEPS)).model_finder()
        iterates = ValueIteration(context.absorbing, context.operators, finder).iterates()
        for step in islice(iterates, tuning.MOST_STEPS):
            if len(step.rows) > tuning.MOST_ROWS:
                break
            steps.append(step)
            context.report.stage(f"Value iteration, step {len(steps)}, {len(step.rows)} rows")
        limit = f"its limit of {tuning.MOST_STEPS} steps and {tuning.MOST_ROWS} rows"
    has_converged, proved = bool(steps) and steps[-1].change == 0, 0
    # A later iterate is better, and harder to prove. So work up to the last, by doubling.
    numbers = {len(steps) >> shift for shift in range(1 if has_converged else 8)} - {0}
    try:
        for number in sorted(numbers):
            context.report.stage(f"Proving the bound of step {number}")
            result = _prove(context, steps[number - 1])
            if result.loss.rank <= best.loss.rank:
                best, proved = result, number
            context.report.grown(number, len(best.domain.basis), best.loss)
    except OutOfTimeError:
        best = replace(best, timed_out=True)
    if has_converged and proved:
        return best
    ending = "converged" if has_converged else f"had not converged at {limit}"
    remark = (
        f"Value iteration {ending}, after {len(steps)} steps. This is the value function of step "
        f"{proved}, raised until it is feasible, and its bound is proved."
    )
    return replace(best, remarks=(remark,))


def _prove(context: SolverContext, step: Iterate) -> Proved:
    namer = DefinitionNamer(context.domain)
    basis, weights = step.as_basis(namer)
    shares = {name: Fraction(1, len(weights)) for name in weights} | {CONSTANT: Fraction(1)}
    objective = Objective("regions", Linear.of(shares))
    generation = context.constraint_generation(basis)
    proposal = Proposal(namer.domain(basis), generation, objective, weights)
    return prove_bounds(proposal, context.reasoner, context.fomax)
