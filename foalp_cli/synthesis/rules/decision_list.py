"""The greedy policy as a first-order decision list.

Each rule (see `verify.bellman_error`) says: take the action with any objects that satisfy its cube,
unless an earlier rule applies. The next rule has the best advantage of any action where no earlier
rule applies, which FOMAX finds. So no rule is impossible, and the list can be cut off after any of
them.

With sums, that is the greedy policy if all moves do the same to the objects that they do not name.
If they do not, there are `scores` instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.formats.solution.certificate import read_weights
from foalp_cli.formats.solution.file import Solution
from foalp_cli.instance.lifted_values import basis_of_values
from foalp_cli.logic.cube import Cube, proposition
from foalp_cli.logic.dnf import dnf, free_variables, minimal_cube
from foalp_cli.logic.simplify import conjoin
from foalp_cli.logic.syntax import Atom, Equal, negate
from foalp_cli.model.backup import Backups, Operator, operators
from foalp_cli.model.case import for_some
from foalp_cli.model.costs import without_free_moves
from foalp_cli.model.episodes import non_goal_states
from foalp_cli.model.network import Network, negated
from foalp_cli.model.per_object.gains import Gain, gain_of
from foalp_cli.prover.consistency import Evidence, Reasoner
from foalp_cli.prover.fomax.maximum import Maximum, maximise, tested_by
from foalp_cli.prover.prover import Prover
from foalp_cli.synthesis.rules.error_rules import best_action
from foalp_cli.synthesis.rules.scores import Score, scores
from foalp_cli.system.deadline import Deadline
from foalp_cli.verify.bellman_error import Rule

_MOST_DISJUNCTS_TRIED = 4  # each costs searches, and may give a plainer rule
_MOST_FLAT_LITERALS = 8  # more would be no easier to read than the regressed formula


@dataclass(frozen=True)
class DecisionList:
    rules: tuple[tuple[Rule, Fraction], ...]
    """Each with its advantage."""
    is_complete: bool
    scores: tuple[Score, ...] = ()
    """Where these are, there are no rules."""


def greedy_policy(
    solution: Solution, most_rules: int, prover: Prover, deadline: Deadline
) -> DecisionList:
    domain = solution.parsed_source
    if not solution.is_undiscounted:
        solution.loss()
    elif solution.ratio is None:
        return DecisionList((), True)
    else:
        domain = without_free_moves(domain)
    weights, actions = read_weights(solution, domain), operators(domain)
    basis = [function for function in basis_of_values(domain) if weights[function.name]]
    backups = Backups(domain, actions, basis)
    reasoner = Reasoner(domain.signature, domain.theory(solution.assumed), prover, True, deadline)
    actions = tuple(sorted(actions, key=lambda action: len(action.parameters)))

    states, gains = non_goal_states(domain), [gain_of(backups, a, weights) for a in actions]
    if listed := scores(gains, states, reasoner):
        kept = sorted(listed, key=lambda score: -abs(score.value))[:most_rules]
        return DecisionList((), len(kept) == len(listed), tuple(s for s in listed if s in kept))

    def build() -> tuple[DecisionList, Evidence]:
        return _ListBuilder(gains, reasoner, states).run(actions, most_rules)

    return reasoner.until_proved(build)[0]


class _ListBuilder:
    def __init__(self, gains: Sequence[Gain], reasoner: Reasoner, states: Cube) -> None:
        self._own = {gain.operator.name: gain.own for gain in gains}
        self._reasoner, self._evidence = reasoner, Evidence()
        self._remaining = states
        """The states where no rule so far applies."""

    def run(self, actions: Sequence[Operator], most_rules: int) -> tuple[DecisionList, Evidence]:
        rules: list[tuple[Rule, Fraction]] = []
        taken: list[Rule] = []  # `_remaining` rules these out too, but a prover is slow to see that
        while True:
            best, used = best_action(
                self._advantage, actions, self._reasoner, self._remaining, taken
            )
            self._evidence |= used | best[1].unproved_lemmas if best else used
            if best is None or len(rules) == most_rules:
                return DecisionList(tuple(rules), best is None), self._evidence
            rule, cube = self._rule(*best)
            taken.append(Rule(rule.operator, cube))
            rules.append((rule, best[1].value))
            if not rule.available:
                return DecisionList(tuple(rules), True), self._evidence
            self._remaining |= {negate(conjoin(rule.available))}

    def _advantage(self, operator: Operator) -> Network[Fraction]:
        return self._own[operator.name]

    def _rule(self, operator: Operator, optimum: Maximum) -> tuple[Rule, Cube]:
        """The rule to show, and the partition of the advantage that it covers."""
        advantage, needs = self._advantage(operator), operator.precondition

        def suffices(cube: Cube) -> bool:
            return not self._is_possible(cube, negated(advantage), -optimum.value)

        cube = minimal_cube(tested_by(advantage, optimum.partition) | needs, suffices, needs)
        # A regressed formula is hard to read, and often a few atoms say the same here.
        regressed = frozenset(literal for literal in cube - needs if literal.free)
        for disjunct in (dnf(regressed, operator.parameters) or [])[:_MOST_DISJUNCTS_TRIED]:
            whole = disjunct | (cube - regressed)
            if len(disjunct) > 2 * _MOST_FLAT_LITERALS or not self._is_possible(whole):
                continue
            short = minimal_cube(whole, suffices, needs)
            plain = for_some(sorted(free_variables(short) - set(operator.parameters)), short)
            left_out = cube | {negate(conjoin(plain))}
            if _is_flat(short & disjunct) and not self._is_possible(left_out):
                return Rule(operator, plain), cube
        return Rule(operator, cube), cube

    def _is_possible(
        self, cube: Cube, network: Network[Fraction] = (), above: Fraction | None = None
    ) -> bool:
        found, evidence = maximise(self._reasoner, network, self._remaining | cube, above)
        self._evidence |= Evidence() if found else evidence
        return found is not None


def _is_flat(cube: Cube) -> bool:
    atomic = all(isinstance(proposition(literal), Atom | Equal) for literal in cube)
    return atomic and len(cube) <= _MOST_FLAT_LITERALS
