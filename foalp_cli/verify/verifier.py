"""What `verify` does for any claim: it proves the lemmas, and from them the model's obligations."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

from foalp_cli.formats.fomdp.formula_writer import readable
from foalp_cli.formats.solution.certificate import (
    Certificate,
    Literals,
    Options,
    read_certificate,
    read_states,
)
from foalp_cli.formats.solution.file import Solution
from foalp_cli.logic.cube import EVERYWHERE, Cube, proposition
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import Formula, negate
from foalp_cli.model.backup import Operator, operators
from foalp_cli.model.case import Network, propositions
from foalp_cli.model.domain import Domain
from foalp_cli.model.episodes import with_absorbing_states
from foalp_cli.model.per_object.events import signature_with_draws
from foalp_cli.prover.dialects import Effort, Length, Status
from foalp_cli.prover.fomax.branch_and_bound import BranchAndBound
from foalp_cli.prover.prover import Prover
from foalp_cli.prover.tptp import write_problem, write_theory
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import FalseClaimError, ToolError
from foalp_cli.verify.bellman_error import Rule
from foalp_cli.verify.obligations import model_obligations

_CONTRADICTION = "the axioms contradict each other, so the claims are about no state at all"


class Verifier:
    """A subclass adds its claims. It first shows `recognise` the formulas that they are about."""

    def __init__(self, solution: Solution, written: Domain, deadline: Deadline) -> None:
        self._has_goal, domain = written.goal is not None, with_absorbing_states(written)
        self._solution, self._domain, self._deadline = solution, domain, deadline
        self._certificate = read_certificate(solution, domain)
        self._axioms = domain.theory(without=solution.assumed)
        self._actions = operators(domain)
        self._obligations = model_obligations(self._axioms, self._actions)
        self._formulas = _Formulas(self._certificate, domain)
        for obligation in self._obligations:
            self._formulas.recognise(obligation.given, obligation.network)

    @cached_property
    def _lemmas(self) -> list[Cube]:
        return [self._formulas.cube(lemma) for lemma in self._certificate.lemmas]

    def claims(self, prover: Prover) -> Iterator[str]:
        if self._domain.axioms:
            yield self._consistency(prover)
        self._refute_lemmas(prover)
        require(self._largest((), EVERYWHERE) is not None, _CONTRADICTION)
        yield f"{prover.dialect} refuted all {len(self._lemmas)} lemmas."
        for obligation in self._obligations:
            worst = self._largest(obligation.network, obligation.given, Fraction(0))
            require(worst is None, f"the lemmas do not rule out that {obligation.failure}")
        yield from self._on_model()

    def _consistency(self, prover: Prover) -> str:
        if any(read_states(self._solution, self._domain)):
            return "The axioms are consistent: a state in the file satisfies them."
        problem = write_problem(write_theory(self._domain.signature, self._domain.theory()), [])
        (answer,) = prover.refute_by_portfolio([problem], Effort(prover.timeout), self._deadline)
        require(answer.status is not Status.REFUTED, _CONTRADICTION)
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
        named = {f"lemma {number}": it for number, it in enumerate(problems, 1)}
        require_refuted(named, prover, self._deadline)

    def _rules(self, options: Options, actions: Mapping[str, Operator]) -> list[Rule]:
        is_known = all(name in actions for name, _ in options)
        require(is_known, "the certificate names an unknown action")
        rules = [Rule(actions[name], self._formulas.cube(cube)) for name, cube in options]
        for rule in rules:
            action = rule.operator
            is_own = all(literal.free <= set(action.parameters) for literal in rule.cube)
            require(
                is_own and action.precondition <= rule.cube,
                f"an option of the certificate does not fit `{action.name}`",
            )
        return rules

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


def require_refuted(problems: Mapping[str, str], prover: Prover, deadline: Deadline) -> None:
    """Each is given under the name of what it would prove."""
    quick = prover.refute_by_portfolio(list(problems.values()), Effort(1, Length.QUICK), deadline)
    answers = dict(zip(problems, quick, strict=True))
    hard = [name for name, answer in answers.items() if answer.status is Status.UNKNOWN]
    # A busy machine must not make a true lemma look false.
    effort = Effort(prover.timeout, in_cpu_time=True)
    again = prover.refute_by_portfolio([problems[name] for name in hard], effort, deadline)
    answers.update(zip(hard, again, strict=True))
    deadline.check()
    for name, answer in answers.items():
        if answer.status is Status.FAILED:
            raise ToolError(f"the prover failed on {name}: {answer.detail}")
        if answer.by_the_clock:
            raise ToolError(
                f"the prover got too little of the processor to decide {name}; "
                "try a quieter machine, fewer --jobs or a longer --prover-timeout"
            )
        require(answer.status is not Status.SATURATED, f"{name} is false")
        require(
            answer.status is Status.REFUTED,
            f"{name} was not refuted in {prover.timeout:g} s: it is false, "
            "or needs a longer --prover-timeout",
        )


def require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise FalseClaimError(otherwise)
