"""The weights with the least ratio, for one basis (see `verify.ratio_conditions`).

Conditions 1 and 3 are constraints, as in the paper's program. Condition 2 is a disjunction in each
state. FOMAX finds a state that breaks any of them, and CBC then minimises ρ again.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.logic.cube import free_variables
from foalp_cli.logic.structure import Structure
from foalp_cli.model.case import propositions, weighted
from foalp_cli.model.domain import Domain
from foalp_cli.model.linear import Linear, Weights
from foalp_cli.prover.consistency import Evidence
from foalp_cli.prover.fomax.maximum import Maximum
from foalp_cli.prover.fomax.moves import MoveEvaluator
from foalp_cli.synthesis.context import SolverContext
from foalp_cli.synthesis.lp.constraint_generation import Round
from foalp_cli.synthesis.lp.disjunctive_program import DisjunctiveProgram
from foalp_cli.synthesis.rules.progress_rules import ProgressSearch
from foalp_cli.verify.bellman_error import Rule
from foalp_cli.verify.ratio_conditions import RATIO, RatioConditions

_ROUNDING = Fraction(1, 10**6)  # relative: what CBC's digits may be off by


@dataclass(frozen=True)
class ProvedRatio:
    domain: Domain
    weights: Weights
    """With ρ among them."""
    rules: tuple[Rule, ...]
    program: DisjunctiveProgram
    evidence: Evidence

    @property
    def ratio(self) -> Fraction:
        return self.weights[RATIO]


class RatioSearch:
    """Keeps its witnesses from one basis to the next, since a state has demands under any."""

    def __init__(self, context: SolverContext) -> None:
        self._context, self._evaluator = context, MoveEvaluator(context.domain.signature)
        self.stalled: list[Structure] = []
        """The states where some weights made no progress, in the order found."""
        self.witnesses: list[Structure] = []
        """Those where some weights broke another condition."""
        self.rounds: list[Round] = []
        self.is_undecided = False
        """Whether the last search ended on a question that the prover left open."""

    def propose(self, domain: Domain, below: Fraction | None) -> ProvedRatio | None:
        """Weights with a ratio below the given one. Their lemmas are not proved yet."""
        return self._search(domain, RatioConditions(domain, self._context.operators), below)[0]

    def prove(self, domain: Domain, below: Fraction | None) -> ProvedRatio | None:
        conditions = RatioConditions(domain, self._context.operators)
        reasoner = self._context.reasoner
        return reasoner.until_proved(lambda: self._search(domain, conditions, below))[0]

    def _search(
        self, domain: Domain, conditions: RatioConditions, below: Fraction | None
    ) -> tuple[ProvedRatio | None, Evidence]:
        context, ratio = self._context, Linear.of({RATIO: Fraction(1)})
        program = DisjunctiveProgram([*conditions.backups.names, RATIO], ratio, context.cbc)
        program.require([Linear(Fraction(1)) + ratio * Fraction(-1)])
        for state in (*self.stalled, *self.witnesses):
            program.require(self._constraints_in(state, conditions))
        for state in self.stalled:
            program.require_one(self._options_in(state, conditions))

        rules: tuple[Rule, ...] = ()
        doubts, self.is_undecided = Evidence(), False
        for optimum in program.optima(context.deadline):
            weights = _mended(optimum, program)
            if below is not None and weights[RATIO] >= below * (1 - _ROUNDING):
                break
            violations, evidence = self._violations(conditions, weights)
            self._record(weights, violations.values())
            program.require(violations)
            for where in violations.values():
                doubts |= where.unproved_lemmas
                if where.witness:
                    self.witnesses.append(where.witness.state)
                    program.require(self._constraints_in(where.witness.state, conditions))
            if violations:
                continue
            search = ProgressSearch(conditions, weights, context.reasoner, self._evaluator)
            coverage = search.run(rules)
            rules = coverage.rules
            if coverage.is_whole:
                evidence |= coverage.evidence | doubts
                return ProvedRatio(domain, weights, rules, program, evidence), evidence
            if coverage.stalled is None:
                self.is_undecided = True
                return None, doubts | coverage.evidence
            self.stalled.append(state := coverage.stalled)
            program.require(self._constraints_in(state, conditions))
            program.require_one(self._options_in(state, conditions))
        return None, doubts

    def _violations(
        self, conditions: RatioConditions, weights: Weights
    ) -> tuple[dict[Linear, Maximum], Evidence]:
        violations, evidence = {}, Evidence()
        for network, given, _ in conditions.constraints:
            where, lemmas = self._context.fomax(
                self._context.reasoner, weighted(network, weights), given, Fraction(0)
            )
            evidence |= lemmas
            if where:
                violations[Linear.total(case.value_on(where.partition) for case in network)] = where
        return violations, evidence

    def _constraints_in(self, state: Structure, conditions: RatioConditions) -> Iterator[Linear]:
        for network, given, _ in conditions.constraints:
            variables = sorted(free_variables(given.union(propositions(network))))
            yield from self._evaluator.values(state, network, given, variables).values()

    def _options_in(self, state: Structure, conditions: RatioConditions) -> Iterator[list[Linear]]:
        for action in conditions.paid:
            for _, named, others in self._evaluator.moves(state, action, conditions.parts(action)):
                yield [part * Fraction(-1) for part in (named, *(value for _, value in others))]

    def _record(self, weights: Weights, violations: Iterable[Maximum]) -> None:
        worst = max((where.value for where in violations), default=0)
        self.rounds.append(Round(len(self.rounds) + 1, float(weights[RATIO]), float(worst)))
        self._context.report.round(self.rounds[-1])


def _mended(weights: Weights, program: DisjunctiveProgram) -> Weights:
    """Where no exact vertex was found, a slightly larger U and ρ make up for CBC's digits."""

    def holds(option: Iterable[Linear]) -> bool:
        return all(row.at(weights) <= 0 for row in option)

    if holds(program.constraints) and all(any(map(holds, it)) for it in program.disjunctions):
        return weights
    larger = {name: weight * (1 + _ROUNDING) for name, weight in weights.items()}
    return larger | {RATIO: larger[RATIO] * (1 + _ROUNDING)}
