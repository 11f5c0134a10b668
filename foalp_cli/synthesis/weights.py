"""Stage 2: propose weights for a basis, by the linear program. Nothing is claimed of them yet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from foalp_cli.model.domain import Domain
from foalp_cli.model.linear import Weights
from foalp_cli.prover.regions import Regions, list_regions
from foalp_cli.synthesis import notes
from foalp_cli.synthesis.context import SolverContext
from foalp_cli.synthesis.lp import objectives
from foalp_cli.synthesis.lp.constraint_generation import ConstraintGeneration
from foalp_cli.synthesis.lp.feasibility import Violation
from foalp_cli.synthesis.lp.linear_program import LinearProgram
from foalp_cli.system.errors import OutOfTimeError


@dataclass(frozen=True)
class Proposal:
    domain: Domain
    generation: ConstraintGeneration
    objective: objectives.Objective
    weights: Weights
    notes: tuple[str, ...] = ()
    timed_out: bool = False
    program: LinearProgram | None = None
    """The last linear program, unless that is the generation's."""

    def last_program(self) -> LinearProgram:
        return self.program or self.generation.program(self.objective.expression)


def propose(
    context: SolverContext, domain: Domain, earlier: Sequence[Violation] | None = None
) -> list[Proposal]:
    """One proposal for each objective that may do best.

    `earlier` has the constraints of an earlier basis. Without one there is no answer to fall back
    on, so when time runs out, this gives the weights that it has.
    """
    reasoner, asked = context.reasoner, context.settings.objective
    context.report.stage("Listing regions")
    try:
        regions = list_regions(domain, reasoner)
    except OutOfTimeError:
        if earlier is not None:
            raise
        regions = Regions({function.name: Fraction(0) for function in domain.basis}, {}, (), False)
    context.report.stage("Generating constraints")
    independent = [function for function in domain.basis if function.name not in regions.dependent]
    generation = context.constraint_generation(independent)
    generation.warm_start(earlier or ())
    paper = objectives.paper_objective(backups := generation.backups)
    mean = objectives.regions_objective(backups, regions)

    def proposal(objective: objectives.Objective, weights: Weights, *why: str) -> Proposal:
        return Proposal(
            domain, generation, objective, weights, (*notes.on_regions(regions, domain), *why)
        )

    # Generated basis functions nest, and Equation 8 has poor optima on those.
    current = paper if asked == "paper" or (asked in (None, "bound") and earlier is None) else mean
    found, why = [], []
    try:
        reasoner.deadline.check()
        objectives.settle_sums(generation, reasoner, regions)
        if current is paper:
            if weights := objectives.minimise_paper(generation, reasoner, paper, mean):
                found.append(proposal(paper, weights))
                if asked == "paper" or (
                    asked is None
                    and objectives.is_average(paper, regions, context.cbc, context.deadline)
                ):
                    return found
            current, why = (
                mean,
                [notes.NOT_AN_AVERAGE if found else notes.UNBOUNDED] * (asked != "bound"),
            )
        return [*found, proposal(mean, objectives.minimise_mean(generation, reasoner, mean), *why)]
    except OutOfTimeError:
        if earlier is not None:
            raise
        best = found[0] if found else proposal(current, generation.latest)
        return [replace(best, timed_out=True)]
