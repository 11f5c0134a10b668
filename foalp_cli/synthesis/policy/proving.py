"""From a policy's text to its proof, with the mutex groups that it turns out to need.

The policy is first tried as it is written. If that fails, the groups that hold in the problems at
hand, and that its rules keep, join its invariants. Each would turn instances away, so the proof
then does without as many as it can. Those that remain are added to the text.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from foalp_cli.formats.fomdp.writer import write_invariant
from foalp_cli.formats.inst.writer import write_instance
from foalp_cli.formats.policy.reader import read_policy
from foalp_cli.logic.syntax import TRUE
from foalp_cli.model.domain import Axiom
from foalp_cli.model.instance import Instance
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.prover.prover import Prover
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.invariants.discovery import likely_invariants
from foalp_cli.synthesis.lp.linear_program import Cbc
from foalp_cli.synthesis.policy.attempt import Attempt, attempt
from foalp_cli.synthesis.policy.failures import NotProvedError, explain
from foalp_cli.synthesis.policy.reasoner import LemmaReasoner, Refutations, stages
from foalp_cli.synthesis.policy.states import SmallStates, sizes_from
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import FalseClaimError
from foalp_cli.verify.policy.checker import require_a_start
from foalp_cli.verify.policy.lemmas import Lemma, Lemmas
from foalp_cli.verify.policy.obligations import obligations

CONSISTENCY = "Consistency"
_ADDED = "# These hold in the problems at hand, and the proof needs them."


class Proved(NamedTuple):
    text: str
    attempt: Attempt
    added: Sequence[Axiom]
    start: str


class PolicyProver:
    def __init__(
        self,
        policy: RulePolicy,
        prover: Prover,
        cbc: Cbc,
        deadline: Deadline,
        states: SmallStates | None = None,
    ) -> None:
        """Given `states`, it takes them to have been searched for counterexamples already."""
        self._policy, self._prover, self._cbc, self._deadline = policy, prover, cbc, deadline
        self._states, self._refutations = states or SmallStates(policy, deadline), Refutations()
        self._stages = list(stages(prover.timeout, seeks_far=states is None))

    def prove(self, text: str, problems: Sequence[Instance]) -> Proved:
        """Raises NotProvedError."""
        written = self._reasoner(self._policy)
        start = self._start(written, problems)
        if (found := self._attempt(written)).findings.potential:
            return Proved(text, found, (), start)
        groups = self._new_groups(problems)
        while groups := self._kept(groups):
            with_groups = self._attempt(self._with(groups))
            broken = {it.invariant for it in with_groups.findings.unmet}
            if not (dropped := [it for it in groups if _name(it) in broken]):
                found = with_groups
                break
            groups = [it for it in groups if it not in dropped]
        if not found.findings.potential:
            raise explain(found, self._cbc, self._deadline)
        added = self._needed(groups, found)
        text = "\n".join([text.rstrip(), "", _ADDED, *map(write_invariant, added), ""])
        return self.prove_as_written(text, problems)._replace(added=added)

    def prove_as_written(self, text: str, problems: Sequence[Instance]) -> Proved:
        """The text has the policy's rules, and any invariants. Raises NotProvedError."""
        written = self._reasoner(read_policy(text, self._policy.domain))
        if not (found := self._attempt(written)).findings.potential:
            raise explain(found, self._cbc, self._deadline)
        return Proved(text, found, (), self._start(written, problems))

    def _reasoner(self, policy: RulePolicy) -> LemmaReasoner:
        return LemmaReasoner(
            Lemmas(policy), self._states, self._prover, self._deadline, self._refutations
        )

    def _with(self, groups: Sequence[Axiom]) -> LemmaReasoner:
        return self._reasoner(self._policy.with_invariants(groups))

    def _attempt(self, reasoner: LemmaReasoner, most_stages: int | None = None) -> Attempt:
        return attempt(reasoner, self._stages[:most_stages], self._cbc, self._deadline)

    def _start(self, reasoner: LemmaReasoner, problems: Sequence[Instance]) -> str:
        """The text of a covered instance. A promise about none would be true, and worthless."""
        known, candidates = reasoner.lemmas.known, self._candidates_for_a_start(reasoner, problems)
        if text := _first_covered(reasoner.lemmas.policy, candidates):
            return text
        none = Lemma("no state satisfies K", lambda: known, lambda: TRUE)
        reasoner.decide([none], self._stages[-1])
        if reasoner.is_proved(none):
            used = ", ".join(reasoner.proofs[none.name])
            message = f"the policy covers no instance, as no state satisfies all of these: {used}"
            raise NotProvedError(message, CONSISTENCY, True)
        raise NotProvedError(
            "the policy may cover no instance: no small state satisfies its invariants without "
            "the goal; give a problem that does with --problem",
            CONSISTENCY,
            False,
        )

    def _candidates_for_a_start(
        self, reasoner: LemmaReasoner, problems: Sequence[Instance]
    ) -> Iterator[Instance]:
        """It is stored with the proof, so a small one is better."""
        by_size = sorted(problems, key=_size)
        small = [it for it in by_size if _size(it) <= tuning.MOST_FACTS_OF_A_START]
        yield from small
        known, domain = reasoner.lemmas.known.values(), self._policy.domain
        if found := self._states.smallest_state(known, sizes_from(reasoner.size), True):
            yield Instance("covered", domain.name, found.state.reduct(domain.signature))
        yield from by_size[len(small) :]

    def _new_groups(self, problems: Sequence[Instance]) -> list[Axiom]:
        if not _first_covered(self._policy, sorted(problems, key=_size)):
            return []  # they might contradict the policy's own invariants
        taken = set(self._policy.assumptions())
        return [
            it for it in likely_invariants(self._policy.domain, problems) if it.name not in taken
        ]

    def _kept(self, groups: Sequence[Axiom]) -> list[Axiom]:
        """The most of them that the rules seem to keep together (Houdini)."""
        while groups:
            reasoner, names = self._with(groups), set(map(_name, groups))
            for obligation in obligations(reasoner.lemmas, reasoner.lemmas.firings):
                if obligation.invariant in names and not obligation.is_met(reasoner.is_plausible):
                    names.remove(obligation.invariant)
            if len(names) == len(groups):
                break
            groups = [it for it in groups if _name(it) in names]
        return list(groups)

    def _needed(self, groups: Sequence[Axiom], proved: Attempt) -> list[Axiom]:
        kept = used_among(groups, proved)
        for group in sorted(kept, key=lambda it: -len(it.formula.key)):
            if group in kept:
                rest = self._kept([it for it in kept if it != group])
                trial = self._attempt(self._with(rest), most_stages=2)
                kept = used_among(rest, trial) if trial.findings.potential else kept
        return kept


def _first_covered(policy: RulePolicy, instances: Iterable[Instance]) -> str | None:
    for instance in instances:
        with suppress(FalseClaimError):
            require_a_start(policy, text := write_instance(instance, policy.domain))
            return text
    return None


def _size(instance: Instance) -> int:
    return len(instance.start.facts)


def _name(group: Axiom) -> str:
    return f"invariant `{group.name}`"


def used_among(groups: Sequence[Axiom], proved: Attempt) -> list[Axiom]:
    """Those that the policy's own lemmas use, and those that keep these."""
    proofs, unused = proved.proofs, set(map(_name, groups))
    while True:
        counting = (used for lemma, used in proofs.items() if not any(it in lemma for it in unused))
        hypotheses = {name.removeprefix("afterwards, ") for used in counting for name in used}
        if unused.isdisjoint(hypotheses):
            return [it for it in groups if _name(it) not in unused]
        unused -= hypotheses
