"""First-order constraint generation: the paper's Figure 2.

    minimise    objective(w)
    subject to  B^A(x)(V) ⊖ V ≤ 0     for each action, wherever the axioms and pre_A(x) hold

That is for all x, so x stays free and no maximum over it is taken. Each round solves the linear
program so far, and adds each action's most violated partition as found by FOMAX.

The first programs are unbounded. They are not boxed in, since a box could shape the result.
Instead FOMAX is asked for a partition that blocks the direction of descent. If there is none, the
full program is unbounded too.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from foalp_cli.alp.linear_program import Cbc, LinearProgram
from foalp_cli.errors import ToolError
from foalp_cli.fomax.maximum import Fomax, Maximum
from foalp_cli.logic.cube import Cube
from foalp_cli.logic.structure import Structure
from foalp_cli.logic.syntax import negate
from foalp_cli.model.backup import Backups, Operator
from foalp_cli.model.case import Case
from foalp_cli.model.domain import CONSTANT
from foalp_cli.model.linear import Linear, Weights
from foalp_cli.reasoning.consistency import Evidence, Reasoner

_TOLERANCE = Fraction(1, 10**7)
_PLAIN_ROUNDS = 12
_MOST_KEPT = 150
_SLACK_ROUNDS = 3
_STEP = Fraction(1, 4)


@dataclass(frozen=True)
class Round:
    """One pass of constraint generation. The numbers are None while the program is unbounded."""

    number: int
    objective: float | None
    violation: float | None


@dataclass(frozen=True)
class Violation:
    operator: Operator
    maximum: Maximum
    constraint: Linear


class _InOutSeparation:
    """The best feasible weights so far.

    A long run of programs zigzags between far corners. A constraint that is violated on the way
    from here to the program's optimum cuts that optimum off too, and cuts much deeper.
    """

    def __init__(self, objective: Linear, discount: Fraction) -> None:
        self._objective, self._discount = objective, discount
        self._weights: Weights | None = None

    def offer(self, weights: Weights, violation: Fraction) -> None:
        raised = {**weights, CONSTANT: weights[CONSTANT] + violation / (1 - self._discount)}
        if self._weights is None or self._objective.at(raised) < self._objective.at(self._weights):
            self._weights = raised

    def trials(self, optimum: Weights) -> Iterator[Weights]:
        """Where to look for violations. The last place is the optimum itself."""
        if feasible := self._weights:
            yield {
                name: Fraction(float(weight + (optimum[name] - weight) * _STEP))
                for name, weight in feasible.items()
            }
        yield optimum


class ConstraintGeneration:
    """Keeps its constraints from one objective to the next."""

    def __init__(
        self,
        backups: Backups,
        reasoner: Reasoner,
        fomax: Fomax,
        cbc: Cbc,
        report: Callable[[Round], None],
    ) -> None:
        self._backups = backups
        self._reasoner = reasoner
        self._fomax = fomax
        self._cbc = cbc
        self._report = report
        self._residuals = [(operator, backups.residual(operator)) for operator in backups.operators]
        self._found: dict[Linear, Violation] = {}
        self._last_tight: dict[Linear, int] = {}
        self._objective = Fraction(0)
        self.rounds: list[Round] = []
        self.latest: Weights = dict.fromkeys(backups.basis, Fraction(0))
        """The weights of the last program that was solved."""

    @property
    def constraints(self) -> list[Linear]:
        return list(self._found)

    def warm_start(self, earlier: "ConstraintGeneration") -> None:
        """Take over the constraints for another basis: a witness has one under any basis."""
        residuals = {operator.name: residual for operator, residual in self._residuals}
        for violation in earlier._found.values():
            if witness := violation.maximum.witness:
                state, binding = witness.state, witness.arguments(violation.operator.parameters)
                residual = residuals[violation.operator.name]
                tested = {formula for case in residual for formula in case.propositions}
                partition = frozenset(f if state.holds(f, binding) else negate(f) for f in tested)
                constraint = Linear.total(case.value_on(partition) for case in residual)
                self._add([replace(violation, constraint=constraint)])

    def tight_states(self, weights: Weights) -> list[Structure]:
        """The witnesses of the constraints that hold V up."""
        tight = [self._found[constraint] for constraint in self.program(Linear()).tight(weights)]
        return [violation.maximum.witness.state for violation in tight if violation.maximum.witness]

    def minimise(self, objective: Linear, extra: Sequence[Linear] = ()) -> Weights | None:
        """The best weights under some extra constraints, or None if there is no minimum."""
        return self._reasoner.until_proved(lambda: self._generate(objective, extra))[0]

    def make_feasible(self, weights: Weights, fomax: Fomax) -> tuple[Weights, Evidence]:
        """Move V by δ/(1−γ), where δ is the exact largest violation. That moves δ to 0."""

        def largest() -> tuple[Fraction, Evidence]:
            violations, evidence = self._violations(lambda value: value.at(weights), None, fomax)
            if not violations:
                raise ToolError("no state has an applicable action, though one was proved to")
            return max(violation.maximum.value for violation in violations), evidence

        excess, evidence = self._reasoner.until_proved(largest)
        shift = excess / (1 - self._backups.discount)
        return {**weights, CONSTANT: weights[CONSTANT] + shift}, evidence

    def program(self, objective: Linear, extra: Sequence[Linear] = ()) -> LinearProgram:
        return LinearProgram(list(self._backups.basis), objective, [*self._found, *extra])

    def _generate(
        self, objective: Linear, extra: Sequence[Linear]
    ) -> tuple[Weights | None, Evidence]:
        self._found = {
            constraint: source
            for constraint, source in self._found.items()
            if source.maximum.witness or not self._reasoner.excludes(source.maximum.partition)
        }
        if not self._found:
            worst = self._add_violated(self.latest, None)[0]
            self._record(float(objective.at(self.latest)), float(worst))
        while ray := self.program(objective, extra).ray(self._cbc, self._reasoner.deadline):
            added, evidence = self._add_blocking(ray)
            if not added:
                return None, evidence
        separation = _InOutSeparation(objective, self._backups.discount)
        while True:
            program = self.program(objective, extra)
            if not (weights := program.solve(self._cbc, self._reasoner.deadline)):
                return None, Evidence()
            self.latest = weights
            self._forget_slack(program.tight(weights), objective.at(weights))
            for trial in (
                separation.trials(weights) if len(self.rounds) > _PLAIN_ROUNDS else [weights]
            ):
                worst, added, evidence = self._add_violated(trial, self._tolerance())
                separation.offer(trial, worst)
                if added:
                    break
            self._record(float(objective.at(weights)), float(worst))
            if not added:
                for constraint in program.tight(weights):
                    if constraint in self._found:
                        evidence |= self._found[constraint].maximum.unproved_lemmas
                self.latest = program.exact_vertex(weights)
                return self.latest, evidence

    def _add_violated(
        self, weights: Weights, tolerance: Fraction | None
    ) -> tuple[Fraction, bool, Evidence]:
        """The largest violation, whether any constraint is new, and the lemmas that were used."""
        violations, evidence = self._violations(
            lambda value: value.at(weights), tolerance, self._fomax
        )
        worst = max((violation.maximum.value for violation in violations), default=Fraction(0))
        return worst, self._add(violations), evidence

    def _forget_slack(self, tight: Sequence[Linear], objective: Fraction) -> None:
        """Keep the program small. That happens only as the objective rises, so it cannot cycle."""
        now = len(self.rounds)
        for constraint in tight:
            if constraint in self._found:
                self._last_tight[constraint] = now
        has_risen, self._objective = objective > self._objective, objective
        if has_risen and len(self._found) > _MOST_KEPT:
            recent = {
                constraint: at
                for constraint, at in self._last_tight.items()
                if now - at <= _SLACK_ROUNDS
            }
            self._last_tight = recent
            self._found = {
                constraint: source
                for constraint, source in self._found.items()
                if constraint in recent
            }

    def _add_blocking(self, ray: Weights) -> tuple[bool, Evidence]:
        violations, evidence = self._violations(
            lambda value: value.slope(ray), _TOLERANCE, self._fomax
        )
        added = self._add(violations)
        self._record(None, None)
        return added, evidence

    def _violations(
        self, evaluate: Callable[[Linear], Fraction], above: Fraction | None, fomax: Fomax
    ) -> tuple[list[Violation], Evidence]:
        """Each action's most violated partition, if its value is more than `above`."""
        violations = []
        lemmas: set[Cube] = set()
        shared = {id(case): case.map_values(evaluate) for case in self._backups.idle_residual}
        for operator, residual in self._residuals:
            network: tuple[Case[Fraction], ...] = tuple(
                shared.get(id(case)) or case.map_values(evaluate) for case in residual
            )
            maximum, evidence = fomax(self._reasoner, network, operator.precondition, above)
            lemmas |= evidence.lemmas
            if maximum:
                constraint = Linear.total(case.value_on(maximum.partition) for case in residual)
                violations.append(Violation(operator, maximum, constraint))
        return violations, Evidence(frozenset(lemmas))

    def _add(self, violations: Sequence[Violation]) -> bool:
        """Whether any is new. One that is not was violated only by CBC's rounding."""
        before = len(self._found)
        for violation in violations:
            self._found.setdefault(violation.constraint, violation)
            self._last_tight[violation.constraint] = len(self.rounds)
        return len(self._found) > before

    def _tolerance(self) -> Fraction:
        return _TOLERANCE * max(
            (abs(constraint.offset) for constraint in self._found), default=Fraction(0)
        )

    def _record(self, objective: float | None, violation: float | None) -> None:
        self.rounds.append(Round(len(self.rounds) + 1, objective, violation))
        self._report(self.rounds[-1])
