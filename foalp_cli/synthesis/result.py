"""Stage 4: what was found, as a solution."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from foalp_cli.formats.fomdp.writer import write_domain
from foalp_cli.formats.inst.writer import write_state
from foalp_cli.formats.numbers import round_up
from foalp_cli.formats.solution.file import NO_GUARANTEE, Solution
from foalp_cli.model.domain import CONSTANT, Domain
from foalp_cli.prover.prover import Prover
from foalp_cli.synthesis import notes, tuning
from foalp_cli.synthesis.bounds import Proved
from foalp_cli.synthesis.certificate import write_certificate
from foalp_cli.synthesis.context import SolverContext
from foalp_cli.synthesis.lp.constraint_generation import Round
from foalp_cli.synthesis.methods.decomposed_goal import GoalPart
from foalp_cli.synthesis.rules.error_rules import ErrorProof
from foalp_cli.verify.bellman_error import loss_bound


def proved_solution(
    context: SolverContext, best: Proved, prover: Prover, seconds: float
) -> Solution:
    domain, objective, generation = best.domain, best.proposal.objective, best.proposal.generation
    names = [CONSTANT, *(function.name for function in domain.basis)]
    weights = {name: best.weights.get(name, Fraction(0)) for name in names}
    lemmas = (context.model.evidence | best.evidence).lemmas
    undecided = len(context.reasoner.undecided)

    def bound(proof: ErrorProof) -> float:
        return float(round_up(loss_bound(proof.error, domain.discount)))

    caveat = notes.on_bound(best.loss, domain, context.settings)
    rates = {sort: float(round_up(rate)) for sort, rate in best.loss.rates.items()}
    return Solution(
        domain=domain.name,
        discount=float(domain.discount),
        source=write_domain(domain),
        weights={name: float(weight) for name, weight in weights.items()},
        objective=float(objective.expression.at(best.weights)),
        objective_name=objective.name,
        bound=None if best.loss.grows else bound(best.tight),
        bound_fixed=bound(best.tight) if domain.has_sums_or_events else None,
        bound_per_object=rates if domain.has_sums_or_events else None,
        bound_paper=bound(best.paper) if best.paper else None,
        assumed=context.model.set_aside,
        notes=(
            *notes.on_model(context.model, not context.settings.no_models),
            *domain.left_out,
            *best.proposal.notes,
            *best.remarks,
            *([notes.TIMED_OUT] if best.timed_out else []),
            *notes.on_reasoning(prover.failures, undecided),
            *([caveat["note"]] if caveat else []),
        ),
        caveat=caveat,
        stats={
            "constraints": len(generation.constraints),
            "rounds": len(generation.rounds),
            "lemmas": len(lemmas),
            **statistics(context, prover, best.timed_out, seconds),
        },
        history=history(generation.rounds),
        worst_states=tuple(
            {"gap": float(error), "state": "\n".join(write_state(state, domain.signature))}
            for error, state in best.tight.witnesses[: tuning.MOST_WORST_STATES]
        ),
        certificate=write_certificate(
            domain, weights, lemmas, best.tight, best.paper, context.model.consistency.state
        ),
    )


def statistics(
    context: SolverContext, prover: Prover, timed_out: bool, seconds: float
) -> dict[str, Any]:
    return {
        "prover": str(prover.dialect),
        "prover_calls": prover.calls,
        "cache_hits": prover.cache_hits,
        "undecided": len(context.reasoner.undecided),
        "timed_out": timed_out,
        "seconds": seconds,
        **({"growth": context.report.growth} if context.report.growth else {}),
    }


def history(rounds: Sequence[Round]) -> tuple[dict[str, float | None], ...]:
    return tuple({"objective": it.objective, "violation": it.violation} for it in rounds)


def decomposed_solution(
    domain: Domain, parts: Sequence[GoalPart], timed_out: bool, prover: Prover, seconds: float
) -> Solution:
    cut_short = ["The time limit cut some goal's rounds short."] * timed_out
    return Solution(
        domain=domain.name,
        discount=float(domain.discount),
        source=write_domain(domain),
        weights={},
        objective=0.0,
        objective_name="regions",
        bound=None,
        bound_paper=None,
        assumed=(),
        notes=(NO_GUARANTEE, *cut_short, *notes.on_reasoning(prover.failures, 0)),
        stats={
            "constraints": sum(len(part.constraints) for part in parts),
            "prover": str(prover.dialect),
            "prover_calls": prover.calls,
            "undecided": sum(part.undecided for part in parts),
            "timed_out": timed_out,
            "seconds": seconds,
        },
        history=(),
        worst_states=(),
        certificate={"discount": str(domain.discount)},
        goals=tuple(part.content() for part in parts),
    )
