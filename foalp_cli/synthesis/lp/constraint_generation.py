"""First-order constraint generation: the paper's Figure 2.

    minimise    objective(w)
    subject to  B^A(x)(V) ⊖ V ≤ 0     for each action, wherever the axioms and pre_A(x) hold

That is for all x, so x stays free and no maximum over it is taken. With sums, the named part and
the bystanders are each kept at or below 0. Each round solves the linear program so far, and adds
the most violated partition of each, as found by FOMAX.

The first programs are unbounded. They are not boxed in, since a box could shape the result.
Instead FOMAX is asked for a partition that blocks the direction of descent. If there is none, the
full program is unbounded too.

Where the residuals fall into many independent parts, it runs on the factored program instead.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from foalp_cli.logic.structure import Structure
from foalp_cli.model.backup import Backups, Residual
from foalp_cli.model.case import propositions
from foalp_cli.model.domain import CONSTANT
from foalp_cli.model.linear import Linear, Weights
from foalp_cli.prover.consistency import Evidence, Reasoner
from foalp_cli.prover.fomax.maximum import Fomax, Maximum
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.lp.factoring import Factored
from foalp_cli.synthesis.lp.feasibility import Violation, largest_violations, shifted
from foalp_cli.synthesis.lp.linear_program import Cbc, LinearProgram

_TOLERANCE = Fraction(1, 10**7)  # of the largest reward: a smaller violation is CBC's rounding


@dataclass(frozen=True)
class Round:
    """One pass of constraint generation. The numbers are None while the program is unbounded."""

    number: int
    objective: float | None
    violation: float | None


class _InOutSeparation:
    """In-out separation, from the best feasible weights so far.

    A long run of programs zigzags between far corners. A constraint that is violated on the way
    from here to the program's optimum cuts that optimum off too, and cuts much deeper.
    """

    def __init__(self, objective: Linear, backups: Backups) -> None:
        self._objective, self._discount = objective, backups.discount
        self._constants = [CONSTANT, *backups.counts.values()]
        self._weights: Weights | None = None

    def offer(self, weights: Weights, violation: Fraction) -> None:
        raised = shifted(weights, self._constants, violation, self._discount)
        if self._weights is None or self._objective.at(raised) < self._objective.at(self._weights):
            self._weights = raised

    def trials(self, optimum: Weights) -> Iterator[Weights]:
        """Where to look for violations. The last place is the optimum itself."""
        if feasible := self._weights:
            yield {
                name: Fraction(float(weight + (optimum[name] - weight) * tuning.SEPARATION_STEP))
                for name, weight in feasible.items()
            }
        yield optimum


class ConstraintGeneration:
    """Keeps its constraints from one objective to the next."""

    def __init__(
        self,
        backups: Backups,
        factored: Factored | None,
        fomax: Fomax,
        cbc: Cbc,
        report: Callable[[Round], None],
    ) -> None:
        self._factored = factored
        self.backups, self._fomax, self._cbc, self._report = backups, fomax, cbc, report
        self._found: dict[Linear, Violation] = {}
        self._last_tight: dict[Linear, int] = {}
        self._objective = Fraction(0)
        self.rounds: list[Round] = []
        self._values: Weights = dict.fromkeys(self.names, Fraction(0))
        self.settled: list[Linear] = []
        """Constraints that keep the optimum of an objective that comes before all others."""

    @property
    def names(self) -> list[str]:
        """The variables of the linear program."""
        return [*self.backups.names, *(self._factored.maxima if self._factored else ())]

    @property
    def latest(self) -> Weights:
        """The weights of the last program that was solved."""
        return {name: self._values[name] for name in self.backups.names}

    @property
    def _residuals(self) -> list[Residual]:
        return (self._factored or self.backups).residuals

    @property
    def constraints(self) -> list[Violation]:
        return list(self._found.values())

    def warm_start(self, earlier: Sequence[Violation]) -> None:
        """Take over the constraints for another basis: a witness has one under any basis."""
        residuals = {(it.operator.name, it.sort): it for it in self._residuals}
        for violation in earlier:
            residual = residuals.get((violation.residual.operator.name, violation.residual.sort))
            if residual and (witness := violation.maximum.witness):
                binding, network = witness.arguments(residual.variables), residual.network
                partition = witness.state.literals(propositions(network), binding)
                constraint = Linear.total(case.value_on(partition) for case in network)
                maximum = replace(violation.maximum, partition=partition)
                self._add([Violation(residual, maximum, constraint)])

    def tight_states(self, weights: Weights) -> list[Structure]:
        """The witnesses of the constraints that hold V up."""
        return [maximum.witness.state for maximum in self._tight(weights) if maximum.witness]

    def minimise(self, reasoner: Reasoner, objective: Linear, *extra: Linear) -> Weights | None:
        """The best weights under some extra constraints, or None if there is no minimum."""
        weights = reasoner.until_proved(lambda: self._generate(reasoner, objective, extra))[0]
        if weights and self._factored:
            tight = (maximum.partition for maximum in self._tight(weights))
            if not reasoner.hold_at_one_size(tight):
                self._factored, self._found = None, {}
                return self.minimise(reasoner, objective, *extra)
        return weights

    def program(self, objective: Linear, extra: Sequence[Linear] = ()) -> LinearProgram:
        return LinearProgram(self.names, objective, [*self._found, *self.settled, *extra])

    def _tight(self, weights: Weights) -> list[Maximum]:
        rows = self.program(Linear()).tight({**self._values, **weights})
        return [self._found[row].maximum for row in rows if row in self._found]

    def _generate(
        self, reasoner: Reasoner, objective: Linear, extra: Sequence[Linear]
    ) -> tuple[Weights | None, Evidence]:
        def separate(
            evaluate: Callable[[Linear], Fraction], above: Fraction | None
        ) -> tuple[Fraction, bool, Evidence]:
            """The largest violation, whether any constraint is new, and the lemmas used."""
            found, lemmas = largest_violations(
                self._residuals, evaluate, reasoner, self._fomax, above
            )
            worst = max((violation.maximum.value for violation in found), default=Fraction(0))
            return worst, self._add(found), lemmas

        self._found = {
            constraint: source
            for constraint, source in self._found.items()
            if source.maximum.witness or not reasoner.excludes(source.maximum.partition)
        }
        if not self._found:
            worst = separate(partial(Linear.at, weights=self._values), None)[0]
            self._record(float(objective.at(self.latest)), float(worst))
        while ray := self.program(objective, extra).ray(self._cbc, reasoner.deadline):
            _, added, evidence = separate(partial(Linear.slope, direction=ray), _TOLERANCE)
            self._record(None, None)
            if not added:
                return None, evidence
        in_out = _InOutSeparation(objective, self.backups)
        while True:
            program = self.program(objective, extra)
            if not (weights := program.solve(self._cbc, reasoner.deadline)):
                return None, Evidence()
            self._values = weights
            tight = [row for row in program.tight(weights) if row in self._found]
            self._forget_slack(tight, objective.at(weights))
            tolerance = _TOLERANCE * max((abs(row.offset) for row in self._found), default=0)
            for trial in (
                in_out.trials(weights) if len(self.rounds) > tuning.PLAIN_ROUNDS else [weights]
            ):
                worst, added, evidence = separate(partial(Linear.at, weights=trial), tolerance)
                in_out.offer(trial, worst)
                if added:
                    break
            self._record(float(objective.at(weights)), float(worst))
            if not added:
                for constraint in tight:
                    evidence |= self._found[constraint].maximum.unproved_lemmas
                self._values = program.exact_vertex(weights)
                return self.latest, evidence

    def _forget_slack(self, tight: Sequence[Linear], objective: Fraction) -> None:
        """Keep the program small. That happens only as the objective rises, so it cannot cycle."""
        self._last_tight |= dict.fromkeys(tight, now := len(self.rounds))
        has_risen, self._objective = objective > self._objective, objective
        if has_risen and len(self._found) > tuning.MOST_KEPT:
            recent = {
                row: at for row, at in self._last_tight.items() if now - at <= tuning.SLACK_ROUNDS
            }
            self._last_tight = recent
            self._found = {row: source for row, source in self._found.items() if row in recent}

    def _add(self, violations: Sequence[Violation]) -> bool:
        """Whether any is new. One that is not was violated only by CBC's rounding."""
        before = len(self._found)
        for violation in violations:
            self._found.setdefault(violation.constraint, violation)
            self._last_tight[violation.constraint] = len(self.rounds)
        return len(self._found) > before

    def _record(self, objective: float | None, violation: float | None) -> None:
        self.rounds.append(Round(len(self.rounds) + 1, objective, violation))
        self._report(self.rounds[-1])
