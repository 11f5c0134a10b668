"""Why a policy is not proved: the rule, the obligation, and a smallest state that shows it.

An obligation is *false* if a real state (see `states`) breaks it, and otherwise *undecided*.
"""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, starmap

from foalp_cli.formats.fomdp.formula_writer import write_application
from foalp_cli.formats.inst.writer import write_facts, write_state
from foalp_cli.logic.structure import Structure
from foalp_cli.logic.syntax import Formula
from foalp_cli.model.policy.statements import Balance, RulePolicy
from foalp_cli.model.updates import updated
from foalp_cli.prover.model_finder.bounded import Comparison, Witness
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.lp.linear_program import Cbc
from foalp_cli.synthesis.policy.attempt import Attempt
from foalp_cli.synthesis.policy.loops import Run, endless_run
from foalp_cli.synthesis.policy.reasoner import LemmaReasoner
from foalp_cli.synthesis.policy.states import comparison_of, has_a_cycle, sizes_from
from foalp_cli.synthesis.policy.weights import Abstraction, without_weights
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import FoalpError
from foalp_cli.verify.policy.checker import formulas_of
from foalp_cli.verify.policy.lemmas import Firing, Lemma, Outcome
from foalp_cli.verify.policy.obligations import COVER, PAY, Obligation

_LONGER = "a longer --prover-timeout may help, or an invariant that states a step of the argument"
_OF_LETS = "The proof knows of a `let` only what the invariants say of it."
_NOT_REAL = (
    "No small state breaks it, but the proof knows only a part of what cycles, balances and trips "
    "imply. Add an invariant, or a one-place `define` for `acyclic` to do induction on, that rules "
    "out this structure, which is no real state:"
)


@dataclass(eq=False)
class NotProvedError(FoalpError):
    message: str
    obligation: str
    is_false: bool
    rules: Sequence[int] = ()
    """Numbered from 1."""
    state: str | None = None
    """The text of an instance, with what happens there in comments."""
    remarks: Sequence[str] = ()

    def __post_init__(self) -> None:
        self.exit_code = 1 if self.is_false else 3

    def __str__(self) -> str:
        shown = [textwrap.indent(self.state, "    ")] if self.state else []
        return "\n".join([self.message, *shown, *self.remarks])


@dataclass(eq=False)
class NoPolicyError(NotProvedError):
    """Of a search for one. It is never false: some policy may exist all the same."""

    goal: str | None = None
    """The one that had no rule in the state."""
    draft: str | None = None
    """The text of the best policy that was found."""


def explain(attempt: Attempt, cbc: Cbc, deadline: Deadline) -> NotProvedError:
    reasoner, findings, policy = attempt.reasoner, attempt.findings, attempt.reasoner.lemmas.policy
    if not findings.unmet:
        if attempt.is_undecided:
            message = f"{PAY} is undecided: weights exist only if lemmas hold that are not proved"
            return NotProvedError(f"{message}; {_LONGER}", PAY, False)
        return _without_weights(
            reasoner, without_weights(policy, findings.abstraction, cbc, deadline)
        )
    by_claim = {_claim(policy, it): it for it in reversed(findings.unmet)}
    unmet = [it for it in findings.unmet if it in by_claim.values()]
    tried = () if attempt.is_undecided else islice(unmet, tuning.MOST_FAILURES_SHOWN)
    shown = ((it, _counterexample(reasoner, it)) for it in tried)
    obligation, state = next((pair for pair in shown if pair[1]), (unmet[0], None))
    others = [f"Not proved either: that {_claim(policy, it)}." for it in unmet if it != obligation]
    kind, claim = obligation.kind, _claim(policy, obligation)
    rules = [obligation.firing.rule + 1] if obligation.firing else []
    remarks = others[: tuning.MOST_FAILURES_SHOWN]
    if state:
        message = f"{kind} is false: {_failure(policy, obligation)}, as here:"
        remarks = [_OF_LETS] * bool(policy.lets) + remarks
        return NotProvedError(message, kind, True, rules, state, remarks)
    message = f"{kind} is undecided: it is not proved that {claim}"
    if attempt.is_undecided:
        return NotProvedError(f"{message}; {_LONGER}", kind, False, rules, None, remarks)
    if isinstance(obligation.proof, Balance):
        advice = "Each count is bounded alone, so split the rule until its changes are certain."
        message += f", though no small state breaks it. {advice}"
        return NotProvedError(message, kind, False, rules, None, remarks)
    formulas = formulas_of(obligation.proof).values()
    model = reasoner.states.smallest_model(formulas, sizes_from(reasoner.size))
    state = _written(policy, model, obligation.firing, obligation.outcome, False) if model else None
    return NotProvedError(f"{message}. {_NOT_REAL}", kind, False, rules, state, remarks)


