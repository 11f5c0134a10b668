"""One attempt to prove a policy under given invariants.

It asks what would follow if every plausible lemma held, and has the prover try those. Where that
leaves a gap, the prover and the model finder each try harder on the lemmas that are still open.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from foalp_cli.formats.solution.policy_certificate import Potential
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.lp.linear_program import Cbc
from foalp_cli.synthesis.policy.reasoner import LemmaReasoner, Proofs, Stage
from foalp_cli.synthesis.policy.weights import Abstraction, least_potential, size_of
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import OutOfTimeError
from foalp_cli.verify.policy.lemmas import Lemma, Lemmas
from foalp_cli.verify.policy.obligations import Obligation, obligations
from foalp_cli.verify.policy.pay import Holds, changes, live_firings


class Findings(NamedTuple):
    """What follows from some lemmas."""

    unmet: list[Obligation]
    abstraction: Abstraction
    relied_on: list[Lemma]
    potential: Potential | None = None
    """With one, and only then, the policy is proved if those lemmas are."""


class Attempt(NamedTuple):
    reasoner: LemmaReasoner
    findings: Findings
    is_undecided: bool = False
    """Whether it failed, or has a looser bound, just for lemmas that are still plausible."""

    @property
    def proofs(self) -> Proofs:
        return {it.name: self.reasoner.proofs[it.name] for it in self.findings.relied_on}


def attempt(
    reasoner: LemmaReasoner, efforts: Sequence[Stage], cbc: Cbc, deadline: Deadline
) -> Attempt:
    def weighed(findings: Findings) -> Findings:
        if findings.unmet:
            return findings
        potential = least_potential(reasoner.lemmas.policy, findings.abstraction, cbc, deadline)
        return _resting_on(potential, findings, reasoner.lemmas) if potential else findings

    proved, hoped = None, weighed(_findings(reasoner.lemmas, reasoner.is_plausible))
    if hoped.potential and (unmet := _first_unmet(reasoner, hoped, efforts)):
        is_undecided = all(it.is_met(reasoner.is_plausible) for it in unmet)
        return Attempt(reasoner, Findings(unmet, {}, []), is_undecided)
    try:
        for stage in efforts:
            while hoped.potential and reasoner.decide(hoped.relied_on, stage):
                if not all(map(reasoner.is_plausible, hoped.relied_on)):
                    hoped = weighed(_findings(reasoner.lemmas, reasoner.is_plausible))
            if hoped.potential is None:
                return Attempt(reasoner, hoped)
            if all(map(reasoner.is_proved, hoped.relied_on)):
                return Attempt(reasoner, hoped)
            if stage is efforts[0] and efforts[1:]:
                continue
            # Where a lemma stays open, a weaker one may serve.
            while reasoner.decide(_asked_for(reasoner), stage):
                pass
            proved = weighed(_findings(reasoner.lemmas, reasoner.is_proved))
            hoped = weighed(_findings(reasoner.lemmas, reasoner.is_plausible))
            best = hoped.potential or proved.potential
            if proved.potential and best and size_of(proved.potential) <= size_of(best):
                return Attempt(reasoner, proved)
    except OutOfTimeError:
        if not (proved and proved.potential):
            raise
    assert proved is not None
    return Attempt(reasoner, proved, True) if hoped.potential else Attempt(reasoner, hoped)


def _resting_on(potential: Potential, findings: Findings, lemmas: Lemmas) -> Findings:
    """Without the lemmas that rule out a next rule whose level is no higher than a possible one."""
    spare, levels = set[str](), potential.levels
    for outcome, _, followers in chain.from_iterable(findings.abstraction.values()):
        highest = max((levels[rule] for rule in followers), default=0)
        harmless = (rule for rule, level in enumerate(levels) if level <= highest)
        spare.update(lemmas.never_before(outcome, rule).name for rule in harmless)
    needed = [it for it in findings.relied_on if it.name not in spare]
    return findings._replace(relied_on=needed, potential=potential)


def _first_unmet(
    reasoner: LemmaReasoner, hoped: Findings, efforts: Sequence[Stage]
) -> list[Obligation]:
    """No weights can make up for Cover or Keep, so those come first, and a failure ends it."""
    every = obligations(reasoner.lemmas, hoped.abstraction)
    pending = {it.proof: it for it in every if isinstance(it.proof, Lemma)}
    for stage in efforts[:-1]:
        reasoner.decide(pending, stage)
        if false := [it for lemma, it in pending.items() if not reasoner.is_plausible(lemma)]:
            return false
    hard = [lemma for lemma in pending if not reasoner.is_proved(lemma)]
    for at in range(0, len(hard), tuning.HARD_LEMMAS_AT_ONCE):
        reasoner.decide(some := hard[at : at + tuning.HARD_LEMMAS_AT_ONCE], efforts[-1])
        if unproved := [pending[lemma] for lemma in some if not reasoner.is_proved(lemma)]:
            return unproved
    return []


def _findings(lemmas: Lemmas, holds: Holds) -> Findings:
    relied_on: dict[str, Lemma] = {}

    def relies(lemma: Lemma) -> bool:
        return holds(lemma) and bool(relied_on.setdefault(lemma.name, lemma))

    firings = live_firings(lemmas, relies)
    unmet = [it for it in obligations(lemmas, firings) if not it.is_met(relies)]
    abstraction = {} if unmet else {it: list(changes(lemmas, it, relies)) for it in firings}
    return Findings(unmet, abstraction, list(relied_on.values()))


def _asked_for(reasoner: LemmaReasoner) -> list[Lemma]:
    """Every lemma that is consulted when only the proved ones count."""
    asked: list[Lemma] = []

    def is_proved(lemma: Lemma) -> bool:
        asked.append(lemma)
        return reasoner.is_proved(lemma)

    _findings(reasoner.lemmas, is_proved)
    return asked
