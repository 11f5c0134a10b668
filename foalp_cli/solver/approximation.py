"""The approximation for one basis: from its regions to weights, and from those to proved bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Optional

from foalp_cli.alp.constraint_generation import ConstraintGeneration
from foalp_cli.alp.linear_program import Cbc
from foalp_cli.alp.objectives import (
    Objective,
    is_average,
    minimise_paper,
    minimise_regions,
    paper_objective,
    regions_objective,
    reweighted,
)
from foalp_cli.alp.regions import Regions, list_regions
from foalp_cli.errors import OutOfTimeError
from foalp_cli.fomax.elimination import eliminate
from foalp_cli.fomax.maximum import Fomax, maximise
from foalp_cli.logic.syntax import Formula
from foalp_cli.model.backup import Backups, operators
from foalp_cli.model.domain import Domain, NamedCase
from foalp_cli.model.episodes import with_absorbing_states
from foalp_cli.model.linear import Weights
from foalp_cli.proof.bellman_error import BellmanError, loss_bound
from foalp_cli.proof.rule_search import ErrorProof, prove_errors
from foalp_cli.proof.soundness import prove_model
from foalp_cli.reasoning.consistency import Evidence, Reasoner
from foalp_cli.reasoning.model_finder.heuristic import HeuristicModelFinder
from foalp_cli.reasoning.prover import Prover
from foalp_cli.solver import notes
from foalp_cli.solver.progress import Reporter
from foalp_cli.solver.settings import Settings
from foalp_cli.system.deadline import Deadline

# Under a time limit, finding weights may take this share of what is left, and proving their
# bounds this share of what is left then. The rest is for making the best of what has been proved.
_SHARE_FOR_WEIGHTS = 0.6
_SHARE_FOR_BOUNDS = 0.7

_REWEIGHTINGS = 10


class SolverContext:
    """What the approximations of one solve share: the proved model, and what is learnt of it."""

    def __init__(
        self,
        domain: Domain,
        settings: Settings,
        prover: Prover,
        deadline: Deadline,
        report: Reporter,
        kind: type[Reasoner] = Reasoner,
    ) -> None:
        self._kind = kind
        self.domain = domain
        self.settings = settings
        self.prover = prover
        self.deadline = deadline
        self.report = report
        self.timed_out = False
        self.cbc = Cbc(settings.cbc_path)
        self.fomax: Fomax = eliminate if settings.fomax == "eliminate" else maximise
        report.stage("Proving the model")
        self.model_domain = with_absorbing_states(domain)
        self.operators = operators(self.model_domain)
        self.own_operators = operators(domain) if domain.goal else self.operators
        """As the author wrote them, whether or not an episode has ended."""
        self.model = prove_model(self.model_domain, self.operators, self._reasoner_for)
        self.reasoner = self.model.reasoner

    def finder(self, deadline: Deadline | None = None) -> HeuristicModelFinder:
        axioms = list(self.reasoner.axioms.values())
        return HeuristicModelFinder(self.domain.signature, axioms, deadline or self.deadline)

    def _reasoner_for(self, axioms: Mapping[str, Formula]) -> Reasoner:
        use_models = not self.settings.no_models
        return self._kind(self.domain.signature, axioms, self.prover, use_models, self.deadline)


@dataclass(frozen=True)
class Proposal:
    objective: Objective
    weights: Weights
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Proved:
    """A proposal's weights, made feasible, with the proofs of their errors."""

    domain: Domain
    proposal: Proposal
    weights: Weights
    tight: ErrorProof
    paper: ErrorProof | None
    evidence: Evidence
    generation: ConstraintGeneration

    @property
    def basis(self) -> tuple[NamedCase, ...]:
        return self.domain.basis

    @property
    def loss(self) -> Fraction:
        return loss_bound(self.tight.error, self.domain.discount)