def _rule(policy: RulePolicy, at: int) -> str:
    return f"rule {at + 1}, `{policy.rules[at].text}`,"


def _claim(policy: RulePolicy, obligation: Obligation) -> str:
    if obligation.firing is None:
        return "some rule applies wherever the goal is not met"
    rule = f"rule {obligation.firing.rule + 1}"
    if obligation.clash:
        return f"{rule} never sets `{obligation.clash}` to two values"
    if obligation.invariant is None:
        return f"the odds of the action of {rule} are a distribution"
    return f"{rule} keeps the {obligation.invariant}"


def _failure(policy: RulePolicy, obligation: Obligation) -> str:
    if obligation.kind == COVER or obligation.firing is None:
        return "the invariants hold, the goal does not, and no rule applies"
    rule = _rule(policy, obligation.firing.rule)
    if obligation.clash:
        return f"{rule} sets `{obligation.clash}` to two values"
    if obligation.invariant is None:
        return f"{rule} takes an action whose odds are no distribution"
    return f"{rule} breaks the {obligation.invariant}"


def _counterexample(reasoner: LemmaReasoner, obligation: Obligation) -> str | None:
    _, proof, firing, outcome, _, acyclic, _ = obligation
    comparisons = []
    if isinstance(proof, Lemma):
        formulas = list(formulas_of(proof).values())
        formulas += [has_a_cycle(acyclic, outcome)] if acyclic and outcome else []
    else:
        assert firing is not None
        formulas, comparisons = list(firing.given.values()), [comparison_of(proof, outcome)]
    witness = _real_state(reasoner, formulas, comparisons)
    return _written(reasoner.lemmas.policy, witness, firing, outcome) if witness else None


def _real_state(
    reasoner: LemmaReasoner, formulas: Sequence[Formula], comparisons: Sequence[Comparison] = ()
) -> Witness | None:
    """At each size, one that could be a start comes first."""
    kinds = [True, False] if reasoner.lemmas.policy.lets else [True]
    searches = ((size, is_a_start) for size in sizes_from(reasoner.size) for is_a_start in kinds)
    found = (reasoner.states.smallest_state(formulas, [n], it, comparisons) for n, it in searches)
    return next(filter(None, found), None)


def _without_weights(reasoner: LemmaReasoner, cycle: Abstraction) -> NotProvedError:
    policy, rules = reasoner.lemmas.policy, sorted({firing.rule for firing in cycle})
    lines = [f"{PAY} is false: no weights exist, as these rules can follow each other for ever:"]
    lines += (f"  {line}" for line in _what_follows(policy, cycle, rules))
    numbers, first = [at + 1 for at in rules], None
    for firing, outcome, witness in islice(_turns(reasoner, cycle), tuning.MOST_STARTS_OF_A_LOOP):
        if run := endless_run(policy, witness.state):
            state = "\n".join([_written(policy, witness), *_written_run(run)])
            return NotProvedError(
                "\n".join([*lines, "They do so here:"]), PAY, True, numbers, state
            )
        first = first or _written(policy, witness, firing, outcome)
    lines.append(
        "No small state was found where they do. If they make progress, a `count` must show it, "
        "and must not rise by more than two in a move." + " Here is one turn:" * bool(first)
    )
    return NotProvedError("\n".join(lines), PAY, True, numbers, first)


