"""Stage 3: make a proposal's weights exactly feasible, and prove their Bellman errors."""

from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.fomax.maximum import Fomax
from foalp_cli.model.domain import Domain
from foalp_cli.model.linear import Weights
from foalp_cli.proof.bellman_error import BellmanError, loss_bound
from foalp_cli.proof.feasibility import make_feasible
from foalp_cli.proof.rule_search import ErrorProof, prove_errors
from foalp_cli.reasoning.consistency import Evidence, Reasoner
from foalp_cli.solver.weights import Proposal


@dataclass(frozen=True)
class Proved:
    proposal: Proposal
    weights: Weights
    tight: ErrorProof
    paper: ErrorProof | None
    evidence: Evidence
    remarks: tuple[str, ...] = ()
    """What the method has to say of it."""
    timed_out: bool = False

    @property
    def domain(self) -> Domain:
        return self.proposal.domain

    @property
    def loss(self) -> Fraction:
        return loss_bound(self.tight.error, self.domain.discount)


def prove_bounds(proposal: Proposal, reasoner: Reasoner, fomax: Fomax) -> Proved:
    backups = proposal.generation.backups
    weights, evidence = make_feasible(backups, proposal.weights, reasoner, fomax)
    bellman = BellmanError(backups, weights)
    tight, paper, more = prove_errors(bellman, backups.operators, reasoner, fomax)
    return Proved(proposal, weights, tight, paper, evidence | more)
