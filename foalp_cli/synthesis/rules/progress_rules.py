"""Rules that make progress in every state but the goal's (see `ratio_conditions`).

A gap (see `covering`) is a state that no rule covers. If no move makes progress there, that state
is the answer.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.logic.cube import dnf
from foalp_cli.logic.structure import Structure
from foalp_cli.model.backup import Operator
from foalp_cli.model.case import propositions
from foalp_cli.model.linear import Weights
from foalp_cli.prover.consistency import Evidence, Reasoner
from foalp_cli.prover.fomax.maximum import Maximum, maximise
from foalp_cli.prover.fomax.moves import MoveEvaluator
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.rules.covering import Requirement, cover
from foalp_cli.verify.bellman_error import Rule
from foalp_cli.verify.ratio_conditions import RatioConditions, uncovered


@dataclass(frozen=True)
class Coverage:
    rules: tuple[Rule, ...]
    evidence: Evidence
    is_whole: bool = False
    stalled: Structure | None = None
    """A state where no move makes progress. Without one, what is not whole is undecided."""


class ProgressSearch:
    def __init__(
        self,
        conditions: RatioConditions,
        weights: Weights,
        reasoner: Reasoner,
        evaluator: MoveEvaluator,
    ) -> None:
        self._conditions, self._weights = conditions, weights
        self._reasoner, self._evaluator = reasoner, evaluator
        self._obstacles = {a.name: conditions.obstacles(a, weights) for a in conditions.paid}
        self._of_the_cover = Evidence()
        """The lemmas by which the last rules that left no gap did so."""

    def run(self, earlier: Sequence[Rule]) -> Coverage:
        """The earlier rules are those of other weights, and many still hold."""
        valid = [rule for rule in earlier if self._progress(rule.operator).is_met(rule.cube)]
        stalled = None

        def rule_for(gap: Maximum) -> Rule | None:
            nonlocal stalled
            if gap.witness is None:
                return None
            state = (self._reasoner.smallest_witness(gap.partition) or gap.witness).state
            stalled = None if (rule := self._rule_for(state)) else state
            return rule

        rules, gap = cover(valid, self._uncovered, rule_for, tuning.MOST_RULES)
        if gap is None:
            return self._whole(rules)
        return Coverage(tuple(rules), gap.unproved_lemmas, stalled=stalled)

    def _uncovered(self, rules: Sequence[Rule]) -> Maximum | None:
        states = self._conditions.states
        where, evidence = maximise(self._reasoner, uncovered(rules), states, Fraction(0))
        self._of_the_cover = self._of_the_cover if where else evidence
        return where

    def _whole(self, rules: list[Rule]) -> Coverage:
        """With only the rules that are needed, since each brings lemmas to prove."""
        for rule in list(rules):
            others = [other for other in rules if other is not rule]
            rules = rules if self._uncovered(others) else others
        evidence = self._of_the_cover
        for rule in rules:
            if not (progress := self._progress(rule.operator)).is_met(rule.cube):
                return Coverage(tuple(rules), Evidence())
            evidence |= progress.evidence
        return Coverage(tuple(rules), evidence, is_whole=True)

    def _progress(self, action: Operator) -> Requirement:
        return Requirement(self._reasoner, action, self._obstacles[action.name])

    def _rule_for(self, state: Structure) -> Rule | None:
        weights, conditions = self._weights, self._conditions
        moves = [
            (advantage, action, move.binding)
            for action in conditions.paid
            for move in self._evaluator.moves(state, action, conditions.parts(action))
            if (advantage := move.named.at(weights)) >= 0
            and all(value.at(weights) >= 0 for _, value in move.bystanders)
        ]
        if not moves:
            return None
        _, action, binding = max(moves, key=lambda move: move[0])
        tested = set().union(*map(propositions, self._obstacles[action.name]))
        progress, needs = self._progress(action), action.precondition
        cube = progress.generalised(state.literals(tested, binding))
        # A regressed formula has many cases, and a lemma about several such is hard to prove.
        for disjunct in dnf(cube - needs, action.parameters) or ():
            holds = state.satisfies(progress.on_parameters(disjunct), binding)
            if holds and progress.is_met(disjunct | needs):
                flat = progress.on_parameters(progress.generalised(disjunct))
                return Rule(action, flat if progress.is_met(flat) else cube)
        return Rule(action, cube)
