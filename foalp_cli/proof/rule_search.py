"""The search for the rules that prove a small error (see `bellman_error`), and the two bounds.

Start with no rule, and find the state where the error looks largest. Evaluate the actions there.
If one does better than the rules so far admit, add it as a rule, made as general as it can
be, and look again. The search ends at a state whose error is as large as it looks.

The tight bound takes all actions together. Equation 10 takes the best single action, which swaps
a min and a max: it is never smaller, and it holds only for an action that applies everywhere.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from foalp_cli.errors import ToolError
from foalp_cli.fomax.maximum import Fomax, Maximum, excluding, maximise, tested_by
from foalp_cli.logic.cube import Cube
from foalp_cli.logic.dnf import minimal_cube
from foalp_cli.logic.structure import Binding, Structure
from foalp_cli.logic.syntax import negate
from foalp_cli.model.backup import Network, Operator, negated
from foalp_cli.proof.bellman_error import BellmanError, Rule
from foalp_cli.proof.obligations import applicability
from foalp_cli.reasoning.consistency import Evidence, Reasoner

_MOST_UNWITNESSED_RULES = 24
"""Rules to try for partitions that have no witness to say which action is best."""


@dataclass(frozen=True)
class ErrorProof:
    error: Fraction
    rules: tuple[Rule, ...]
    operators: tuple[Operator, ...]
    worst: Cube
    """A partition where the error is reached."""
    witnesses: tuple[tuple[Fraction, Structure], ...]
    """The real states that were met, with their own errors, the largest first."""


def prove_errors(
    bellman: BellmanError, operators: Sequence[Operator], reasoner: Reasoner, fomax: Fomax
) -> tuple[ErrorProof, ErrorProof | None, Evidence]:
    """The tight error, and Equation 10's if some action is proved to apply everywhere."""
    total, evidence = reasoner.until_proved(lambda: _applicable_everywhere(operators, reasoner))
    singles = [_RuleSearch(bellman, (operator,), reasoner, fomax) for operator in total]
    paper, paper_evidence = reasoner.until_proved(lambda: _best_single(singles))
    together = _RuleSearch(bellman, tuple(operators), reasoner, fomax, paper.rules if paper else ())
    tight, tight_evidence = reasoner.until_proved(together.run)
    evidence |= paper_evidence | tight_evidence
    if paper and paper.error < tight.error:
        tight = replace(paper, witnesses=tight.witnesses)
    return tight, paper, evidence


def _applicable_everywhere(
    operators: Sequence[Operator], reasoner: Reasoner
) -> tuple[list[Operator], Evidence]:
    total, evidence = [], Evidence()
    for operator in operators:
        obligation = applicability([operator])
        somewhere, lemmas = maximise(reasoner, obligation.network, obligation.given, Fraction(0))
        if somewhere is None:
            total.append(operator)
            evidence |= lemmas
    return total, evidence


def _best_single(searches: Sequence["_RuleSearch"]) -> tuple[ErrorProof | None, Evidence]:
    best, evidence = None, Evidence()
    # Simple actions first: their error is cheap to find, and lets the others stop early.
    for single in sorted(searches, key=lambda single: single.complexity):
        proof, its_evidence = single.run(give_up_at=best.error if best else None)
        if best is None or proof.error < best.error:
            best, evidence = proof, its_evidence
    return best, evidence


