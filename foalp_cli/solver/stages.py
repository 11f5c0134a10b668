"""From a domain to a solution.

1. Prove what the bounds need of the model.
2. Find a value function: by the linear program, on a given or a growing basis, or by SDP.
3. Make it exactly feasible, and prove its bounds.
"""

import math
import time
from collections.abc import Sequence
from fractions import Fraction

from foalp_cli.formats.fomdp.writer import write_domain
from foalp_cli.formats.inst.writer import write_state
from foalp_cli.formats.numbers import round_up
from foalp_cli.formats.solution.file import Solution
from foalp_cli.model.domain import CONSTANT, Domain
from foalp_cli.model.goals import is_decomposable
from foalp_cli.proof.bellman_error import loss_bound
from foalp_cli.proof.certificate import write_certificate
from foalp_cli.proof.rule_search import ErrorProof
from foalp_cli.reasoning.prover import Prover
from foalp_cli.solver import notes
from foalp_cli.solver.approximation import Approximation, Proved, SolverContext
from foalp_cli.solver.methods.decomposed_goal import decompose
from foalp_cli.solver.methods.growing_basis import generate
from foalp_cli.solver.methods.proved_iterates import iterate
from foalp_cli.solver.progress import Reporter, Watcher
from foalp_cli.solver.settings import Settings
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.files import write_atomically

DEFAULT_SECONDS = 120.0
"""It stands in for --time-limit where the user has set no end to formulas that keep growing."""

_MOST_WORST_STATES = 4


def solve(domain: Domain, settings: Settings, watch: Watcher | None = None) -> Solution:
    started, deadline = time.monotonic(), Deadline.after(settings.time_limit)
    # These options ask for something that only the goal as a whole has.
    is_whole = (
        settings.no_decompose
        or settings.method == "sdp"
        or settings.target_bound
        or settings.emit_lp
    )
    decomposes = is_decomposable(domain) and not is_whole
    is_open_ended = settings.method == "sdp" or (decomposes and settings.generate is None)
    if is_open_ended and deadline.remaining == math.inf:
        deadline = Deadline.after(DEFAULT_SECONDS)
    report = Reporter(watch or (lambda _: None))
    with Prover(settings.prover, deadline, report.prover_calls) as prover:
        if decomposes:
            return decompose(domain, settings, prover, deadline, report)
        context = SolverContext(domain, settings, prover, deadline, report)
        if settings.method == "sdp":
            best, remarks = iterate(context)
        elif settings.generate:
            best, remarks = generate(context)
        else:
            best, remarks = Approximation(context, domain).solve(), []
    if path := settings.emit_lp:
        write_atomically(path, best.generation.program(best.proposal.objective.expression).text())
    return _describe(context, best, remarks, time.monotonic() - started)


def _describe(
    context: SolverContext, best: Proved, remarks: Sequence[str], seconds: float
) -> Solution:
    domain, objective, prover = best.domain, best.proposal.objective, context.prover
    names = [CONSTANT, *(function.name for function in domain.basis)]
    weights = {name: best.weights.get(name, Fraction(0)) for name in names}
    lemmas = (context.model.evidence | best.evidence).lemmas
    undecided = len(context.reasoner.undecided)

    def bound(proof: ErrorProof) -> float:
        return float(round_up(loss_bound(proof.error, domain.discount)))

    return Solution(
        domain=domain.name,
        discount=float(domain.discount),
        source=write_domain(domain),
        weights={name: float(weight) for name, weight in weights.items()},
        objective=float(objective.expression.at(best.weights)),
        objective_name=objective.name,
        bound=bound(best.tight),
        bound_paper=bound(best.paper) if best.paper else None,
        assumed=context.model.set_aside,
        notes=(
            *notes.on_model(context.model, not context.settings.no_models),
            *best.proposal.notes,
            *remarks,
            *([notes.TIMED_OUT] if context.timed_out else []),
            *notes.on_reasoning(prover.failures, undecided),
            *notes.on_bound(best.loss, domain, context.settings),
        ),
        stats={
            "constraints": len(best.generation.constraints),
            "rounds": len(best.generation.rounds),
            "lemmas": len(lemmas),
            "prover": str(prover.dialect),
            "prover_calls": prover.calls,
            "cache_hits": prover.cache_hits,
            "undecided": undecided,
            "timed_out": context.timed_out,
            "seconds": round(seconds, 3),
            **({"growth": context.report.growth} if context.report.growth else {}),
        },
        history=tuple(
            {"objective": lp_round.objective, "violation": lp_round.violation}
            for lp_round in best.generation.rounds
        ),
        worst_states=tuple(
            {"gap": float(error), "state": "\n".join(write_state(state))}
            for error, state in best.tight.witnesses[:_MOST_WORST_STATES]
        ),
        certificate=write_certificate(
            domain, weights, lemmas, best.tight, best.paper, context.model.consistency.state
        ),
    )
