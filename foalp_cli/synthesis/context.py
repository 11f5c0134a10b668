"""Stage 1: prove the model. The result is what all the later stages of a solve share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from foalp_cli.model.backup import Backups, Operator, operators
from foalp_cli.model.domain import Domain, NamedCase
from foalp_cli.model.episodes import with_absorbing_states
from foalp_cli.model.per_object.events import signature_with_draws
from foalp_cli.prover.consistency import Reasoner
from foalp_cli.prover.fomax.elimination import eliminate
from foalp_cli.prover.fomax.maximum import Fomax, maximise
from foalp_cli.prover.model_finder.encoding import Sizes
from foalp_cli.prover.model_finder.heuristic import HeuristicModelFinder
from foalp_cli.prover.prover import Prover
from foalp_cli.synthesis.lp.constraint_generation import ConstraintGeneration
from foalp_cli.synthesis.lp.factoring import factored
from foalp_cli.synthesis.lp.linear_program import Cbc
from foalp_cli.synthesis.reporter import Reporter
from foalp_cli.synthesis.settings import Settings
from foalp_cli.system.deadline import Deadline
from foalp_cli.verify.model import SoundModel, prove_model


@dataclass(frozen=True)
class SolverContext:
    domain: Domain
    absorbing: Domain
    """The same, with the ends of episodes as absorbing states. `operators` are its actions."""
    operators: tuple[Operator, ...]
    model: SoundModel
    reasoner: Reasoner
    settings: Settings
    cbc: Cbc
    report: Reporter

    @property
    def deadline(self) -> Deadline:
        return self.reasoner.deadline

    @property
    def fomax(self) -> Fomax:
        return eliminate if self.settings.fomax == "eliminate" else maximise

    def until(self, deadline: Deadline) -> Self:
        return replace(self, reasoner=self.reasoner.until(deadline))

    def model_finder(self, least: Sizes | None = None) -> HeuristicModelFinder:
        return HeuristicModelFinder(
            self.domain.signature, self.reasoner.axioms, self.deadline, least
        )

    def constraint_generation(self, basis: Sequence[NamedCase]) -> ConstraintGeneration:
        backups = Backups(self.absorbing, self.operators, basis)
        # It takes finite states to show that factoring lost nothing.
        reasoner = self.reasoner
        parts = factored(backups, reasoner.axioms.values()) if reasoner.has_states else None
        return ConstraintGeneration(backups, parts, self.fomax, self.cbc, self.report.round)


def prove_context(
    domain: Domain,
    settings: Settings,
    prover: Prover,
    deadline: Deadline,
    report: Reporter,
    kind: type[Reasoner] = Reasoner,
) -> SolverContext:
    report.stage("Proving the model")
    absorbing, cbc = with_absorbing_states(domain), Cbc(settings.cbc_path)
    signature, use_models = signature_with_draws(domain), not settings.no_models
    reasoner = kind(signature, domain.theory(), prover, use_models, deadline)
    model = prove_model(absorbing, actions := operators(absorbing), reasoner)
    reasoner = model.reasoner
    if signature != domain.signature:  # no later question is about the draws
        reasoner = kind(domain.signature, reasoner.axioms, prover, use_models, deadline)
    return SolverContext(domain, absorbing, actions, model, reasoner, settings, cbc, report)
