"""The greedy policy as a first-order decision list.

Each rule (see `verify.bellman_error`) says: take the action with any objects that satisfy its cube,
unless an earlier rule applies. The next rule has the best advantage of any action where no earlier
rule applies, which FOMAX finds (see `covering`).
So no rule is impossible, and the list can be cut off after any of them.

With sums, that is the greedy policy if all moves do the same to the objects that they do not name.
If they do not, there are `scores` instead.

A move's advantage (see `model.per_object.gains`) is a total of *scores*. Each has a condition, and
counts once if that holds, or once for each object that satisfies it. What one chosen action does to
the objects is taken off every total, since only their differences matter.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from foalp_cli.formats.solution.certificate import read_weights
from foalp_cli.formats.solution.file import Solution
from foalp_cli.logic.cube import Cube, dnf, entails, minimal_cube, proposition
from foalp_cli.logic.simplify import conjoin
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import Atom, Equal, Var, negate
from foalp_cli.model.backup import Backups, Operator, operators
from foalp_cli.model.case import Network, compact, negated
from foalp_cli.model.costs import value_basis, without_free_moves
from foalp_cli.model.episodes import non_goal_states
from foalp_cli.model.per_object.gains import Gain, gain_of
from foalp_cli.prover.consistency import Evidence, Reasoner
from foalp_cli.prover.fomax.maximum import Maximum, maximise, proved_maximum, tested_by
from foalp_cli.prover.prover import Prover
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.rules.covering import Requirement, cover
from foalp_cli.synthesis.rules.error_rules import best_action
from foalp_cli.system.deadline import Deadline
from foalp_cli.verify.bellman_error import Rule


class Score(NamedTuple):
    rule: Rule
    value: Fraction
    variable: Var | None
    """The one that it is summed over."""


def scores(gains: Sequence[Gain], states: Cube, reasoner: Reasoner) -> list[Score]:
    """Empty, if every move is proved to do the same to the objects that it does not name."""
    common = next((gain.each for gain in gains if gain.is_sum_fixed), {})
    sums = []
    for gain in gains:
        for y, term in gain.each.items():
            same = (
                case.map_formulas(partial(substitute, terms={other: y}))
                for other, cases in common.items()
                for case in cases
                if other.sort == y.sort
            )
            difference = compact([*term, *negated(tuple(same))])
            given = states | gain.operator.precondition
            signed = [
                it for it in (difference, negated(difference)) if any(any(c.values) for c in it)
            ]
            if any(proved_maximum(reasoner, it, given, Fraction(0)) for it in signed):
                sums.append((gain.operator, difference, y))
    if not sums:
        return []
    networks = [(gain.operator, gain.own, None) for gain in gains]
    order = [gain.operator.name for gain in gains]
    listed = (score for it in (*networks, *sums) for score in _rows(*it, states, reasoner))
    return sorted(listed, key=lambda score: order.index(score.rule.operator.name))


def _rows(
    operator: Operator,
    network: Network[Fraction],
    variable: Var | None,
    states: Cube,
    reasoner: Reasoner,
) -> Iterator[Score]:
    def is_possible(cube: Cube) -> bool:
        return proved_maximum(reasoner, (), cube | states | operator.precondition) is not None

    for cube, value in (row for case in network for row in case.partitions()):
        if value and is_possible(cube):
            short = minimal_cube(cube, partial(entails, whole=cube, is_possible=is_possible))
            yield Score(Rule(operator, short | operator.precondition), value, variable)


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
    if solution.why_no_ratio:
        return DecisionList((), True)
    if solution.ratio:
        domain = without_free_moves(domain)
    else:
        solution.loss()
    weights, actions = read_weights(solution, domain), operators(domain)
    basis = [function for function in value_basis(domain) if weights[function.name]]
    backups = Backups(domain, actions, basis)
    reasoner = Reasoner(domain.signature, domain.theory(solution.assumed), prover, True, deadline)
    actions = tuple(sorted(actions, key=lambda action: len(action.parameters)))

    states, gains = non_goal_states(domain), [gain_of(backups, a, weights) for a in actions]
    if listed := scores(gains, states, reasoner):
        kept = sorted(listed, key=lambda score: -abs(score.value))[:most_rules]
        return DecisionList((), len(kept) == len(listed), tuple(s for s in listed if s in kept))

    return reasoner.until_proved(lambda: _ListBuilder(gains, reasoner, states).run(most_rules))[0]


class _ListBuilder:
    def __init__(self, gains: Sequence[Gain], reasoner: Reasoner, states: Cube) -> None:
        self._own = {gain.operator.name: gain.own for gain in gains}
        self._actions = [gain.operator for gain in gains]
        self._reasoner, self._evidence = reasoner, Evidence()
        self._shown: list[tuple[Rule, Fraction]] = []
        self._remaining = states
        """The states where no rule so far applies."""

    def run(self, most_rules: int) -> tuple[DecisionList, Evidence]:
        _, gap = cover((), self._best_action, self._rule_for, most_rules)
        return DecisionList(tuple(self._shown), gap is None), self._evidence

    def _best_action(self, taken: Sequence[Rule]) -> tuple[Operator, Maximum] | None:
        """`_remaining` leaves out the rules that are taken, but a prover is slow to see that."""
        if self._shown and not self._shown[-1][0].available:
            return None
        best, used = best_action(
            lambda it: self._own[it.name], self._actions, self._reasoner, self._remaining, taken
        )
        self._evidence |= used | best[1].unproved_lemmas if best else used
        return best

    def _rule_for(self, best: tuple[Operator, Maximum]) -> Rule:
        """The partition of the advantage that it covers. A plainer rule may be shown for it."""
        (operator, optimum), advantage = best, self._own[best[0].name]
        attains = Requirement(
            self._reasoner, operator, [negated(advantage)], -optimum.value, self._remaining
        )
        cube = attains.generalised(tested_by(advantage, optimum.partition))
        self._shown.append((shown := Rule(operator, self._plainer(cube, attains)), optimum.value))
        self._evidence |= attains.evidence
        self._remaining |= {negate(conjoin(shown.available))}
        return Rule(operator, cube)

    def _plainer(self, cube: Cube, attains: Requirement) -> Cube:
        """A regressed formula is hard to read, and often a few atoms say the same here."""
        regressed = frozenset(it for it in cube - attains.operator.precondition if it.free)
        disjuncts = dnf(regressed, attains.operator.parameters) or []
        for disjunct in disjuncts[: tuning.MOST_DISJUNCTS_TRIED]:
            whole = disjunct | (cube - regressed)
            if len(disjunct) <= 2 * tuning.MOST_FLAT_LITERALS and self._is_possible(whole):
                plain = attains.on_parameters(short := attains.generalised(whole))
                left_out = cube | {negate(conjoin(plain))}
                if _is_flat(short & disjunct) and not self._is_possible(left_out):
                    return plain
        return cube

    def _is_possible(self, cube: Cube) -> bool:
        found, evidence = maximise(self._reasoner, (), self._remaining | cube)
        self._evidence |= Evidence() if found else evidence
        return found is not None


def _is_flat(cube: Cube) -> bool:
    atomic = all(isinstance(proposition(literal), Atom | Equal) for literal in cube)
    return atomic and len(cube) <= tuning.MOST_FLAT_LITERALS
