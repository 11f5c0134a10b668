"""Re-establish a rule policy's promise from its solution file alone.

1. The certificate's start is a covered instance, so the promise is about something.
2. The stated bound is no less than U, whatever rule comes first.
3. If the certificate's lemmas hold, every balance is kept and Pay holds, in exact arithmetic.
4. The prover refutes the denial of each lemma that this took, and of each of Cover and Keep.

Every formula is made anew from `source` and `policy`. The certificate gives only names and numbers.
"""

from collections.abc import Collection, Iterator, Mapping

from foalp_cli.formats.inst.reader import read_instance
from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.solution.policy_certificate import (
    PolicyCertificate,
    Potential,
    read_policy_certificate,
)
from foalp_cli.logic.syntax import FALSE, Formula
from foalp_cli.model.criterion import GoalCost
from foalp_cli.model.domain import CONSTANT
from foalp_cli.model.policy.setting import covered_starts
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.prover.dialects import FORWARD, Effort, Length, Status
from foalp_cli.prover.prover import Prover
from foalp_cli.prover.tptp import write_problem, write_theory
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import FalseClaimError, InputError
from foalp_cli.verify.policy.cases import by_cases
from foalp_cli.verify.policy.lemmas import Lemma, Lemmas
from foalp_cli.verify.policy.obligations import obligations
from foalp_cli.verify.policy.pay import Change, changes, least_fall, live_firings
from foalp_cli.verify.verifier import require, require_refuted

_AT_ONCE = 4  # hard lemmas: the first that fails ends the check


def check(solution: Solution, prover: Prover, deadline: Deadline) -> Iterator[str]:
    """What was established. A claim that does not follow raises FalseClaimError."""
    policy, certificate = solution.parsed_policy, read_policy_certificate(solution.certificate)
    is_same = solution.domain == policy.domain.name and isinstance(
        policy.domain.criterion, GoalCost
    )
    require(is_same, "the name or the discount is not the one in `source`")
    require_a_start(policy, certificate.start)
    yield "The invariants are consistent: an instance in the file satisfies them."
    _require_the_bound(solution, policy, certificate.potential)
    needed: dict[str, Lemma] = {}

    def holds(lemma: Lemma) -> bool:
        if lemma.name in certificate.lemmas:
            needed[lemma.name] = lemma
        return lemma.name in certificate.lemmas

    firings = live_firings(lemmas := Lemmas(policy), holds)
    for obligation in obligations(lemmas, firings):
        if isinstance(obligation.proof, Lemma):
            needed[obligation.proof.name] = obligation.proof
        else:
            failure = f"the lemmas do not show that the rules keep the {obligation.invariant}"
            require(obligation.is_met(holds), failure)
    for firing in firings:
        fall = least_fall(certificate.potential, firing.rule, list(changes(lemmas, firing, holds)))
        failure = f"the weights and the lemmas do not show that {firing.name} lowers the bound by 1"
        require(fall is not None and fall >= 1, failure)
    _refute(list(needed.values()), policy, certificate, prover, deadline)
    yield f"{prover.dialect} proved all {len(needed)} lemmas."
    yield "Cover: some rule applies wherever the invariants hold and the goal does not."
    yield "Keep: every outcome of every rule keeps the invariants."
    yield f"Pay: the rules reach the goal in at most {solution.moves} moves, in expectation."


def claimed_changes(solution: Solution) -> tuple[Potential, list[list[Change]]]:
    """For each rule, what its outcomes may do, if the certificate's lemmas hold."""
    policy, certificate = solution.parsed_policy, read_policy_certificate(solution.certificate)
    _require_the_bound(solution, policy, certificate.potential)
    lemmas, by_rule = Lemmas(policy), [list[Change]() for _ in policy.rules]

    def holds(lemma: Lemma) -> bool:
        return lemma.name in certificate.lemmas

    for firing in live_firings(lemmas, holds):
        by_rule[firing.rule] += changes(lemmas, firing, holds)
    return certificate.potential, by_rule


def require_a_start(policy: RulePolicy, text: str) -> None:
    assert policy.domain.goal is not None
    try:
        starts = covered_starts(policy, read_instance(text, policy.domain, "the start"))
    except InputError as error:
        raise FalseClaimError(f"the certificate shows no covered instance: {error}") from error
    require(not all(it.is_goal for _, it in starts), "the certificate's start is a goal state")


def formulas_of(lemma: Lemma, names: Collection[str] | None = None) -> Mapping[str, Formula]:
    """The denial first. With `names`, only those of its hypotheses."""
    given = {name: it for name, it in lemma.hypotheses().items() if names is None or name in names}
    return {"": lemma.denial(), **given}


def _require_the_bound(solution: Solution, policy: RulePolicy, potential: Potential) -> None:
    (weights, levels), (fixed, rates) = potential, solution.moves
    fits = len(levels) == len(policy.rules) and weights.keys() == {it.name for it in policy.counts}
    require(
        fits and rates.keys() == weights.keys(), "the weights are not of these rules and counts"
    )
    is_above = fixed >= max(levels) and all(rates[count] >= it for count, it in weights.items())
    require(is_above, "the bound on the moves is below what the certificate's weights give")
    shown = {CONSTANT: solution.moves_fixed, **(solution.moves_per_count or {})}
    require(solution.weights == shown, "`weights` are not those of the bound on the moves")


def _refute(
    lemmas: list[Lemma],
    policy: RulePolicy,
    certificate: PolicyCertificate,
    prover: Prover,
    deadline: Deadline,
) -> None:
    """First from the hypotheses that the certificate names, by cases if need be, then from all."""
    declarations = write_theory(policy.signature, {})
    patient = Effort(prover.timeout, strategy=FORWARD, in_cpu_time=True)

    def problem(lemma: Lemma, names: Collection[str] | None = None) -> str:
        return write_problem(declarations, list(formulas_of(lemma, names).values()))

    def unproved(some: list[Lemma], effort: Effort) -> list[Lemma]:
        hinted = [problem(lemma, certificate.lemmas.get(lemma.name)) for lemma in some]
        answers = zip(some, prover.refute_by_portfolio(hinted, effort, deadline), strict=True)
        return [lemma for lemma, answer in answers if answer.status is not Status.REFUTED]

    def cases_hold(lemma: Lemma) -> bool:
        denial, *given = formulas_of(lemma, certificate.lemmas.get(lemma.name)).values()
        cases = [write_problem(declarations, [it, *given]) for it in by_cases(denial, given)]
        answers = prover.refute_by_portfolio(cases, patient, deadline)
        return bool(cases) and all(it.status is Status.REFUTED for it in answers)

    hard = unproved([it for it in lemmas if it.denial() != FALSE], Effort(1, Length.QUICK))
    hard = [it for it in unproved(hard, Effort(1, strategy=FORWARD)) if not cases_hold(it)]
    for at in range(0, len(hard), _AT_ONCE):
        left = unproved(hard[at : at + _AT_ONCE], patient)
        require_refuted({f"the lemma that {it.name}": problem(it) for it in left}, prover, deadline)
