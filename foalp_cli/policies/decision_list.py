"""The greedy policy as a first-order decision list.

Each rule is an option (see `gap`): take the action with any objects that satisfy its cube, unless
an earlier rule applies. The next rule is the best that any action can gain where no earlier rule
applies, which FOMAX finds. So no rule is impossible, and the list can be cut off after any of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.fomax.maximum import Maximum, excluding, search, tested_by
from foalp_cli.formats.solution.certificate import read_weights
from foalp_cli.formats.solution.file import Solution
from foalp_cli.logic.cube import Cube, proposition
from foalp_cli.logic.dnf import pieces, shrunk, variables_of
from foalp_cli.logic.simplify import conjoin
from foalp_cli.logic.syntax import Atom, Equal, negate
from foalp_cli.model.backup import Backups, Operator, negated, operators
from foalp_cli.model.case import for_some
from foalp_cli.model.domain import Domain
from foalp_cli.model.episodes import short_of_goal
from foalp_cli.proof.bellman_error import Gaps, Option
from foalp_cli.reasoning.consistency import Grounds, Reasoner
from foalp_cli.reasoning.prover import Prover
from foalp_cli.system.deadline import Deadline

_MOST_PIECES_TRIED = 4
_MOST_FLAT_LITERALS = 8


@dataclass(frozen=True)
class Rule:
    option: Option
    gain: Fraction


@dataclass(frozen=True)
class DecisionList:
    rules: tuple[Rule, ...]
    is_complete: bool


def greedy_policy(
    solution: Solution, domain: Domain, most_rules: int, prover: Prover, deadline: Deadline
) -> DecisionList:
    solution.proved_bound()
    weights, actions = read_weights(solution, domain), operators(domain)
    basis = [function for function in domain.basis if weights[function.name]]
    gaps = Gaps(Backups(domain, actions, basis), weights)
    reasoner = Reasoner(domain.signature, domain.theory(solution.assumed), prover, True, deadline)
    running = short_of_goal(domain)
    return reasoner.settle(lambda: _Lister(gaps, actions, reasoner, running).run(most_rules))[0]


class _Lister:
    def __init__(
        self, gaps: Gaps, actions: Sequence[Operator], reasoner: Reasoner, states: Cube
    ) -> None:
        self._gaps = gaps
        self._operators = sorted(actions, key=lambda action: len(action.parameters))
        self._reasoner = reasoner
        self._grounds = Grounds()
        self._remaining = states
        """The states where no rule so far applies."""
        self._taken: list[Option] = []

    def run(self, most_rules: int) -> tuple[DecisionList, Grounds]:
        rules: list[Rule] = []
        while best := self._best():
            if len(rules) == most_rules:
                return DecisionList(tuple(rules), False), self._grounds
            option, cube = self._option(*best)
            self._taken.append(Option(option.operator, cube))
            rules.append(Rule(option, best[1].value))
            if not option.available:
                break
            self._remaining |= {negate(conjoin(option.available))}
        return DecisionList(tuple(rules), True), self._grounds

    def _best(self) -> tuple[Operator, Maximum] | None:
        best: tuple[Operator, Maximum] | None = None
        for operator in self._operators:
            given = self._remaining | operator.precondition
            # `given` rules out the listed cubes too, but a prover is slow to see that.
            listed = [rule.cube for rule in self._taken if rule.operator is operator]
            network, floor = excluding(self._gaps.gain(operator), listed)
            above = max(best[1].value, floor) if best else floor
            found, grounds = search(self._reasoner, network, given, above)
            self._grounds |= grounds
            best = (operator, found) if found else best
        if best:
            self._grounds |= best[1].doubts
        return best

    def _option(self, operator: Operator, peak: Maximum) -> tuple[Option, Cube]:
        """The option to show, and the partition of the gain that it covers."""
        gain, needs = self._gaps.gain(operator), operator.precondition

        def gains_enough(cube: Cube) -> bool:
            less, grounds = search(
                self._reasoner, negated(gain), self._remaining | cube, -peak.value
            )
            self._grounds |= Grounds() if less else grounds
            return less is None

        cube = shrunk(tested_by(gain, peak.partition) | needs, gains_enough, needs)
        # A regressed formula is hard to read, and often a few atoms say the same here.
        regressed = frozenset(literal for literal in cube - needs if literal.free)
        for piece in (pieces(regressed, operator.parameters) or [])[:_MOST_PIECES_TRIED]:
            whole = piece | (cube - regressed)
            if len(piece) > 2 * _MOST_FLAT_LITERALS or not self._is_possible(whole):
                continue
            short = shrunk(whole, gains_enough, needs)
            plain = for_some(sorted(variables_of(short) - set(operator.parameters)), short)
            if _is_flat(short & piece) and not self._is_possible(cube | {negate(conjoin(plain))}):
                return Option(operator, plain), cube
        return Option(operator, cube), cube

    def _is_possible(self, cube: Cube) -> bool:
        found, grounds = search(self._reasoner, (), self._remaining | cube)
        self._grounds |= Grounds() if found else grounds
        return found is not None


def _is_flat(cube: Cube) -> bool:
    atomic = all(isinstance(proposition(literal), Atom | Equal) for literal in cube)
    return atomic and len(cube) <= _MOST_FLAT_LITERALS
