"""The model's own proofs: that its axioms are consistent, and its obligations hold.

An axiom whose preservation stays undecided may fail in a reachable state, and a bound that leaned
on it could be false. So it is set aside, and all the rest is proved again without it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.errors import FalseClaimError, ToolError
from foalp_cli.formats.formula_writer import write_application
from foalp_cli.formats.instance_writer import write_facts, write_objects
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.syntax import Formula
from foalp_cli.model.backup import Operator
from foalp_cli.model.domain import Domain
from foalp_cli.reasoning.consistency import Grounds, Reasoner
from foalp_cli.reasoning.worlds import Witness
from foalp_cli.solver.fomax import Maximum, search
from foalp_cli.solver.obligations import Obligation, applicability, distributions, preservation

_Failures = list[tuple[Obligation, Maximum]]


@dataclass(frozen=True)
class SoundModel:
    reasoner: Reasoner
    """It reasons from the axioms that are proved to be preserved."""
    grounds: Grounds
    set_aside: tuple[str, ...]
    has_witness: bool
    """Whether a finite state was found that satisfies the axioms."""


def prove_model(
    domain: Domain,
    operators: Sequence[Operator],
    reasoner_for: Callable[[Mapping[str, Formula]], Reasoner],
) -> SoundModel:
    """Raises FalseClaimError, with a counterexample, for what is false."""
    declared = {axiom.name: simplify(axiom.formula) for axiom in domain.axioms}
    reasoner = reasoner_for(declared)
    has_witness = _check_consistency(domain, reasoner)
    failures, grounds = _failures(reasoner, operators)
    if false := [(obligation, where) for obligation, where in failures if where.witness]:
        raise FalseClaimError(_counterexamples(domain, reasoner, false))
    while doubtful := {obligation.axiom for obligation, _ in failures if obligation.axiom}:
        kept = {name: axiom for name, axiom in reasoner.axioms.items() if name not in doubtful}
        reasoner = reasoner_for(kept)
        failures, grounds = _failures(reasoner, operators)
    set_aside = tuple(name for name in declared if name not in reasoner.axioms)
    if failures:
        message = f"could not rule out that {failures[0][0].failure}"
        if set_aside:
            message += (
                f", without axioms that are not proved to be preserved ({', '.join(set_aside)})"
            )
        raise ToolError(f"{message}; a longer --prover-timeout may help")
    return SoundModel(reasoner, grounds, set_aside, has_witness)


def _check_consistency(domain: Domain, reasoner: Reasoner) -> bool:
    if not domain.axioms:
        return True

    def some_state() -> tuple[Maximum | None, Grounds]:
        state, grounds = search(reasoner, ())
        return state, (state.doubts if state else grounds)

    state, _ = reasoner.settle(some_state)
    if state is None:
        raise FalseClaimError(f"the axioms of {domain.name} contradict each other")
    return state.witness is not None


def _failures(reasoner: Reasoner, operators: Sequence[Operator]) -> tuple[_Failures, Grounds]:
    """The obligations that are false or undecided, each with the partition where."""
    obligations = [
        *preservation(reasoner.axioms, operators),
        *distributions(operators),
        applicability(operators),
    ]

    def compute() -> tuple[_Failures, Grounds]:
        failures, grounds = [], Grounds()
        for obligation in obligations:
            where, lemmas = search(reasoner, obligation.network, obligation.given, Fraction(0))
            grounds |= where.doubts if where else lemmas
            if where:
                failures.append((obligation, where))
        # One counterexample ends the matter, so nothing else need be proved.
        return failures, Grounds() if any(where.witness for _, where in failures) else grounds

    return reasoner.settle(compute, patience=1)


def _counterexamples(domain: Domain, reasoner: Reasoner, failures: _Failures) -> str:
    reports = []
    for obligation, where in failures:
        lines = [f"{obligation.failure}, as here:"]
        if witness := reasoner.smallest_witness(where.partition) or where.witness:
            lines += _story(domain, obligation, witness)
        reports.append("\n    ".join(lines))
    return "\n".join(reports)


def _story(domain: Domain, obligation: Obligation, witness: Witness) -> list[str]:
    state = witness.state
    lines = [*write_objects(state), f"state   {write_facts(state) or '(nothing is true)'}"]
    if operator := obligation.operator:
        # A parameter that the search never met can be any object.
        arguments = tuple(
            witness.binding.get(each, state.objects[each.sort][0]) for each in operator.parameters
        )
        lines.append(f"action  {write_application(operator.name, arguments)}")
        if obligation.choice:
            after = domain.successor(state, (obligation.choice, arguments))
            lines.append(f"after   {write_facts(after) or '(nothing is true)'}")
    return lines
