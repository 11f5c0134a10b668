"""The greedy policy as a first-order decision list.

Each rule (see `proof.bellman_error`) says: take the action with any objects that satisfy its cube,
unless an earlier rule applies. The next rule has the best advantage of any action where no earlier
rule applies, which FOMAX finds. So no rule is impossible, and the list can be cut off after any of
them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.fomax.maximum import Maximum, excluding, maximise, tested_by
from foalp_cli.formats.solution.certificate import read_weights
from foalp_cli.formats.solution.file import Solution
from foalp_cli.logic.cube import Cube, proposition
from foalp_cli.logic.dnf import dnf, free_variables, minimal_cube
from foalp_cli.logic.simplify import conjoin
from foalp_cli.logic.syntax import Atom, Equal, negate
from foalp_cli.model.backup import Backups, Operator, negated, operators
from foalp_cli.model.case import for_some
from foalp_cli.model.domain import Domain
from foalp_cli.model.episodes import non_goal_states
from foalp_cli.proof.bellman_error import BellmanError, Rule
from foalp_cli.reasoning.consistency import Evidence, Reasoner
from foalp_cli.reasoning.prover import Prover
from foalp_cli.system.deadline import Deadline

_MOST_DISJUNCTS_TRIED = 4
_MOST_FLAT_LITERALS = 8


@dataclass(frozen=True)
class RankedRule:
    rule: Rule
    advantage: Fraction


@dataclass(frozen=True)
class DecisionList:
    rules: tuple[RankedRule, ...]
    is_complete: bool


def greedy_policy(
    solution: Solution, domain: Domain, most_rules: int, prover: Prover, deadline: Deadline
) -> DecisionList:
    solution.proved_bound()
    weights, actions = read_weights(solution, domain), operators(domain)
    basis = [function for function in domain.basis if weights[function.name]]
    bellman = BellmanError(Backups(domain, actions, basis), weights)
    reasoner = Reasoner(domain.signature, domain.theory(solution.assumed), prover, True, deadline)
    running = non_goal_states(domain)
    return reasoner.until_proved(
        lambda: _ListBuilder(bellman, actions, reasoner, running).run(most_rules)
    )[0]


class _ListBuilder:
    def __init__(
        self, bellman: BellmanError, actions: Sequence[Operator], reasoner: Reasoner, states: Cube
    ) -> None:
        self._bellman = bellman
        self._operators = sorted(actions, key=lambda action: len(action.parameters))
        self._reasoner = reasoner
        self._evidence = Evidence()
        self._remaining = states
        """The states where no rule so far applies."""
        self._taken: list[Rule] = []

    def run(self, most_rules: int) -> tuple[DecisionList, Evidence]:
        rules: list[RankedRule] = []
        while best := self._best():
            if len(rules) == most_rules:
                return DecisionList(tuple(rules), False), self._evidence
            rule, cube = self._rule(*best)
            self._taken.append(Rule(rule.operator, cube))
            rules.append(RankedRule(rule, best[1].value))
            if not rule.available:
                break
            self._remaining |= {negate(conjoin(rule.available))}
        return DecisionList(tuple(rules), True), self._evidence

    def _best(self) -> tuple[Operator, Maximum] | None:
        best: tuple[Operator, Maximum] | None = None
        for operator in self._operators:
            given = self._remaining | operator.precondition
            # `given` rules out the listed cubes too, but a prover is slow to see that.
            listed = [rule.cube for rule in self._taken if rule.operator is operator]
            network, floor = excluding(self._bellman.advantage(operator), listed)
            above = max(best[1].value, floor) if best else floor
            found, evidence = maximise(self._reasoner, network, given, above)
            self._evidence |= evidence
            best = (operator, found) if found else best
        if best:
            self._evidence |= best[1].unproved_lemmas
        return best

    def _rule(self, operator: Operator, optimum: Maximum) -> tuple[Rule, Cube]:
        """The rule to show, and the partition of the advantage that it covers."""
        advantage, needs = self._bellman.advantage(operator), operator.precondition

        def suffices(cube: Cube) -> bool:
            less, evidence = maximise(
                self._reasoner, negated(advantage), self._remaining | cube, -optimum.value
            )
            self._evidence |= Evidence() if less else evidence
            return less is None

        cube = minimal_cube(tested_by(advantage, optimum.partition) | needs, suffices, needs)
        # A regressed formula is hard to read, and often a few atoms say the same here.
        regressed = frozenset(literal for literal in cube - needs if literal.free)
        for disjunct in (dnf(regressed, operator.parameters) or [])[:_MOST_DISJUNCTS_TRIED]:
            whole = disjunct | (cube - regressed)
            if len(disjunct) > 2 * _MOST_FLAT_LITERALS or not self._is_possible(whole):
                continue
            short = minimal_cube(whole, suffices, needs)
            plain = for_some(sorted(free_variables(short) - set(operator.parameters)), short)
            if _is_flat(short & disjunct) and not self._is_possible(
                cube | {negate(conjoin(plain))}
            ):
                return Rule(operator, plain), cube
        return Rule(operator, cube), cube

    def _is_possible(self, cube: Cube) -> bool:
        found, evidence = maximise(self._reasoner, (), self._remaining | cube)
        self._evidence |= Evidence() if found else evidence
        return found is not None


def _is_flat(cube: Cube) -> bool:
    atomic = all(isinstance(proposition(literal), Atom | Equal) for literal in cube)
    return atomic and len(cube) <= _MOST_FLAT_LITERALS
