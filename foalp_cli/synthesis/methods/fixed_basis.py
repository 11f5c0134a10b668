"""The paper's method: the best proved weights for the basis that a domain has."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from foalp_cli.prover.fomax.maximum import maximise
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.bounds import Proved, prove_bounds
from foalp_cli.synthesis.context import SolverContext
from foalp_cli.synthesis.lp.objectives import Objective, minimise_mean, reweighted
from foalp_cli.synthesis.methods.least_bound import least_bound
from foalp_cli.synthesis.weights import propose
from foalp_cli.system.errors import OutOfTimeError


def approximate(context: SolverContext) -> Proved:
    """Out of time, it gives what it can."""
    limit = context.deadline.share(tuning.SHARE_FOR_WEIGHTS)
    proposals = propose(context.until(limit), context.domain)
    context.report.stage("Proving the bounds")
    first, results = proposals[0], []
    with suppress(OutOfTimeError):
        reasoner = context.reasoner.until(context.deadline.share(tuning.SHARE_FOR_BOUNDS))
        fomax = maximise if first.timed_out else context.fomax
        for proposal in proposals:
            results.append(prove_bounds(proposal, reasoner, fomax))
    if timed_out := first.timed_out or len(results) < len(proposals):
        # With few lemmas proved, the constant function alone may do best.
        flat = replace(first, weights=dict.fromkeys(first.weights, Fraction(0)))
        try:
            for proposal in (flat, first):
                results.append(prove_bounds(proposal, context.reasoner.frozen(), maximise))
        except OutOfTimeError:
            if not results:
                raise
    best = min(results, key=lambda result: result.errors.rank)
    return refined(context, replace(best, timed_out=timed_out), results[-1])


def refined(context: SolverContext, best: Proved, by_regions: Proved) -> Proved:
    """For the objectives that start from the results of the others."""
    if context.settings.objective == "reweight":
        return _reweight(context, best)
    if context.settings.objective != "bound":
        return best
    if not best.timed_out:
        shifted = _reweight(context, by_regions)
        best = min(best, shifted, key=lambda result: result.errors.rank)
        best = replace(best, timed_out=shifted.timed_out)
    return least_bound(context, best)


def _reweight(context: SolverContext, best: Proved) -> Proved:
    """Keep shifting the objective toward the region with the largest error."""
    latest, seen = best, [best.proposal.weights]
    objective, generation = best.proposal.objective, best.proposal.generation
    try:
        for _ in range(tuning.REWEIGHTINGS):
            if best.timed_out or best.tight.error == 0:
                break
            objective = reweighted(objective, generation.backups, latest.tight.worst)
            if (weights := minimise_mean(generation, context.reasoner, objective)) not in seen:
                seen.append(weights)
                proposal = replace(best.proposal, objective=objective, weights=weights)
                latest = prove_bounds(proposal, context.reasoner, context.fomax)
                best = latest if latest.errors.rank < best.errors.rank else best
    except OutOfTimeError:
        best = replace(best, timed_out=True)
    named = Objective("reweight", best.proposal.objective.expression)
    return replace(best, proposal=replace(best.proposal, objective=named))
