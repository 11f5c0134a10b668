"""Re-establish a solution's claims from its file alone.

Every network is derived anew from `source`. The certificate only suggests which lemmas to prove
and which rules to consider, so a wrong one can make a true claim fail, but no false one pass.

1. A state in the file satisfies the axioms, or at least the prover does not refute them.
2. The prover refutes each lemma.
3. Under the lemmas, the model's obligations hold.
4. Under the lemmas, no action's Q exceeds V, in its named part or for any bystander.
5. Under the lemmas, each error is no larger than its bound allows.

Steps 3 to 5 are exact propositional searches. There is no linear program and no finite model.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from foalp_cli.errors import FalseClaimError, ToolError
from foalp_cli.fomax.branch_and_bound import BranchAndBound
from foalp_cli.formats.fomdp.formula_writer import readable
from foalp_cli.formats.numbers import plain, round_up
from foalp_cli.formats.solution.certificate import (
    Certificate,
    ErrorClaim,
    Literals,
    read_certificate,
    read_states,
    read_weights,
)
from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.solution.loss import Loss
from foalp_cli.formats.solution.old_files import CAUSE, needs_verification
from foalp_cli.logic.cube import EVERYWHERE, Cube, proposition
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import Formula, negate
from foalp_cli.model.backup import Backups, operators
from foalp_cli.model.case import indicator
from foalp_cli.model.domain import Domain
from foalp_cli.model.episodes import END, with_absorbing_states
from foalp_cli.model.network import Network, negated, propositions, weighted
from foalp_cli.model.per_object.events import signature_with_draws
from foalp_cli.proof.bellman_error import BellmanError, Rule, loss_bound
from foalp_cli.proof.obligations import applicability, model_obligations
from foalp_cli.reasoning.dialects import Effort, Status
from foalp_cli.reasoning.prover import Prover
from foalp_cli.reasoning.tptp import write_problem, write_theory
from foalp_cli.system.deadline import Deadline

_CONTRADICTION = "the axioms contradict each other, so the claims are about no state at all"


def verify(solution: Solution, prover: Prover, deadline: Deadline) -> list[str]:
    """What was established. A claim that does not follow raises FalseClaimError."""
    solution.loss()
    domain = solution.parsed_source
    stated = (solution.domain, solution.discount, solution.exact_discount)
    _require(
        stated == (domain.name, float(domain.discount), domain.discount),
        "the name or the discount is not the one in `source`",
    )
    try:
        return list(_Verifier(solution, domain, deadline).claims(prover))
    except FalseClaimError as error:
        if not needs_verification(solution):
            raise
        raise FalseClaimError(f"{error}\nThis must be solved again: {CAUSE}.") from error


class _Verifier:
    def __init__(self, solution: Solution, written: Domain, deadline: Deadline) -> None:
        self._has_goal, domain = written.goal is not None, with_absorbing_states(written)
        self._solution, self._domain, self._deadline = solution, domain, deadline
        self._certificate = read_certificate(solution, domain)
        self._axioms = domain.theory(without=solution.assumed)
        actions = operators(domain)
        self._operators = {action.name: action for action in actions}
        self._obligations = model_obligations(self._axioms, actions)
        weights, backups = read_weights(solution, domain), Backups(domain, actions, domain.basis)
        self._residuals = [(it, weighted(it.network, weights)) for it in backups.residuals]
        self._bellman = BellmanError(backups, weights)

        self._formulas = _Formulas(self._certificate, domain)
        for obligation in [*self._obligations, *(applicability([action]) for action in actions)]:
            self._formulas.recognise(obligation.given, obligation.network)
        for (action, _, given, _), residual in self._residuals:
            self._formulas.recognise(given, residual, self._bellman.advantage(action))
        self._formulas.recognise(EVERYWHERE, self._bellman.idle_error)
        for claim in filter(None, (self._certificate.bound, self._certificate.bound_paper)):
            for rule in self._rules(claim):
                self._formulas.recognise(rule.available)
        self._lemmas = [self._formulas.cube(lemma) for lemma in self._certificate.lemmas]

    def claims(self, prover: Prover) -> Iterator[str]:
        if self._domain.axioms:
            yield self._consistency(prover)
        self._refute_lemmas(prover)
        _require(self._largest((), EVERYWHERE) is not None, _CONTRADICTION)
        yield f"{prover.dialect} refuted all {len(self._lemmas)} lemmas."
        for obligation in self._obligations:
            worst = self._largest(obligation.network, obligation.given, Fraction(0))
            _require(worst is None, f"the lemmas do not rule out that {obligation.failure}")
        yield from self._on_model()
        for (action, _, given, sort), residual in self._residuals:
            worst = self._largest(residual, given, Fraction(0))
            where = "where an episode has ended" if action.name == END else f"for `{action.name}`"
            whom = f", for a {sort} that the action does not name" if sort else ""
            _require(worst is None, f"V is not shown to be feasible {where}{whom}")
        short = ", short of the goal" if self._has_goal else ""
        yield f"V is feasible, so it is at least V* in every state of every instance{short}."
        solution, tight = self._solution, self._certificate.bound
        proved = self._loss(tight)
        if solution.bound_fixed is not None:
            _require_at_least(solution.loss(), proved, "bound_fixed", "bound_per_object")
        if solution.bound is not None:
            _require_at_least(Loss(Fraction(repr(solution.bound))), proved, "bound", "bound")
        subject = "The bound" if solution.bound is None else "`bound`"
        yield f"{subject} holds: the greedy policy loses at most {proved}."
        if (claimed := solution.bound_paper) is not None:
            claim = self._certificate.bound_paper
            if claim is None or len(claim.actions) != 1:
                raise FalseClaimError("`bound_paper` needs the evidence of a single action")
            proved, key = self._loss(claim, "bound_paper"), "bound_paper"
            _require_at_least(Loss(Fraction(repr(claimed))), proved, key, key)
            yield f"`{key}` holds: the greedy policy loses at most {proved}."

    def _consistency(self, prover: Prover) -> str:
        if any(read_states(self._solution, self._domain)):
            return "The axioms are consistent: a state in the file satisfies them."
        problem = write_problem(write_theory(self._domain.signature, self._domain.theory()), [])
        (answer,) = prover.refute_by_portfolio([problem], Effort(prover.timeout), self._deadline)
        _require(answer.status is not Status.REFUTED, _CONTRADICTION)
        if answer.status is Status.SATURATED:
            return f"The axioms are consistent: {prover.dialect} showed that they have a model."
        return (
            "The axioms are not proved consistent, and were not refuted. "
            "What follows holds for any state that there is."
        )

    def _on_model(self) -> Iterator[str]:
        unproved = [axiom.name for axiom in self._domain.axioms if axiom.name not in self._axioms]
        if unproved:
            yield (
                "Preservation is not proved for these axioms, so nothing here rests on them: "
                f"{', '.join(unproved)}."
            )
        if self._axioms:
            yield f"Every action preserves {', '.join(self._axioms) if unproved else 'the axioms'}."
        yield "Each action's probabilities are a distribution."
        if self._domain.events:
            yield "Each event's probabilities are not negative, and sum to 1 at most."
        if not self._has_goal:
            yield "Some action applies in every state."

    def _refute_lemmas(self, prover: Prover) -> None:
        theory = write_theory(signature_with_draws(self._domain), self._axioms)
        problems = [write_problem(theory, sorted(lemma)) for lemma in self._lemmas]
        answers = prover.refute_by_portfolio(problems, Effort(1, quick=True), self._deadline)
        hard = [at for at, answer in enumerate(answers) if answer.status is Status.UNKNOWN]
        # A busy machine must not make a true lemma look false.
        effort = Effort(prover.timeout, in_cpu_time=True)
        again = prover.refute_by_portfolio([problems[at] for at in hard], effort, self._deadline)
        for at, answer in zip(hard, again, strict=True):
            answers[at] = answer
        self._deadline.check()
        for number, answer in enumerate(answers, 1):
            if answer.status is Status.FAILED:
                raise ToolError(f"the prover failed on lemma {number}: {answer.detail}")
            if answer.by_the_clock:
                raise ToolError(
                    f"the prover got too little of the processor to decide lemma {number}; "
                    "try a quieter machine, fewer --jobs or a longer --prover-timeout"
                )
            _require(answer.status is not Status.SATURATED, f"lemma {number} is false")
            _require(
                answer.status is Status.REFUTED,
                f"lemma {number} was not refuted in {prover.timeout:g} s: it is false, "
                "or needs a longer --prover-timeout",
            )

    def _loss(self, claim: ErrorClaim, key: str = "bound") -> Loss:
        """The least that the certificate proves."""
        error, rates = self._error(claim), dict[str, Fraction]()
        for (action, _, given, sort), network in self._bellman.bystanders:
            if sort and action.name in claim.actions:
                worst = self._largest(network, given, Fraction(0)) or Fraction(0)
                rates[sort] = max(worst, rates.get(sort, worst))
        loss = Loss(error, rates).scaled(loss_bound(Fraction(1), self._domain.discount))
        _require(error <= claim.error, _too_low(key, loss.fixed))
        return loss

    def _error(self, claim: ErrorClaim) -> Fraction:
        """The formula of `proof.bellman_error`, with every advantage worked out here."""
        actions = [self._operators[name] for name in claim.actions]
        obligation = applicability(actions)
        nowhere = self._largest(obligation.network, obligation.given, Fraction(0)) is None
        _require(nowhere, "the actions behind a bound are not shown to cover every state")
        own = [self._least_advantage(Rule(action, action.precondition)) for action in actions]
        least = min((advantage for advantage in own if advantage is not None), default=Fraction(0))
        rules, unused = {}, []
        for rule in self._rules(claim):
            if (advantage := self._least_advantage(rule)) is not None:
                rules[rule] = advantage
            # A formula that adds nothing to the value may still link two lemmas.
            unused += [indicator(formula).scaled(Fraction(0)) for formula in rule.available]
        network = (*self._bellman.network(rules, least), *unused)
        return max(self._largest(network, EVERYWHERE) or Fraction(0), Fraction(0))

    def _rules(self, claim: ErrorClaim) -> list[Rule]:
        names = [*claim.actions, *(name for name, _ in claim.rules)]
        _require(set(names) <= self._operators.keys(), "the certificate names an unknown action")
        rules = [Rule(self._operators[a], self._formulas.cube(cube)) for a, cube in claim.rules]
        for rule in rules:
            action = rule.operator
            is_own = all(literal.free <= set(action.parameters) for literal in rule.cube)
            _require(
                is_own and action.precondition <= rule.cube and action.name in claim.actions,
                f"an option of the certificate does not fit `{action.name}`",
            )
        return rules

    def _least_advantage(self, rule: Rule) -> Fraction | None:
        """None if the rule is never available."""
        loss = self._largest(negated(self._bellman.advantage(rule.operator)), rule.cube)
        return None if loss is None else -loss

    def _largest(
        self, network: Network[Fraction], given: Cube, above: Fraction | None = None
    ) -> Fraction | None:
        optimum, _ = BranchAndBound(network, given, self._deadline).run(self._lemmas, above)
        return optimum.value if optimum else None


class _Formulas:
    """The certificate's formulas in normal form, spelt as the networks spell them.

    The choice of spelling needs no trust, since the prover is given the same one as the search.
    """

    def __init__(self, certificate: Certificate, domain: Domain) -> None:
        self._written: Sequence[Formula] = certificate.formulas
        self._names = certificate.names
        self._reserved = signature_with_draws(domain).names
        self._recognised: dict[Formula, Formula] = {}
        self._seen: set[Formula] = set()

    def recognise(self, cube: Cube, *networks: Network[Fraction]) -> None:
        new = set(map(proposition, cube)).union(*map(propositions, networks)) - self._seen
        self._seen |= new
        for formula in new:
            if formula.free <= self._names.keys():
                self._recognised[readable(formula, self._names, self._reserved)] = formula

    def cube(self, literals: Literals) -> Cube:
        formulas = [(number, self._normal(self._written[abs(number) - 1])) for number in literals]
        return frozenset(formula if number > 0 else negate(formula) for number, formula in formulas)

    def _normal(self, written: Formula) -> Formula:
        shared = {name: parameter for parameter, name in self._names.items()}
        return self._recognised.get(written) or simplify(substitute(written, shared))


def _require_at_least(claimed: Loss, proved: Loss, fixed_key: str, rates_key: str) -> None:
    _require(claimed.fixed >= proved.fixed, _too_low(fixed_key, proved.fixed))
    for sort, rate in proved.rates.items():
        _require(claimed.rates.get(sort, 0) >= rate, _too_low(rates_key, rate, f" per {sort}"))


def _too_low(key: str, least: Fraction, unit: str = "") -> str:
    return f"`{key}` is below {plain(round_up(least))}{unit}, the least that the certificate proves"


def _require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise FalseClaimError(otherwise)
