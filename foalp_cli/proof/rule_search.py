"""The search for the options that prove a small gap (see `gap`), and the two bounds.

Start with no option, and find the state where the gap looks largest. Evaluate the actions there.
If one does better than the options so far admit, add it as an option, made as general as it can
be, and look again. The search ends at a state whose gap is as large as it looks.

The tight bound takes all actions together. Equation 10 takes the best single action, which swaps
a min and a max: it is never smaller, and it holds only for an action that applies everywhere.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from foalp_cli.errors import ToolError
from foalp_cli.fomax.maximum import Fomax, Maximum, excluding, search, tested_by
from foalp_cli.logic.cube import Cube
from foalp_cli.logic.dnf import shrunk
from foalp_cli.logic.structure import Binding, Structure
from foalp_cli.logic.syntax import negate
from foalp_cli.model.backup import Network, Operator, negated
from foalp_cli.proof.bellman_error import Gaps, Option
from foalp_cli.proof.obligations import applicability
from foalp_cli.reasoning.consistency import Grounds, Reasoner

_MOST_GUESSES = 24
"""Options to try for partitions that have no witness to say which action is best."""


@dataclass(frozen=True)
class GapProof:
    gap: Fraction
    options: tuple[Option, ...]
    operators: tuple[Operator, ...]
    worst: Cube
    """A partition where the gap is reached."""
    witnesses: tuple[tuple[Fraction, Structure], ...]
    """The real states that were met, with their own gaps, the largest first."""


def prove_gaps(
    gaps: Gaps, operators: Sequence[Operator], reasoner: Reasoner, fomax: Fomax
) -> tuple[GapProof, GapProof | None, Grounds]:
    """The tight gap, and Equation 10's if some action is proved to apply everywhere."""
    total, grounds = reasoner.settle(lambda: _applicable_everywhere(operators, reasoner))
    singles = [_GapSearch(gaps, (operator,), reasoner, fomax) for operator in total]
    paper, paper_grounds = reasoner.settle(lambda: _best_single(singles))
    together = _GapSearch(gaps, tuple(operators), reasoner, fomax, paper.options if paper else ())
    tight, tight_grounds = reasoner.settle(together.run)
    grounds |= paper_grounds | tight_grounds
    if paper and paper.gap < tight.gap:
        tight = replace(paper, witnesses=tight.witnesses)
    return tight, paper, grounds


def _applicable_everywhere(
    operators: Sequence[Operator], reasoner: Reasoner
) -> tuple[list[Operator], Grounds]:
    total, grounds = [], Grounds()
    for operator in operators:
        stuck = applicability([operator])
        somewhere, lemmas = search(reasoner, stuck.network, stuck.given, Fraction(0))
        if somewhere is None:
            total.append(operator)
            grounds |= lemmas
    return total, grounds


def _best_single(searches: Sequence["_GapSearch"]) -> tuple[GapProof | None, Grounds]:
    best, grounds = None, Grounds()
    # Simple actions first: their gap is cheap to find, and lets the others stop early.
    for single in sorted(searches, key=lambda single: single.complexity):
        proof, its_grounds = single.run(give_up_at=best.gap if best else None)
        if best is None or proof.gap < best.gap:
            best, grounds = proof, its_grounds
    return best, grounds


