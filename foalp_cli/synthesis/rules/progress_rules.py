"""The search for rules that make progress in every state but the goal's (see `ratio`).

Find a state that no rule covers. If a move makes progress there, add it as a rule, made as general
as it can be, and look again. If none does, that state is the answer.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.logic.cube import Cube
from foalp_cli.logic.dnf import dnf, free_variables, minimal_cube
from foalp_cli.logic.structure import Structure
from foalp_cli.model.backup import Operator
from foalp_cli.model.case import for_some
from foalp_cli.model.linear import Weights
from foalp_cli.model.network import propositions
from foalp_cli.prover.consistency import Evidence, Reasoner
from foalp_cli.prover.fomax.maximum import maximise
from foalp_cli.prover.fomax.moves import MoveEvaluator
from foalp_cli.verify.bellman_error import Rule
from foalp_cli.verify.ratio_conditions import RatioConditions, uncovered

_MOST_RULES = 64  # past that, the lemma that they cover every state is too hard to prove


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

    def run(self, earlier: Sequence[Rule]) -> Coverage:
        """The earlier rules are those of other weights, and many still hold."""
        rules = [rule for rule in earlier if self._progress(rule.operator, rule.cube) is not None]
        while len(rules) <= _MOST_RULES:
            where, evidence = maximise(
                self._reasoner, uncovered(rules), self._conditions.states, Fraction(0)
            )
            if where is None:
                return self._whole(rules, evidence)
            if where.witness is None:
                return Coverage(tuple(rules), where.unproved_lemmas)
            state = (self._reasoner.smallest_witness(where.partition) or where.witness).state
            if (rule := self._rule_for(state)) is None:
                return Coverage(tuple(rules), Evidence(), stalled=state)
            rules.append(rule)
        return Coverage(tuple(rules), Evidence())

    def _whole(self, rules: list[Rule], evidence: Evidence) -> Coverage:
        """With only the rules that are needed, since each brings lemmas to prove."""
        for rule in list(rules):
            others = [other for other in rules if other is not rule]
            where, lemmas = maximise(
                self._reasoner, uncovered(others), self._conditions.states, Fraction(0)
            )
            if where is None:
                rules, evidence = others, lemmas
        for rule in rules:
            if (support := self._progress(rule.operator, rule.cube)) is None:
                return Coverage(tuple(rules), Evidence())
            evidence |= support
        return Coverage(tuple(rules), evidence, is_whole=True)

    def _progress(self, action: Operator, cube: Cube) -> Evidence | None:
        """The lemmas by which the action makes progress wherever the cube holds, if it does."""
        evidence = Evidence()
        for obstacle in self._obstacles[action.name]:
            where, lemmas = maximise(self._reasoner, obstacle, cube, Fraction(0))
            if where:
                return None
            evidence |= lemmas
        return evidence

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
        facts, needs = state.literals(tested, binding), action.precondition

        def suffices(cube: Cube) -> bool:
            return self._progress(action, cube) is not None

        cube = minimal_cube(facts | needs, suffices, needs)
        # A regressed formula has many cases, and a lemma about several such is hard to prove.
        for disjunct in dnf(cube - needs, action.parameters) or ():
            others = sorted(free_variables(disjunct) - set(action.parameters))
            if state.satisfies(for_some(others, disjunct), binding) and suffices(disjunct | needs):
                flat = for_some(others, minimal_cube(disjunct | needs, suffices, needs))
                return Rule(action, flat if suffices(flat) else cube)
        return Rule(action, cube)
