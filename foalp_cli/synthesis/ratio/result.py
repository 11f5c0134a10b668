"""What was found without a discount, as a solution."""

import textwrap
from collections.abc import Iterator
from fractions import Fraction

from foalp_cli.formats.fomdp.writer import write_domain
from foalp_cli.formats.inst.writer import write_state
from foalp_cli.formats.numbers import round_up
from foalp_cli.formats.solution.caveats import COST_TABLE, DEAD_END, NONE_FOUND, Caveat, caveat
from foalp_cli.formats.solution.file import Solution
from foalp_cli.logic.structure import Structure
from foalp_cli.model.costs import admits_closed_functions, has_lookups
from foalp_cli.model.domain import CONSTANT
from foalp_cli.prover.prover import Prover
from foalp_cli.synthesis import notes
from foalp_cli.synthesis.certificate import write_ratio_certificate
from foalp_cli.synthesis.context import SolverContext
from foalp_cli.synthesis.ratio.rounds import Attempt
from foalp_cli.synthesis.result import history, statistics

_FROM_A_TABLE = ": some costs come from a table, whose numbers belong to each instance."
_NOT_LOCAL = (
    "An event changes what the goal asks of all objects, so only summed basis functions count."
)


def ratio_solution(
    context: SolverContext, attempt: Attempt, prover: Prover, seconds: float
) -> Solution:
    best, model = attempt.best, context.model
    domain = best.domain if best else context.domain
    names = [CONSTANT, *(function.name for function in domain.basis)]
    weights = {name: best.weights[name] if best else Fraction(0) for name in names}
    ratio = float(round_up(best.ratio)) if best else None
    lemmas = (model.evidence | best.evidence).lemmas if best else frozenset()
    shown = None if best else attempt.dead_end or next(reversed(attempt.search.stalled), None)
    stats = statistics(context, prover, attempt.timed_out, seconds)
    why = None if best else _why_none(context, attempt, shown)
    state = shown and "\n".join(write_state(shown, domain.signature))
    return Solution(
        domain=domain.name,
        discount=1.0,
        source=write_domain(domain),
        weights={name: float(weight) for name, weight in weights.items()},
        objective=ratio or 0.0,
        objective_name="ratio",
        bound=None,
        bound_paper=None,
        ratio=ratio,
        assumed=model.set_aside,
        notes=(*_notes(context, attempt, prover), *([why["note"]] if why else [])),
        caveat=why,
        stats={
            "constraints": best.program.size if best else 0,
            "rounds": len(attempt.search.rounds),
            "lemmas": len(lemmas),
            **stats,
        },
        history=history(attempt.search.rounds),
        worst_states=({"gap": 0.0, "state": state},) if shown else (),
        certificate=write_ratio_certificate(
            domain,
            weights,
            lemmas,
            attempt.ratio,
            best.rules if best else (),
            model.consistency.state,
        ),
    )


def _notes(context: SolverContext, attempt: Attempt, prover: Prover) -> Iterator[str]:
    yield from notes.on_model(context.model, True)
    if context.settings.objective not in (None, "bound"):
        yield "With no discount it is the ratio that is minimised, so --objective is ignored."
    if not admits_closed_functions(context.domain):
        yield _NOT_LOCAL
    if attempt.timed_out:
        yield notes.TIMED_OUT if attempt.best else "The time limit cut the work short."
    undecided = len(context.reasoner.undecided) if attempt.best else 0
    yield from notes.on_reasoning(prover.failures, undecided)


def _why_none(context: SolverContext, attempt: Attempt, shown: Structure | None) -> Caveat:
    if has_lookups(context.domain):
        return caveat(COST_TABLE, _FROM_A_TABLE)
    signature = context.domain.signature
    lines = write_state(shown, signature) if shown else []
    if shown and not (shown.facts or signature.numbers):
        lines.append("# no atom is true")
    state = textwrap.indent("\n".join(lines), "    ")
    if attempt.dead_end:
        return caveat(
            DEAD_END,
            ": they allow a dead end. No action makes progress in this state, "
            f"and no policy reaches the goal from it:\n{state}\n"
            "If no instance can get there, an axiom that says why may give a ratio.",
        )
    if attempt.search.is_undecided:
        return caveat(
            NONE_FOUND,
            ": it stayed undecided whether some action makes progress in every state. "
            "A longer --prover-timeout may help.",
        )
    remedy = "`--generate 6`, or " * (not attempt.rounds_done) + "`basis` statements"
    where = f" Under the last weights that were tried, no action makes progress here:\n{state}\n"
    return caveat(
        NONE_FOUND,
        f", though one may exist.{where if shown else ' '}"
        f"Try {remedy} that tell how far the goal is. No basis is enough if that depends on a "
        "distance, or if only a free action leads on.",
    )
