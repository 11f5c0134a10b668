"""`--generate`: solve, add basis functions (see `synthesis.basis.generation`), and repeat.

The lemmas carry over from round to round, and so do the constraints, by way of their witnesses.
"""

from dataclasses import replace
from functools import cached_property

from foalp_cli.logic.queries import Queries
from foalp_cli.logic.tables import Layout
from foalp_cli.model.case import propositions
from foalp_cli.model.domain import Domain
from foalp_cli.model.linear import Weights
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.basis.generation import AliasedStates, BasisGenerator
from foalp_cli.synthesis.basis.rounds import GrowingBasis
from foalp_cli.synthesis.bounds import Proved, prove_bounds
from foalp_cli.synthesis.context import SolverContext
from foalp_cli.synthesis.methods.fixed_basis import approximate, refined
from foalp_cli.synthesis.weights import propose
from foalp_cli.system.errors import OutOfTimeError


def generate(context: SolverContext) -> Proved:
    """The best proved solution of all the rounds."""
    first, most, done = approximate(context), context.settings.generate or 0, 0
    context.report.grown(0, len(first.domain.basis), first.loss)
    basis = _ForABound(context, first)
    try:
        for done in basis.rounds(context.domain, basis.generator.namer, most):
            context.report.grown(done, len(basis.best.domain.basis), basis.best.loss)
    except OutOfTimeError:
        return replace(basis.best, timed_out=True)
    if done == most or basis.is_done():
        return replace(basis.best, timed_out=basis.latest.timed_out)
    remark = f"Generation stopped after round {done}, as nothing helps."
    return replace(basis.best, remarks=(remark,))


class _ForABound(GrowingBasis):
    patience = tuning.PATIENCE

    def __init__(self, context: SolverContext, first: Proved) -> None:
        self._context, self.best, self.latest = context, first, first
        self._constraints = first.proposal.generation.constraints

    @cached_property
    def generator(self) -> BasisGenerator:
        return BasisGenerator(self._context.domain, self._context.model_finder())

    def is_done(self) -> bool:
        target = 0, self._context.settings.target_bound
        return self.latest.timed_out or self.best.loss.rank <= target

    def extended(self, number: int) -> Domain | None:
        context, latest = self._context, self.latest
        context.report.stage(f"Looking for the basis functions of round {number}")
        aliased = _aliased(latest)
        return self.generator.grown(latest.domain, latest.weights, aliased, context.deadline)

    def trial(self, domain: Domain) -> Weights:
        (trial,) = propose(self._context, domain, self.latest.proposal.generation.constraints)
        self._constraints = trial.generation.constraints
        return trial.weights

    def adopt(self, domain: Domain) -> bool:
        context, before = self._context, self.best.loss.rank
        (proposal,) = propose(context, domain, self._constraints)
        context.report.stage("Proving the bounds")
        proved = prove_bounds(proposal, context.reasoner, context.fomax)
        self.latest = refined(context, proved, proved)
        # With equal bounds, more basis functions still make a better policy.
        self.best = self.latest if self.latest.loss.rank <= before else self.best
        return self.latest.loss.rank < before


def _aliased(proved: Proved) -> list[AliasedStates]:
    layout = Layout(proved.domain.signature)
    formulas = propositions(b.case.simplified() for b in proved.domain.basis if not b.variable)
    region = Queries(layout).truths(sorted(formulas))
    tight = list(map(layout.tables, proved.proposal.generation.tight_states(proved.weights)))
    witnesses = [(error, layout.tables(state)) for error, state in proved.tight.witnesses]
    return [(error, s, t) for error, s in witnesses for t in tight if region(s) == region(t)]
