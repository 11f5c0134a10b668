"""The search for the rules that prove a small error (see `bellman_error`), and the two bounds.

A gap (see `covering`) is the state where the error looks largest. If an action does better there
than the rules so far admit, it gives a rule. The search ends where the error is real.

The tight bound takes all actions together. Equation 10 takes the best single action, which swaps
a min and a max: it is never smaller, and it holds only for an action that applies everywhere.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from foalp_cli.logic.cube import Cube
from foalp_cli.logic.structure import Structure
from foalp_cli.model.backup import Operator
from foalp_cli.model.case import Network, lower_bound, negated, propositions
from foalp_cli.prover.consistency import Evidence, Reasoner
from foalp_cli.prover.fomax.maximum import Fomax, Maximum, excluding, maximise, tested_by
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.rules.covering import Requirement, cover
from foalp_cli.system.errors import ToolError
from foalp_cli.verify.bellman_error import BellmanError, Rule
from foalp_cli.verify.obligations import applicability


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
    # Simple actions first: their error is cheap to find, and lets the others stop early.
    singles.sort(key=_RuleSearch.complexity)
    paper, paper_evidence = reasoner.until_proved(lambda: _best_single(singles[:1]))
    together = _RuleSearch(bellman, tuple(operators), reasoner, fomax, paper.rules if paper else ())
    tight, tight_evidence = reasoner.until_proved(together.run)
    # No action does better alone than all do together.
    if paper and (tight.error < paper.error or together.has_given_up):
        paper, paper_evidence = reasoner.until_proved(lambda: _best_single(singles))
    evidence |= paper_evidence | tight_evidence
    if paper and paper.error < tight.error:
        tight = replace(paper, witnesses=tight.witnesses)
    return tight, paper, evidence


def best_action(
    advantage: Callable[[Operator], Network[Fraction]],
    operators: Sequence[Operator],
    reasoner: Reasoner,
    region: Cube,
    listed: Sequence[Rule],
    above: Fraction | None = None,
) -> tuple[tuple[Operator, Maximum] | None, Evidence]:
    """The largest advantage in a region, outside the listed rules, if it is more than `above`."""
    best, evidence = None, Evidence()
    for operator in operators:
        cubes = [rule.cube for rule in listed if rule.operator is operator]
        network, floor = excluding(advantage(operator), cubes)
        floor = floor if above is None else max(floor, above)
        found, lemmas = maximise(reasoner, network, region | operator.precondition, floor)
        evidence |= lemmas
        if found:
            best, above = (operator, found), found.value
    return best, evidence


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
    for single in searches:
        proof, its_evidence = single.run(give_up_at=best.error if best else None)
        if best is None or proof.error < best.error:
            best, evidence = proof, its_evidence
    return best, evidence


@dataclass
class _RuleSearch:
    """Keeps its rules when a lemma is withdrawn, and works out anew each one's advantage."""

    bellman: BellmanError
    operators: tuple[Operator, ...]
    reasoner: Reasoner
    fomax: Fomax
    rules: Sequence[Rule] = ()
    attained: Fraction = Fraction(0)
    """The largest error seen in a real state."""
    witnesses: tuple[tuple[Fraction, Structure], ...] = ()
    unwitnessed: int = 0

    @property
    def has_given_up(self) -> bool:
        return self.unwitnessed > tuning.MOST_UNWITNESSED_RULES

    def complexity(self) -> int:
        networks = map(self.bellman.advantage, self.operators)
        return sum(len(case.propositions) for network in networks for case in network)

    def run(self, give_up_at: Fraction | None = None) -> tuple[ErrorProof, Evidence]:
        least = min(lower_bound(self.bellman.advantage(action)) for action in self.operators)
        advantages, support, evidence = dict[Rule, Fraction](), Evidence(), Evidence()
        valued = 0

        def worst_state(rules: Sequence[Rule]) -> Maximum | None:
            nonlocal support, evidence, valued
            for rule in rules[valued:]:
                loss, lemmas = maximise(self.reasoner, self._loss(rule.operator), rule.cube)
                if loss:  # or else the rule is never available
                    advantages[rule], support = -loss.value, support | lemmas
            valued, useful = len(rules), {r: it for r, it in advantages.items() if it > least}
            worst, evidence = self.fomax(self.reasoner, self.bellman.network(useful, least))
            return worst

        def rule_for(worst: Maximum) -> Rule | None:
            better = self._better_rule(worst, advantages)
            return None if give_up_at is not None and self.attained >= give_up_at else better

        self.rules, worst = cover(self.rules, worst_state, rule_for)
        if worst is None:
            raise ToolError("the axioms have no model, though none was proved inconsistent")
        met = tuple(sorted(self.witnesses, key=lambda pair: -pair[0]))
        proof = ErrorProof(worst.value, tuple(advantages), self.operators, worst.partition, met)
        return proof, evidence | support | worst.unproved_lemmas

    def _loss(self, operator: Operator) -> Network[Fraction]:
        return negated(self.bellman.advantage(operator))

    def _better_rule(self, worst: Maximum, advantages: Mapping[Rule, Fraction]) -> Rule | None:
        idle = _value_on(self.bellman.idle_error, worst.partition)
        if worst.witness is None:
            known = idle - worst.value
            listed = [rule for rule, advantage in advantages.items() if advantage > known]
            return self._unwitnessed_rule(worst.partition, known, listed)
        state, queries = worst.witness.state, self.reasoner.queries
        tables, moves = queries.layout.tables(state), []
        for operator in self.operators:
            network = self.bellman.advantage(operator)
            for binding in state.bindings(operator.parameters, {}):
                if all(queries.holds(tables, it, binding) for it in operator.precondition):
                    facts = queries.literals(tables, propositions(network), binding)
                    moves.append((_value_on(network, facts), operator, facts))
        if not moves:
            return None
        advantage, operator, facts = max(moves, key=lambda move: move[0])
        self.attained = max(self.attained, error := idle - advantage)
        if error > 0 and (error, state) not in self.witnesses:
            self.witnesses += ((error, state),)
        if worst.value <= self.attained:
            return None
        # It need keep only enough of its advantage to bring this state under the error so far.
        return self._generalise(operator, facts, idle - self.attained)

    def _unwitnessed_rule(self, region: Cube, known: Fraction, listed: list[Rule]) -> Rule | None:
        """The best rule that may be available in a region, and that is not listed yet."""
        self.unwitnessed += 1
        if self.has_given_up:
            return None
        region = tested_by(self.bellman.idle_error, region)
        best, _ = best_action(
            self.bellman.advantage, self.operators, self.reasoner, region, listed, known
        )
        if best is None:
            return None
        operator, found = best
        facts = tested_by(self.bellman.advantage(operator), found.partition)
        return self._generalise(operator, facts, found.value)

    def _generalise(self, operator: Operator, facts: Cube, needed: Fraction) -> Rule:
        requirement = Requirement(self.reasoner, operator, [self._loss(operator)], -needed)
        return Rule(operator, requirement.generalised(facts))


def _value_on(network: Network[Fraction], partition: Cube) -> Fraction:
    return sum((case.value_on(partition) for case in network), Fraction(0))
