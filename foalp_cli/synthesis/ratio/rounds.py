"""The least proved ratio: for the declared basis, and then for each batch that is generated."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

from foalp_cli.logic.structure import Structure
from foalp_cli.model.costs import has_lookups
from foalp_cli.model.domain import Domain
from foalp_cli.model.metric import recorded_requirement
from foalp_cli.synthesis.basis.cost_to_go import CostToGoGenerator
from foalp_cli.synthesis.basis.naming import DefinitionNamer
from foalp_cli.synthesis.context import SolverContext
from foalp_cli.synthesis.ratio.dead_ends import DeadEndFinder
from foalp_cli.synthesis.ratio.weights import ProvedRatio, RatioSearch
from foalp_cli.system.errors import OutOfTimeError

ROUNDS_FOR_PPDDL = 6
"""By default, since PPDDL has no way to declare a basis."""

_PATIENCE = 2  # rounds with no smaller ratio, once there is one
_MOST_FUNCTIONS = 24  # in a basis that has given no ratio: more makes a round take minutes


@dataclass(frozen=True)
class Attempt:
    """What has come of the rounds so far."""

    search: RatioSearch
    best: ProvedRatio | None = None
    dead_end: Structure | None = None
    rounds: int = 0
    timed_out: bool = False

    @property
    def ratio(self) -> Fraction | None:
        return self.best.ratio if self.best else None


def find_ratio(context: SolverContext) -> Attempt:
    attempt = Attempt(RatioSearch(context))
    if has_lookups(context.domain):
        return attempt
    try:
        for later in _attempts(context, attempt):
            attempt = later
    except OutOfTimeError:
        if attempt.best is None and not attempt.search.stalled:
            raise
        return replace(attempt, timed_out=True)
    return attempt


def generation_rounds(domain: Domain, asked: int | None) -> int:
    if asked is not None:
        return asked
    has_basis = any(function.case.propositions for function in domain.basis)
    return 0 if has_basis or recorded_requirement(domain) is None else ROUNDS_FOR_PPDDL


def _attempts(context: SolverContext, attempt: Attempt) -> Iterator[Attempt]:
    domain, report, dead_ends = context.domain, context.report, DeadEndFinder(context)
    search, last_improved = attempt.search, 0

    def after_round(number: int, best: ProvedRatio | None) -> Attempt:
        dead_end = None if best else dead_ends.near([*search.stalled, *search.witnesses])
        return Attempt(search, best, dead_end, number)

    report.stage("Looking for a ratio")
    sizes = context.reasoner.search_roomier_models()
    yield (attempt := after_round(0, search.prove(domain, None)))
    if not (rounds := generation_rounds(domain, context.settings.generate)):
        return
    generator = CostToGoGenerator(domain, context.model_finder(sizes))
    batches = islice(generator.batches(), rounds)
    while not attempt.dead_end:
        best, number = attempt.best, attempt.rounds
        report.grown_ratio(number, len((best.domain if best else domain).basis), attempt.ratio)
        if best is None:
            is_done = len(domain.basis) > _MOST_FUNCTIONS
        else:
            is_good = best.ratio <= max(1, context.settings.target_bound)
            is_done = is_good or number - last_improved >= _PATIENCE
        if is_done or (batch := next(batches, None)) is None:
            return
        report.stage(f"Looking for a ratio in round {number + 1}")
        domain = generator.namer.domain([*domain.basis, *batch])
        if batch and (better := _improved(attempt, domain, context.domain, generator.namer)):
            best, last_improved = better, number + 1
        yield (attempt := after_round(number + 1, best))


def _improved(
    attempt: Attempt, grown: Domain, declared: Domain, namer: DefinitionNamer
) -> ProvedRatio | None:
    search = attempt.search
    if trial := search.propose(grown, attempt.ratio):
        # The proof must be of the very basis that the file will hold, so pruning comes first.
        kept = [b for b in grown.basis if b in declared.basis or trial.weights[b.name]]
        return search.prove(namer.domain(kept), attempt.ratio)
    # A proof gives the prover longer on what is undecided.
    return search.prove(grown, attempt.ratio) if search.is_undecided else None