class Approximation:
    def __init__(
        self, context: SolverContext, domain: Domain, earlier: Optional["Approximation"] = None
    ) -> None:
        self._context, self._domain, self._earlier = context, domain, earlier
        self._reasoner = context.reasoner
        self._basis: Sequence[NamedCase] = domain.basis
        """Without the dependent functions, once the regions are known."""

    @cached_property
    def _backups(self) -> Backups:
        return Backups(self._context.model_domain, self._context.operators, self._basis)

    @cached_property
    def generation(self) -> ConstraintGeneration:
        context = self._context
        generation = ConstraintGeneration(
            self._backups, self._reasoner, context.fomax, context.cbc, context.report.round
        )
        if self._earlier:
            generation.warm_start(self._earlier.generation)
        return generation

    def solve(self) -> Proved:
        """The best proved solution. Out of time, the first approximation gives what it can."""
        proposals = self.propose()
        self._context.report.stage("Proving the bounds")
        best = self._best_proved(proposals)
        return self._reweight(best) if self._context.settings.objective == "reweight" else best

    def propose(self) -> list[Proposal]:
        context = self._context
        share = _SHARE_FOR_WEIGHTS if self._earlier is None else 1
        self._reasoner.deadline = context.deadline.share(share)
        context.report.stage("Listing regions")
        regions = self._list_regions()
        context.report.stage("Generating constraints")
        remarks = tuple(notes.on_regions(regions))
        return [
            replace(proposal, notes=remarks + proposal.notes)
            for proposal in self._minimise(regions)
        ]

    def prove(self, proposal: Proposal, fomax: Fomax) -> Proved:
        weights, evidence = self.generation.make_feasible(proposal.weights, fomax)
        bellman = BellmanError(self._backups, weights)
        tight, paper, more = prove_errors(bellman, self._context.operators, self._reasoner, fomax)
        return Proved(
            self._domain, proposal, weights, tight, paper, evidence | more, self.generation
        )

    def _list_regions(self) -> Regions:
        basis = self._domain.basis
        try:
            regions = list_regions(basis, self._reasoner)
        except OutOfTimeError:
            self._note_timeout()
            regions = Regions({function.name: Fraction(0) for function in basis}, {}, (), False)
        self._basis = [function for function in basis if function.name not in regions.dependent]
        return regions

    def _minimise(self, regions: Regions) -> list[Proposal]:
        backups, generation, asked = (
            self._backups,
            self.generation,
            self._context.settings.objective,
        )
        paper, mean = paper_objective(backups), regions_objective(backups, regions)
        # Generated basis functions nest, and Equation 8 has poor optima on those.
        wants_paper = asked == "paper" or (asked is None and self._earlier is None)
        found: list[Proposal] = []
        current = paper if wants_paper else mean
        why: tuple[str, ...] = ()
        try:
            self._reasoner.deadline.check()
            if wants_paper:
                if weights := minimise_paper(generation, paper, mean):
                    found.append(Proposal(paper, weights))
                    if asked or is_average(
                        paper, backups, regions, self._context.cbc, self._reasoner.deadline
                    ):
                        return found
                why = (notes.NOT_AN_AVERAGE if found else notes.UNBOUNDED,)
            current = mean
            return [*found, Proposal(mean, minimise_regions(generation, mean, backups), why)]
        except OutOfTimeError:
            self._note_timeout()
            return found or [Proposal(current, generation.latest)]

    def _best_proved(self, proposals: Sequence[Proposal]) -> Proved:
        context, results = self._context, []
        try:
            self._reasoner.deadline = context.deadline.share(
                1 if self._earlier else _SHARE_FOR_BOUNDS
            )
            for proposal in proposals:
                results.append(
                    self.prove(proposal, maximise if context.timed_out else context.fomax)
                )
        except OutOfTimeError:
            self._note_timeout()
        if context.timed_out:
            # With few lemmas proved, the constant function alone may do best.
            first = proposals[0]
            flat = replace(first, weights=dict.fromkeys(first.weights, Fraction(0)))
            self._reasoner.close(context.deadline)
            try:
                for proposal in (flat, first):
                    results.append(self.prove(proposal, maximise))
            except OutOfTimeError:
                if not results:
                    raise
        return min(results, key=lambda result: result.tight.error)

    def _reweight(self, best: Proved) -> Proved:
        """Shift the objective toward the region with the largest error, and keep the best."""
        objective, latest, seen = best.proposal.objective, best, [best.proposal.weights]
        self._reasoner.deadline = self._context.deadline
        try:
            for _ in range(0 if self._context.timed_out else _REWEIGHTINGS):
                if best.tight.error == 0:
                    break
                objective = reweighted(objective, self._backups, latest.tight.worst)
                weights = minimise_regions(self.generation, objective, self._backups)
                if weights not in seen:
                    seen.append(weights)
                    latest = self.prove(
                        Proposal(objective, weights, best.proposal.notes), self._context.fomax
                    )
                    best = latest if latest.tight.error < best.tight.error else best
        except OutOfTimeError:
            self._context.timed_out = True
        named = Objective("reweight", best.proposal.objective.expression)
        return replace(best, proposal=replace(best.proposal, objective=named))

    def _note_timeout(self) -> None:
        """Note that time ran out. A later round just gives up, as an earlier one has an answer."""
        self._context.timed_out = True
        if self._earlier:
            raise OutOfTimeError
