"""The model's own proofs: that its axioms are consistent, and its obligations hold.

An axiom whose preservation stays undecided may fail in a reachable state, and a bound that leaned
on it could be false. So it is set aside, and all the rest is proved again without it.
"""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, TypeAlias

from foalp_cli.formats.fomdp.formula_writer import write_application
from foalp_cli.formats.inst.writer import write_facts, write_state
from foalp_cli.logic.structure import Structure
from foalp_cli.logic.syntax import Const, relations
from foalp_cli.model.backup import Operator
from foalp_cli.model.domain import Domain
from foalp_cli.model.effects import AnyEffect
from foalp_cli.model.per_object.events import drew_prefix
from foalp_cli.prover.consistency import Evidence, Reasoner
from foalp_cli.prover.fomax.maximum import Maximum, maximise, proved_maximum
from foalp_cli.system.deadline import within
from foalp_cli.system.errors import FalseClaimError, ToolError
from foalp_cli.verify.obligations import Obligation, model_obligations

Failures: TypeAlias = list[tuple[Obligation, Maximum]]
"""The obligations that are false or undecided, each with the partition where."""
Trial: TypeAlias = tuple[Failures, Evidence]


@dataclass(frozen=True)
class Consistency:
    status: Literal["proved", "false", "undecided"]
    state: Structure | None = None
    """The proof, unless there are no axioms."""


@dataclass(frozen=True)
class Examined:
    reasoner: Reasoner
    """It reasons from the axioms that are not set aside."""
    evidence: Evidence
    failures: Failures
    set_aside: tuple[str, ...] = ()


@dataclass(frozen=True)
class SoundModel:
    reasoner: Reasoner
    """It reasons from the axioms that are proved to be preserved."""
    evidence: Evidence
    set_aside: tuple[str, ...]
    consistency: Consistency


def prove_model(domain: Domain, operators: Sequence[Operator], reasoner: Reasoner) -> SoundModel:
    """Raises FalseClaimError, with a counterexample, for what is false."""
    consistency = axiom_consistency(reasoner)
    if consistency.status == "false":
        raise FalseClaimError(f"the axioms of {domain.name} contradict each other")
    examined = examine(
        reasoner, lambda it: failures_of(model_obligations(it.axioms, operators), it)
    )
    if reports := [
        f"{obligation.failure}, as here:\n"
        + textwrap.indent(counterexample(domain, reasoner, obligation, where), "    ")
        for obligation, where in examined.failures
        if where.witness
    ]:
        raise FalseClaimError("\n".join(reports))
    if examined.failures:
        message = f"could not rule out that {examined.failures[0][0].failure}"
        if names := ", ".join(examined.set_aside):
            message += f", without axioms that are not proved to be preserved ({names})"
        raise ToolError(f"{message}; a longer --prover-timeout may help")
    return SoundModel(examined.reasoner, examined.evidence, examined.set_aside, consistency)


def axiom_consistency(reasoner: Reasoner) -> Consistency:
    if not reasoner.axioms:
        return Consistency("proved")
    found = proved_maximum(reasoner, ())
    if found is None:
        return Consistency("false")
    return Consistency("proved", found.witness.state) if found.witness else Consistency("undecided")


def examine(reasoner: Reasoner, find_failures: Callable[[Reasoner], Trial]) -> Examined:
    declared = reasoner.axioms
    failures, evidence = find_failures(reasoner)
    if any(where.witness for _, where in failures):
        return Examined(reasoner, evidence, failures)
    while unproved := {obligation.axiom for obligation, _ in failures if obligation.axiom}:
        kept = {name: axiom for name, axiom in reasoner.axioms.items() if name not in unproved}
        reasoner = reasoner.with_axioms(kept)
        failures, evidence = find_failures(reasoner)
    # A state that fails now may break an axiom that was set aside, so it is no counterexample.
    undecided = [(obligation, replace(where, witness=None)) for obligation, where in failures]
    set_aside = tuple(name for name in declared if name not in reasoner.axioms)
    return Examined(reasoner, evidence, undecided, set_aside)


def counterexample(
    domain: Domain, reasoner: Reasoner, obligation: Obligation, where: Maximum
) -> str:
    """The text of a smallest instance in which an obligation fails."""
    limit = reasoner.deadline.share(0.5)  # a larger one is better than none
    witness = within(limit, lambda _: reasoner.smallest_witness(where.partition)) or where.witness
    assert witness is not None
    state = witness.state.reduct(domain.signature)

    lines = [f"instance counterexample of {domain.name}", *write_state(state, domain.signature)]
    if not (state.facts or domain.signature.numbers):
        lines.append("# before: no atom is true")
    if operator := obligation.operator:
        objects = witness.arguments(operator.parameters)
        lines.append(f"# action: {write_application(operator.name, objects.values())}")
        if obligation.choice:
            terms = {variable: Const(name, variable.sort) for variable, name in objects.items()}
            drawn = [effect.substituted(terms) for effect in obligation.drawn]
            done = obligation.choice, tuple(objects.values())
            after = domain.successor(witness.state, done, drawn).reduct(domain.signature)
            lines += [f"# drawn: {_draws(domain, witness.state, drawn)}"] * bool(drawn)
            lines.append(
                f"# after: {', '.join(write_facts(after, domain.signature)) or 'no atom is true'}"
            )
    return "\n".join(lines)


def _draws(domain: Domain, state: Structure, drawn: Sequence[AnyEffect]) -> str:
    prefix, read = drew_prefix(domain), set().union(*(relations(e.condition) for e in drawn))
    facts = sorted(fact for fact in state.facts if fact[0] in read and fact[0].startswith(prefix))
    choices = (write_application(name.removeprefix(prefix), row) for name, row in facts)
    return ", ".join(choices) or "nothing"


def failures_of(obligations: Sequence[Obligation], reasoner: Reasoner) -> Trial:
    """One counterexample ends the matter, and nothing else is proved."""

    def compute() -> tuple[Failures, Evidence]:
        failures, evidence = [], Evidence()
        for obligation in obligations:
            where, lemmas = maximise(reasoner, obligation.network, obligation.given, Fraction(0))
            evidence |= where.unproved_lemmas if where else lemmas
            if where:
                shown = where if obligation.is_exact else replace(where, witness=None)
                failures.append((obligation, shown))
        is_over = any(where.witness for _, where in failures)
        return failures, Evidence() if is_over else evidence

    return reasoner.until_proved(compute, thorough=True)
