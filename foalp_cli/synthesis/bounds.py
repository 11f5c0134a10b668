"""Stage 3: make a proposal's weights exactly feasible, and prove their Bellman errors."""

from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.formats.solution.loss import Loss
from foalp_cli.model.domain import Domain
from foalp_cli.model.linear import Weights
from foalp_cli.prover.consistency import Evidence, Reasoner
from foalp_cli.prover.fomax.maximum import Fomax
from foalp_cli.synthesis.lp.feasibility import make_feasible
from foalp_cli.synthesis.rules.error_rules import ErrorProof, prove_errors
from foalp_cli.synthesis.rules.rates import Rates, least_rates
from foalp_cli.synthesis.weights import Proposal
from foalp_cli.verify.bellman_error import BellmanError, loss_bound


@dataclass(frozen=True)
class Proved:
    proposal: Proposal
    weights: Weights
    tight: ErrorProof
    paper: ErrorProof | None
    rates: Rates
    evidence: Evidence
    remarks: tuple[str, ...] = ()
    """What the method has to say of it."""
    timed_out: bool = False

    @property
    def domain(self) -> Domain:
        return self.proposal.domain

    @property
    def errors(self) -> Loss:
        """ε₀ and each ε₁. Unlike the loss, they tell results apart where γ is 0."""
        return Loss(self.tight.error, self.rates.errors)

    @property
    def loss(self) -> Loss:
        return self.errors.scaled(loss_bound(Fraction(1), self.domain.discount))


def prove_bounds(proposal: Proposal, reasoner: Reasoner, fomax: Fomax) -> Proved:
    backups = proposal.generation.backups
    weights, evidence = make_feasible(backups, proposal.weights, reasoner, fomax)
    bellman = BellmanError(backups, weights)
    rates, of_rates = reasoner.until_proved(
        lambda: least_rates(bellman, backups.operators, reasoner, fomax)
    )
    tight, paper, of_errors = prove_errors(bellman, rates.operators, reasoner, fomax)
    if any(rates.errors.values()):
        paper = None  # Equation 10 is a single number
    return Proved(proposal, weights, tight, paper, rates, evidence | of_rates | of_errors)
