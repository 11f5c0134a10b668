"""`--generate`: solve, add basis functions (see `synthesis.basis.generation`), and repeat.

The lemmas carry over from round to round, and so do the constraints, by way of their witnesses.
"""

from dataclasses import replace

from foalp_cli.logic.queries import Queries
from foalp_cli.logic.tables import Layout
from foalp_cli.model.network import propositions
from foalp_cli.synthesis.basis.generation import AliasedStates, BasisGenerator
from foalp_cli.synthesis.bounds import Proved, prove_bounds
from foalp_cli.synthesis.context import SolverContext
from foalp_cli.synthesis.methods.fixed_basis import approximate, refined
from foalp_cli.synthesis.weights import propose
from foalp_cli.system.errors import OutOfTimeError

_PATIENCE = 3  # rounds with no smaller bound: more might cross a plateau, and each costs a solve


def generate(context: SolverContext) -> Proved:
    """The best proved solution of all the rounds."""
    best = latest = approximate(context)
    context.report.grown(0, len(best.domain.basis), best.loss)
    last_improved = 0
    try:
        generator = BasisGenerator(context.domain, context.model_finder())
        for number in range(1, (context.settings.generate or 0) + 1):
            if latest.timed_out or best.loss.rank <= (0, context.settings.target_bound):
                break
            context.report.stage(f"Looking for the basis functions of round {number}")
            grown = number - last_improved <= _PATIENCE and generator.grown(
                latest.domain, latest.weights, _aliased(latest), context.deadline
            )
            if not grown:
                remark = f"Generation stopped after round {number - 1}, as nothing helps."
                return replace(best, remarks=(remark,))
            (trial,) = propose(context, grown, latest.proposal.generation.constraints)
            # The proof must be of the very basis that the file will hold, so pruning comes first.
            pruned = generator.pruned(grown, trial.weights)
            (proposal,) = propose(context, pruned, trial.generation.constraints)
            context.report.stage("Proving the bounds")
            proved = prove_bounds(proposal, context.reasoner, context.fomax)
            latest = refined(context, proved, proved)
            last_improved = number if latest.loss.rank < best.loss.rank else last_improved
            # With equal bounds, more basis functions still make a better policy.
            best = latest if latest.loss.rank <= best.loss.rank else best
            context.report.grown(number, len(best.domain.basis), best.loss)
    except OutOfTimeError:
        return replace(best, timed_out=True)
    return replace(best, timed_out=latest.timed_out)


def _aliased(proved: Proved) -> list[AliasedStates]:
    layout = Layout(proved.domain.signature)
    formulas = propositions(b.case.simplified() for b in proved.domain.basis if not b.variable)
    region = Queries(layout).truths(sorted(formulas))
    tight = list(map(layout.tables, proved.proposal.generation.tight_states(proved.weights)))
    witnesses = [(error, layout.tables(state)) for error, state in proved.tight.witnesses]
    return [(error, s, t) for error, s in witnesses for t in tight if region(s) == region(t)]