class _GapSearch:
    """Keeps its options when a lemma is withdrawn, and works out anew what each one gains."""

    def __init__(
        self,
        gaps: Gaps,
        operators: tuple[Operator, ...],
        reasoner: Reasoner,
        fomax: Fomax,
        options: Sequence[Option] = (),
    ) -> None:
        self._gaps = gaps
        self._operators = operators
        self._reasoner = reasoner
        self._fomax = fomax
        self._options = list(options)
        self._attained = Fraction(0)
        """The largest gap seen in a real state."""
        self._witnesses: list[tuple[Fraction, Structure]] = []
        self._guesses = 0
        self.complexity = sum(
            len(case.propositions) for operator in operators for case in gaps.gain(operator)
        )

    def run(self, give_up_at: Fraction | None = None) -> tuple[GapProof, Grounds]:
        priced = [self._price(option) for option in self._options]
        while True:
            gains = [
                (option, gain)
                for option, (gain, _) in zip(self._options, priced, strict=True)
                if gain is not None
            ]
            worst, grounds = self._fomax(self._reasoner, self._gaps.network(gains, self._operators))
            if worst is None:
                raise ToolError("the axioms have no model, though none was proved inconsistent")
            option = self._better_option(worst, gains)
            hopeless = give_up_at is not None and self._attained >= give_up_at
            if option is None or option in self._options or hopeless:
                break
            self._options.append(option)
            priced.append(self._price(option))
        for _, its_grounds in priced:
            grounds |= its_grounds
        options = tuple(option for option, _ in gains)
        witnesses = tuple(sorted(self._witnesses, key=lambda pair: -pair[0]))
        return GapProof(
            worst.value, options, self._operators, worst.partition, witnesses
        ), grounds | worst.doubts

    def _price(self, option: Option) -> tuple[Fraction | None, Grounds]:
        """The least that an option gains, or None if it is never available."""
        loss, grounds = search(
            self._reasoner, negated(self._gaps.gain(option.operator)), option.cube
        )
        return (-loss.value, grounds) if loss else (None, Grounds())

    def _better_option(
        self, worst: Maximum, gains: Sequence[tuple[Option, Fraction]]
    ) -> Option | None:
        surplus = sum((case.value_on(worst.partition) for case in self._gaps.surplus), Fraction(0))
        if worst.witness is None:
            return self._guess(worst.partition, surplus - worst.value, gains)
        state = worst.witness.state
        moves = [
            (_value_in(self._gaps.gain(operator), state, binding), operator, binding)
            for operator in self._operators
            for binding in state.bindings(operator.parameters, {})
            if all(state.holds(literal, binding) for literal in operator.precondition)
        ]
        if not moves:
            return None
        gain, operator, binding = max(moves, key=lambda move: move[0])
        self._attained = max(self._attained, surplus - gain)
        if surplus > gain and (surplus - gain, state) not in self._witnesses:
            self._witnesses.append((surplus - gain, state))
        if worst.value <= self._attained:
            return None
        facts = frozenset(
            formula if state.holds(formula, binding) else negate(formula)
            for case in self._gaps.gain(operator)
            for formula in case.propositions
        )
        # It need not keep all its gain: only enough to bring this state under the gap so far.
        return self._generalise(operator, facts, surplus - self._attained)

    def _guess(
        self, region: Cube, known: Fraction, gains: Sequence[tuple[Option, Fraction]]
    ) -> Option | None:
        """The best option that may be available in a region, and that is not listed yet."""
        self._guesses += 1
        if self._guesses > _MOST_GUESSES:
            return None
        region = tested_by(self._gaps.surplus, region)
        best: tuple[Maximum, Operator] | None = None
        for operator in self._operators:
            listed = [
                option.cube
                for option, gain in gains
                if option.operator is operator and gain > known
            ]
            network, floor = excluding(self._gaps.gain(operator), listed)
            floor = max(floor, best[0].value if best else known)
            if found := search(self._reasoner, network, region | operator.precondition, floor)[0]:
                best = found, operator
        if best is None:
            return None
        found, operator = best
        facts = tested_by(self._gaps.gain(operator), found.partition)
        return self._generalise(operator, facts, found.value)

    def _generalise(self, operator: Operator, facts: Cube, needed: Fraction) -> Option:
        """Drop every fact without which the action still gains what is needed."""
        loss = negated(self._gaps.gain(operator))

        def suffices(cube: Cube) -> bool:
            return search(self._reasoner, loss, cube, -needed)[0] is None

        needs = operator.precondition
        return Option(operator, shrunk(facts | needs, suffices, needs))


def _value_in(network: Network[Fraction], state: Structure, binding: Binding) -> Fraction:
    return sum((case.value_in(state, binding) for case in network), Fraction(0))
