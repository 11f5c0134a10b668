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
from foalp_cli.alp.regions import Regions, survey
from foalp_cli.errors import OutOfTimeError
from foalp_cli.fomax.elimination import eliminate
from foalp_cli.fomax.maximum import Fomax, search
from foalp_cli.logic.syntax import Formula
from foalp_cli.model.backup import Backups, operators
from foalp_cli.model.domain import Domain, NamedCase
from foalp_cli.model.episodes import unending
from foalp_cli.model.linear import Weights
from foalp_cli.proof.bellman_error import Gaps, loss_bound
from foalp_cli.proof.rule_search import GapProof, prove_gaps
from foalp_cli.proof.soundness import prove_model
from foalp_cli.reasoning.consistency import Grounds, Reasoner
from foalp_cli.reasoning.model_finder.heuristic import Scout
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


class Workshop:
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
        self.fomax: Fomax = eliminate if settings.fomax == "eliminate" else search
        report.stage("Proving the model")
        self.model_domain = unending(domain)
        self.operators = operators(self.model_domain)
        self.own_operators = operators(domain) if domain.goal else self.operators
        """As the author wrote them, whether or not an episode has ended."""
        self.model = prove_model(self.model_domain, self.operators, self._reasoner_for)
        self.reasoner = self.model.reasoner

    def scout(self, deadline: Deadline | None = None) -> Scout:
        axioms = list(self.reasoner.axioms.values())
        return Scout(self.domain.signature, axioms, deadline or self.deadline)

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
    """A proposal's weights, made feasible, with the proofs of their gaps."""

    domain: Domain
    proposal: Proposal
    weights: Weights
    tight: GapProof
    paper: GapProof | None
    grounds: Grounds
    generation: ConstraintGeneration

    @property
    def basis(self) -> tuple[NamedCase, ...]:
        return self.domain.basis

    @property
    def loss(self) -> Fraction:
        return loss_bound(self.tight.gap, self.domain.discount)


class Approximation:
    def __init__(
        self, workshop: Workshop, domain: Domain, earlier: Optional["Approximation"] = None
    ) -> None:
        self._shop, self._domain, self._earlier = workshop, domain, earlier
        self._reasoner = workshop.reasoner
        self._basis: Sequence[NamedCase] = domain.basis
        """Without the dependent functions, once the regions are known."""

    @cached_property
    def _backups(self) -> Backups:
        return Backups(self._shop.model_domain, self._shop.operators, self._basis)

    @cached_property
    def generation(self) -> ConstraintGeneration:
        shop = self._shop
        generation = ConstraintGeneration(
            self._backups, self._reasoner, shop.fomax, shop.cbc, shop.report.round
        )
        if self._earlier:
            generation.adopt(self._earlier.generation)
        return generation

    def solve(self) -> Proved:
        """The best proved solution. Out of time, the first approximation gives what it can."""
        proposals = self.propose()
        self._shop.report.stage("Proving the bounds")
        best = self._best_in_time(proposals)
        return self._reweight(best) if self._shop.settings.objective == "reweight" else best

    def propose(self) -> list[Proposal]:
        shop = self._shop
        share = _SHARE_FOR_WEIGHTS if self._earlier is None else 1
        self._reasoner.deadline = shop.deadline.share(share)
        shop.report.stage("Listing regions")
        regions = self._survey()
        shop.report.stage("Generating constraints")
        remarks = tuple(notes.on_regions(regions))
        return [
            replace(proposal, notes=remarks + proposal.notes)
            for proposal in self._minimise(regions)
        ]

    def prove(self, proposal: Proposal, fomax: Fomax) -> Proved:
        weights, grounds = self.generation.make_feasible(proposal.weights, fomax)
        gaps = Gaps(self._backups, weights)
        tight, paper, more = prove_gaps(gaps, self._shop.operators, self._reasoner, fomax)
        return Proved(
            self._domain, proposal, weights, tight, paper, grounds | more, self.generation
        )

    def _survey(self) -> Regions:
        basis = self._domain.basis
        try:
            regions = survey(basis, self._reasoner)
        except OutOfTimeError:
            self._run_short()
            regions = Regions({function.name: Fraction(0) for function in basis}, {}, (), False)
        self._basis = [function for function in basis if function.name not in regions.dependent]
        return regions

    def _minimise(self, regions: Regions) -> list[Proposal]:
        backups, generation, asked = self._backups, self.generation, self._shop.settings.objective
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
                        paper, backups, regions, self._shop.cbc, self._reasoner.deadline
                    ):
                        return found
                why = (notes.NOT_AN_AVERAGE if found else notes.UNBOUNDED,)
            current = mean
            return [*found, Proposal(mean, minimise_regions(generation, mean, backups), why)]
        except OutOfTimeError:
            self._run_short()
            return found or [Proposal(current, generation.latest)]

    def _best_in_time(self, proposals: Sequence[Proposal]) -> Proved:
        shop, results = self._shop, []
        try:
            self._reasoner.deadline = shop.deadline.share(1 if self._earlier else _SHARE_FOR_BOUNDS)
            for proposal in proposals:
                results.append(self.prove(proposal, search if shop.timed_out else shop.fomax))
        except OutOfTimeError:
            self._run_short()
        if shop.timed_out:
            # With few lemmas proved, the constant function alone may do best.
            first = proposals[0]
            flat = replace(first, weights=dict.fromkeys(first.weights, Fraction(0)))
            self._reasoner.close(shop.deadline)
            try:
                for proposal in (flat, first):
                    results.append(self.prove(proposal, search))
            except OutOfTimeError:
                if not results:
                    raise
        return min(results, key=lambda result: result.tight.gap)

    def _reweight(self, best: Proved) -> Proved:
        """Shift the objective toward the region with the largest gap, and keep the best result."""
        objective, latest, seen = best.proposal.objective, best, [best.proposal.weights]
        self._reasoner.deadline = self._shop.deadline
        try:
            for _ in range(0 if self._shop.timed_out else _REWEIGHTINGS):
                if best.tight.gap == 0:
                    break
                objective = reweighted(objective, self._backups, latest.tight.worst)
                weights = minimise_regions(self.generation, objective, self._backups)
                if weights not in seen:
                    seen.append(weights)
                    latest = self.prove(
                        Proposal(objective, weights, best.proposal.notes), self._shop.fomax
                    )
                    best = latest if latest.tight.gap < best.tight.gap else best
        except OutOfTimeError:
            self._shop.timed_out = True
        named = Objective("reweight", best.proposal.objective.expression)
        return replace(best, proposal=replace(best.proposal, objective=named))

    def _run_short(self) -> None:
        """Note that time ran out. A later round just gives up, as an earlier one has an answer."""
        self._shop.timed_out = True
        if self._earlier:
            raise OutOfTimeError