def _what_follows(policy: RulePolicy, cycle: Abstraction, rules: Sequence[int]) -> Iterator[str]:
    for firing, changes in cycle.items():
        following = sorted({at + 1 for it in changes for at in it.followers if at in rules})
        facts = [f"may be followed by rule {' or '.join(map(str, following))}"] * bool(following)
        for count in policy.counts:
            if (rise := max(it.rises[count.name] for it in changes)) > 0:
                amount = "any number" if math.isinf(rise) else rise
                facts.append(f"may raise `{count.name}` by {amount}")
            elif rise < 0:
                facts.append(f"lowers `{count.name}`")
        yield f"{_rule(policy, firing.rule)} {', and '.join(facts)}"


def _turns(
    reasoner: LemmaReasoner, cycle: Abstraction
) -> Iterator[tuple[Firing, Outcome, Witness]]:
    """States in which one of the rules is followed by another."""
    rules = {firing.rule for firing in cycle}
    for firing, changes in cycle.items():
        for outcome, _, followers in changes:
            for rule in sorted(rules.intersection(followers)):
                formulas = formulas_of(reasoner.lemmas.never_before(outcome, rule)).values()
                if witness := _real_state(reasoner, list(formulas)):
                    yield firing, outcome, witness


def _written_run(run: Run) -> Iterator[str]:
    for number, turn in enumerate(run.turns, 1):
        yield f"# {number}. rule {turn.rule + 1}: {turn.move}"
    yield f"# and again from {run.again_from + 1}"


def _written(
    policy: RulePolicy,
    witness: Witness,
    firing: Firing | None = None,
    outcome: Outcome | None = None,
    is_real: bool = True,
) -> str:
    """An instance file. In a real state, `can_trip` goes without saying."""
    domain, state = policy.domain, witness.state
    before = state.reduct(domain.signature)
    lines = [f"instance counterexample of {domain.name}", *write_state(before, domain.signature)]
    lines += ["# before: no atom is true"] * (not (before.facts or domain.signature.numbers))
    hidden = {it.reach.name for it in policy.travels if is_real}
    own = sorted(fact for fact in state.facts - before.facts if fact[0] not in hidden)
    lines += [f"# with: {', '.join(starmap(write_application, own))}"] * bool(own)
    if firing:
        terms = firing.arguments.values()
        binding = witness.arguments(sorted({x for term in terms for x in term.free}))
        objects = [state.denotation(term, binding) for term in terms]
        lines.append(
            f"# action: {write_application(policy.rules[firing.rule].action.name, objects)}"
        )
        if outcome:
            lines += [f"# outcome: {outcome.choice}"] * (len(firing.choices) > 1)
            after = _successor(before, outcome, objects)
            lines.append(
                f"# after: {', '.join(write_facts(after, domain.signature)) or 'no atom is true'}"
            )
    return "\n".join(lines)


def _successor(state: Structure, outcome: Outcome, objects: Sequence[str]) -> Structure:
    arguments = dict(zip(outcome.firing.arguments, objects, strict=True))
    axioms = outcome.transition.changes
    facts = {fact for fact in state.facts if fact[0] not in axioms}
    for fluent, axiom in axioms.items():
        bindings = state.bindings(axiom.parameters, arguments)
        true = (binding for binding in bindings if state.holds(axiom.body, binding))
        facts |= {(fluent, tuple(binding[x] for x in axiom.parameters)) for binding in true}
    numbers = updated(state, outcome.transition.updates, arguments)
    return replace(state, facts=frozenset(facts)).with_truths(numbers)
