"""`--objective bound`: the feasible weights with the least Bellman error.

    minimise    ε
    subject to  Q − V ≤ 0      for every move
                V − Q ≤ ε      for some move in every state

The second is a disjunction (see `lp.disjunctive_program`), and the proof of each optimum's error
brings the states that it needs. With sums, the rates come first, and no part of the bound may rise.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from foalp_cli.formats.solution.loss import Loss
from foalp_cli.logic.structure import Structure
from foalp_cli.model.case import constant, weighted
from foalp_cli.model.linear import Linear, Weights
from foalp_cli.prover.fomax.moves import MoveEvaluator
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.bounds import Proved, prove_bounds
from foalp_cli.synthesis.context import SolverContext
from foalp_cli.synthesis.lp.disjunctive_program import DisjunctiveProgram
from foalp_cli.synthesis.lp.objectives import Objective
from foalp_cli.system.errors import OutOfTimeError

_ERROR = "(error)"  # no basis function can have this name
_GAIN = Fraction(1, 10**7)  # relative: any less is CBC's rounding


def least_bound(context: SolverContext, start: Proved) -> Proved:
    """It is never worse than the solution that it starts from."""
    search, best = _Search(context, start), start
    context.report.stage("Minimising the bound")
    try:
        for better in search.improvements():
            best = better
    except OutOfTimeError:
        best = replace(best, timed_out=True)
    objective = Objective("bound", Linear(best.loss.fixed))
    proposal = replace(best.proposal, objective=objective, program=search.program.linear_program())
    return replace(best, proposal=proposal)


class _Search:
    def __init__(self, context: SolverContext, start: Proved) -> None:
        self._context, self._start = context, start
        generation = start.proposal.generation
        self._backups = backups = generation.backups
        self._evaluator = MoveEvaluator(start.domain.signature)
        limits = _as_weights(start.errors)
        self._objective = Linear.of(
            {name: Fraction(1 if name == _ERROR else tuning.OBJECTS) for name in limits}
        )
        self.program = DisjunctiveProgram(
            [*generation.names, *limits], self._objective, context.cbc
        )
        self.program.require(found.constraint for found in generation.constraints)
        for name, limit in limits.items():
            self.program.require([_less(name), Linear.of({name: Fraction(1)}, -limit)])

        # The bound is taken over the same actions as the start's.
        actions = {action.name for action in start.rates.operators}
        kept = [residual for residual in backups.residuals if residual.operator.name in actions]
        self._named = [residual for residual in kept if not residual.sort]
        self._limited = list(backups.residuals)
        """Each must be nowhere positive: Q − V, and a bystander's error beyond its rate."""
        for residual in (residual for residual in kept if residual.sort):
            error = [case.scaled(Fraction(-1)) for case in residual.network]
            beyond = (*error, constant(_less(_rate(str(residual.sort)))))
            self._limited.append(residual._replace(network=beyond))

    def improvements(self) -> Iterator[Proved]:
        context, best = self._context, self._start
        if best.timed_out or not (best.tight.witnesses or best.errors.grows):
            return  # the error is 0, or no finite state shows it
        self._add_witnesses(best)
        for weights in self.program.optima(context.deadline):
            if self._objective.at(weights) >= self._size(best) * (1 - _GAIN):
                return
            size = self.program.size
            self.program.require(self._violated(weights))
            if self.program.size == size:
                own = {name: weights[name] for name in self._backups.names}
                proved = prove_bounds(
                    replace(best.proposal, weights=own), context.reasoner, context.fomax
                )
                self._add_witnesses(proved)
                errors, limits = _as_weights(proved.errors), _as_weights(self._start.errors)
                if self._size(proved) < self._size(best) and all(
                    errors[n] <= limits[n] for n in limits
                ):
                    yield (best := proved)

    def _size(self, proved: Proved) -> Fraction:
        return self._objective.at(_as_weights(proved.errors))

    def _violated(self, weights: Weights) -> Iterator[Linear]:
        context = self._context
        for _, network, given, _ in self._limited:
            where, _ = context.fomax(
                context.reasoner, weighted(network, weights), given, Fraction(0)
            )
            if where:
                yield Linear.total(case.value_on(where.partition) for case in network)

    def _add_witnesses(self, proved: Proved) -> None:
        for _, state in proved.tight.witnesses:
            self.program.require(residuals := list(self._residuals_in(state)))
            self.program.require_one([row * Fraction(-1) + _less(_ERROR)] for row in residuals)

    def _residuals_in(self, state: Structure) -> Iterator[Linear]:
        for it in self._named:
            yield from self._evaluator.values(state, it.network, it.given, it.variables).values()


def _rate(sort: str) -> str:
    return f"(error per {sort})"


def _less(name: str) -> Linear:
    return Linear.of({name: Fraction(-1)})


def _as_weights(errors: Loss) -> Weights:
    return {_ERROR: errors.fixed, **{_rate(sort): rate for sort, rate in errors.rates.items()}}
