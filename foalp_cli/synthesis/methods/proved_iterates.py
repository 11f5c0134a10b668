"""`--method sdp`: run value iteration, and prove what its value functions are worth.

An iterate is turned into a basis and weights, and is then proved like any other proposal: it is
moved until it is exactly feasible, and its error is bounded. At the fixed point the error is 0.
"""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from foalp_cli.logic.syntax import TRUE
from foalp_cli.model.domain import CONSTANT
from foalp_cli.model.linear import Linear
from foalp_cli.synthesis.basis.naming import DefinitionNamer
from foalp_cli.synthesis.bounds import Proved, prove_bounds
from foalp_cli.synthesis.context import SolverContext
from foalp_cli.synthesis.lp.objectives import Objective
from foalp_cli.synthesis.methods.value_iteration import Iterate, ValueIteration
from foalp_cli.synthesis.weights import Proposal
from foalp_cli.system.errors import OutOfTimeError

# Where values depend on a count, the iterates grow for ever, and a long one cannot be proved.
MOST_ROWS, MOST_STEPS = 48, 60
_SHARE_FOR_STEPS = 0.4  # of the time limit: the rest is for proving them


def iterate(context: SolverContext) -> Proved:
    """The best proved iterate."""
    best = _prove(context, Iterate({TRUE: Fraction(0)}, None))
    steps, limit = [], "its time limit"
    with suppress(OutOfTimeError):
        finder = context.until(context.deadline.share(_SHARE_FOR_STEPS)).model_finder()
        iterates = ValueIteration(context.absorbing, context.operators, finder).iterates()
        for step in islice(iterates, MOST_STEPS):
            if len(step.rows) > MOST_ROWS:
                break
            steps.append(step)
            context.report.stage(f"Value iteration, step {len(steps)}, {len(step.rows)} rows")
        limit = f"its limit of {MOST_STEPS} steps and {MOST_ROWS} rows"
    has_converged, proved = bool(steps) and steps[-1].change == 0, 0
    # A later iterate is better, and harder to prove. So work up to the last, by doubling.
    numbers = {len(steps) >> shift for shift in range(1 if has_converged else 8)} - {0}
    try:
        for number in sorted(numbers):
            context.report.stage(f"Proving the bound of step {number}")
            result = _prove(context, steps[number - 1])
            best, proved = (
                (result, number) if result.loss.rank <= best.loss.rank else (best, proved)
            )
            context.report.grown(number, len(best.domain.basis), best.loss)
    except OutOfTimeError:
        best = replace(best, timed_out=True)
    if has_converged and proved:
        return best
    ending = "converged" if has_converged else f"had not converged at {limit}"
    remark = (
        f"Value iteration {ending}, after {len(steps)} steps. This is the value function of step "
        f"{proved}, raised until it is feasible, and its bound is proved."
    )
    return replace(best, remarks=(remark,))


def _prove(context: SolverContext, step: Iterate) -> Proved:
    namer = DefinitionNamer(context.domain)
    basis, weights = step.as_basis(namer)
    shares = {name: Fraction(1, len(weights)) for name in weights} | {CONSTANT: Fraction(1)}
    objective = Objective("regions", Linear.of(shares))
    proposal = Proposal(
        namer.domain(basis), context.constraint_generation(basis), objective, weights
    )
    return prove_bounds(proposal, context.reasoner, context.fomax)