class _RuleSearch:
    """Keeps its rules when a lemma is withdrawn, and works out anew each one's advantage."""

    def __init__(
        self,
        bellman: BellmanError,
        operators: tuple[Operator, ...],
        reasoner: Reasoner,
        fomax: Fomax,
        rules: Sequence[Rule] = (),
    ) -> None:
        self._bellman = bellman
        self._operators = operators
        self._reasoner = reasoner
        self._fomax = fomax
        self._rules = list(rules)
        self._attained = Fraction(0)
        """The largest error seen in a real state."""
        self._witnesses: list[tuple[Fraction, Structure]] = []
        self._unwitnessed = 0
        self.complexity = sum(
            len(case.propositions) for operator in operators for case in bellman.advantage(operator)
        )

    def run(self, give_up_at: Fraction | None = None) -> tuple[ErrorProof, Evidence]:
        least = [self._least_advantage(rule) for rule in self._rules]
        while True:
            advantages = [
                (rule, advantage)
                for rule, (advantage, _) in zip(self._rules, least, strict=True)
                if advantage is not None
            ]
            worst, evidence = self._fomax(
                self._reasoner, self._bellman.network(advantages, self._operators)
            )
            if worst is None:
                raise ToolError("the axioms have no model, though none was proved inconsistent")
            rule = self._better_rule(worst, advantages)
            is_beaten = give_up_at is not None and self._attained >= give_up_at
            if rule is None or rule in self._rules or is_beaten:
                break
            self._rules.append(rule)
            least.append(self._least_advantage(rule))
        for _, its_evidence in least:
            evidence |= its_evidence
        rules = tuple(rule for rule, _ in advantages)
        witnesses = tuple(sorted(self._witnesses, key=lambda pair: -pair[0]))
        return ErrorProof(
            worst.value, rules, self._operators, worst.partition, witnesses
        ), evidence | worst.unproved_lemmas

    def _least_advantage(self, rule: Rule) -> tuple[Fraction | None, Evidence]:
        """A rule's least advantage, or None if it is never available."""
        loss, evidence = maximise(
            self._reasoner, negated(self._bellman.advantage(rule.operator)), rule.cube
        )
        return (-loss.value, evidence) if loss else (None, Evidence())

    def _better_rule(
        self, worst: Maximum, advantages: Sequence[tuple[Rule, Fraction]]
    ) -> Rule | None:
        idle_error = sum(
            (case.value_on(worst.partition) for case in self._bellman.idle_error), Fraction(0)
        )
        if worst.witness is None:
            return self._unwitnessed_rule(worst.partition, idle_error - worst.value, advantages)
        state = worst.witness.state
        moves = [
            (_value_in(self._bellman.advantage(operator), state, binding), operator, binding)
            for operator in self._operators
            for binding in state.bindings(operator.parameters, {})
            if all(state.holds(literal, binding) for literal in operator.precondition)
        ]
        if not moves:
            return None
        advantage, operator, binding = max(moves, key=lambda move: move[0])
        self._attained = max(self._attained, idle_error - advantage)
        if idle_error > advantage and (idle_error - advantage, state) not in self._witnesses:
            self._witnesses.append((idle_error - advantage, state))
        if worst.value <= self._attained:
            return None
        facts = frozenset(
            formula if state.holds(formula, binding) else negate(formula)
            for case in self._bellman.advantage(operator)
            for formula in case.propositions
        )
        # It need keep only enough of its advantage to bring this state under the error so far.
        return self._generalise(operator, facts, idle_error - self._attained)

    def _unwitnessed_rule(
        self, region: Cube, known: Fraction, advantages: Sequence[tuple[Rule, Fraction]]
    ) -> Rule | None:
        """The best rule that may be available in a region, and that is not listed yet."""
        self._unwitnessed += 1
        if self._unwitnessed > _MOST_UNWITNESSED_RULES:
            return None
        region = tested_by(self._bellman.idle_error, region)
        best: tuple[Maximum, Operator] | None = None
        for operator in self._operators:
            listed = [
                rule.cube
                for rule, advantage in advantages
                if rule.operator is operator and advantage > known
            ]
            network, floor = excluding(self._bellman.advantage(operator), listed)
            floor = max(floor, best[0].value if best else known)
            if found := maximise(self._reasoner, network, region | operator.precondition, floor)[0]:
                best = found, operator
        if best is None:
            return None
        found, operator = best
        facts = tested_by(self._bellman.advantage(operator), found.partition)
        return self._generalise(operator, facts, found.value)

    def _generalise(self, operator: Operator, facts: Cube, needed: Fraction) -> Rule:
        """Drop every fact without which the action still has the advantage that is needed."""
        loss = negated(self._bellman.advantage(operator))

        def suffices(cube: Cube) -> bool:
            return maximise(self._reasoner, loss, cube, -needed)[0] is None

        needs = operator.precondition
        return Rule(operator, minimal_cube(facts | needs, suffices, needs))


def _value_in(network: Network[Fraction], state: Structure, binding: Binding) -> Fraction:
    return sum((case.value_in(state, binding) for case in network), Fraction(0))
