"""The least proved ratio: for the declared basis, and then for each batch that is generated."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

from foalp_cli.basis.cost_to_go import CostToGoGenerator
from foalp_cli.errors import OutOfTimeError
from foalp_cli.logic.structure import Structure
from foalp_cli.model.domain import Domain
from foalp_cli.model.metric import recorded_requirement
from foalp_cli.model.undiscounted.costs import has_lookups
from foalp_cli.solver.context import SolverContext
from foalp_cli.solver.ratio.dead_ends import DeadEndFinder
from foalp_cli.solver.ratio.weights import ProvedRatio, RatioSearch

ROUNDS_FOR_PPDDL = 6
"""By default, since PPDDL has no way to declare a basis."""

_PATIENCE = 2  # rounds with no smaller ratio, once there is one
_MOST_FUNCTIONS = 24  # in a basis that has given no ratio: more makes a round take minutes


@dataclass(frozen=True)
class Attempt:
    """What came of all the rounds."""

    search: RatioSearch
    best: ProvedRatio | None = None
    dead_end: Structure | None = None
    rounds: int = 0
    timed_out: bool = False


def find_ratio(context: SolverContext) -> Attempt:
    attempt = Attempt(RatioSearch(context))
    if has_lookups(context.domain):
        return attempt
    try:
        for attempt in _attempts(context, RatioSearch(context)):  # noqa: B007
            pass
    except OutOfTimeError:
        if attempt.best is None and not attempt.search.stalled:
            raise
        return replace(attempt, timed_out=True)
    return attempt


def _attempts(context: SolverContext, search: RatioSearch) -> Iterator[Attempt]:
    domain, report, dead_ends = context.domain, context.report, DeadEndFinder(context)
    report.stage("Looking for a ratio")
    yield Attempt(search)
    sizes = context.reasoner.search_roomier_models()
    best, last_improved = search.prove(domain, None), 0
    rounds = generation_rounds(domain, context.settings.generate)
    generator = CostToGoGenerator(domain, context.model_finder(sizes)) if rounds else None
    batches = generator.batches() if generator else iter(())
    for number in count():
        if best is None and (dead_end := dead_ends.near([*search.stalled, *search.witnesses])):
            yield Attempt(search, dead_end=dead_end, rounds=number)
            return
        yield Attempt(search, best, rounds=number)
        ratio = best.ratio if best else None
        if generator is None:
            return
        report.grown_ratio(number, len((best.domain if best else domain).basis), ratio)
        is_good = best and best.ratio <= max(1, context.settings.target_bound)
        is_stuck = (
            number - last_improved >= _PATIENCE if best else len(domain.basis) > _MOST_FUNCTIONS
        )
        if number == rounds or is_good or is_stuck or (batch := next(batches, None)) is None:
            return
        report.stage(f"Looking for a ratio in round {number + 1}")
        domain = generator.namer.domain([*domain.basis, *batch])
        trial = search.propose(domain, ratio) if batch else None
        if trial or (batch and search.is_undecided):  # the prover gets longer in a proof
            # The proof must be of the very basis that the file will hold, so pruning comes first.
            declared = context.domain.basis
            kept = [b for b in domain.basis if not trial or b in declared or trial.weights[b.name]]
            if better := search.prove(generator.namer.domain(kept), ratio):
                best, last_improved = better, number + 1


def generation_rounds(domain: Domain, asked: int | None) -> int:
    if asked is not None:
        return asked
    is_translated = recorded_requirement(domain) is not None
    return (
        ROUNDS_FOR_PPDDL
        if is_translated and not any(b.case.propositions for b in domain.basis)
        else 0
    )
