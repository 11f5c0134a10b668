"""Stage 3: make a proposal's weights exactly feasible, and prove their Bellman errors.

With sums, a *rate* ε₁ of the error grows with the instance. The greedy action is at least as good
as any other. So ε may be taken over any actions of which one always applies (see `bellman_error`),
and those that do bystanders the most harm are left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.formats.solution.loss import Loss
from foalp_cli.logic.syntax import Sort
from foalp_cli.model.backup import Operator
from foalp_cli.model.domain import Domain
from foalp_cli.model.linear import Weights
from foalp_cli.prover.consistency import Evidence, Reasoner
from foalp_cli.prover.fomax.maximum import Fomax, maximise
from foalp_cli.synthesis.lp.feasibility import make_feasible
from foalp_cli.synthesis.rules.error_rules import ErrorProof, prove_errors
from foalp_cli.synthesis.weights import Proposal
from foalp_cli.verify.bellman_error import BellmanError, loss_bound
from foalp_cli.verify.obligations import applicability


@dataclass(frozen=True)
class Rates:
    errors: Mapping[Sort, Fraction]
    operators: tuple[Operator, ...]
    """Those that the errors hold for."""


def least_rates(
    bellman: BellmanError, operators: Sequence[Operator], reasoner: Reasoner, fomax: Fomax
) -> tuple[Rates, Evidence]:
    errors: dict[str, dict[Sort, Fraction]] = {operator.name: {} for operator in operators}
    evidence = Evidence()
    for (operator, _, given, sort), network in bellman.bystanders:
        assert sort is not None
        worst, lemmas = fomax(reasoner, network, given, Fraction(0))
        errors[operator.name][sort] = worst.value if worst else Fraction(0)
        evidence |= lemmas | worst.unproved_lemmas if worst else lemmas

    harm = {name: sum(by_sort.values()) for name, by_sort in errors.items()}
    kept = tuple(operators)
    for level in sorted(set(harm.values()))[:-1]:
        milder = tuple(operator for operator in operators if harm[operator.name] <= level)
        obligation = applicability(milder)
        uncovered, lemmas = maximise(reasoner, obligation.network, obligation.given, Fraction(0))
        if uncovered is None:
            kept, evidence = milder, evidence | lemmas
            break
    worst_of = {sort: max(errors[a.name][sort] for a in kept) for sort in errors[kept[0].name]}
    return Rates(worst_of, kept), evidence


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
