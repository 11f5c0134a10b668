"""A draft's proof as far as small models tell, with some of its invariants left out.

This is a guide for the search, and no proof: a lemma counts if it has no small counterexample.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import TypeAlias

from foalp_cli.logic.syntax import TRUE, Formula
from foalp_cli.model.domain import Axiom
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.prover.model_finder.bounded import Witness
from foalp_cli.synthesis.discovery.assumptions import Grounds, grounds_of
from foalp_cli.synthesis.discovery.building import changed_policy
from foalp_cli.synthesis.lp.linear_program import Cbc
from foalp_cli.synthesis.policy.states import SmallStates
from foalp_cli.synthesis.policy.weights import least_potential
from foalp_cli.system.deadline import Deadline
from foalp_cli.verify.policy.checker import formulas_of
from foalp_cli.verify.policy.lemmas import Firing, Lemma, Lemmas
from foalp_cli.verify.policy.obligations import Obligation, obligations
from foalp_cli.verify.policy.pay import Change, Holds, changes, live_firings, most_rises

LeftOut: TypeAlias = frozenset[str]
"""Invariants, by the names that they have among a lemma's hypotheses."""


def hypothesis_name(invariant: Axiom) -> str:
    return f"invariant `{invariant.name}`"


class SmallProof:
    def __init__(self, policy: RulePolicy, states: SmallStates, size: int) -> None:
        self.policy, self.lemmas = policy, Lemmas(policy)
        self._states, self._size = states, size
        optional = (it for it in policy.stated if grounds_of(it) is not Grounds.REQUIRED)
        self._optional = frozenset(map(hypothesis_name, optional))
        self._formulas: dict[str, dict[Formula, set[str]]] = {}
        self._cores: dict[str, list[frozenset[str]]] = {}
        self._failures: dict[str, list[LeftOut]] = {}
        self._is_ordered: bool | None = None
        self._pays: dict[tuple[object, ...], bool] = {}

    def holds(self, left_out: LeftOut, lemma: Lemma) -> bool:
        cores, failures = (it.setdefault(lemma.name, []) for it in (self._cores, self._failures))
        if any(map(left_out.isdisjoint, cores)):
            return True
        if any(map(left_out.issuperset, failures)):
            return False
        formulas = self._given(lemma, left_out)
        if (core := self._states.rough_core(formulas, self._size)) is None:
            failures.append(left_out)
            return False
        cores.append(frozenset(formulas[it] for it in core))
        return True

    def unkept(self, left_out: LeftOut = frozenset()) -> LeftOut:
        """With the optional invariants that the rules do not keep, until none is left (Houdini)."""
        before = None
        while before != (before := left_out):
            for it in self._obligations:
                is_open = it.invariant in self._optional and it.invariant not in left_out
                if is_open and not it.is_met(partial(self.holds, left_out)):
                    left_out |= {str(it.invariant)}
        return left_out

    def unmet(self, left_out: LeftOut) -> Iterator[Obligation]:
        """Of Cover, and of Keep for the invariants that the rules are built on."""
        required = (it for it in self._obligations if it.invariant not in self._optional)
        return (it for it in required if not it.is_met(partial(self.holds, left_out)))

    def lemma_named(self, name: str) -> Lemma:
        """Of Cover or Keep."""
        proofs = (it.proof for it in self._obligations)
        return next(it for it in proofs if isinstance(it, Lemma) and it.name == name)

    def counterexample(self, lemma: Lemma, left_out: LeftOut) -> Witness | None:
        return self._states.smallest_model(self._given(lemma, left_out), [self._size])

    def pays(self, left_out: LeftOut, cbc: Cbc, deadline: Deadline) -> bool:
        """Where rules come in the order of their distance, one lemma bounds the next rule."""
        if self._is_ordered is None:
            self._is_ordered = True
            self._is_ordered = self.pays(left_out, cbc, deadline)
        holds = partial(self.holds, left_out)
        find = self._ordered_changes if self._is_ordered else partial(changes, self.lemmas)
        abstraction = {it: list(find(it, holds)) for it in live_firings(self.lemmas, holds)}
        every = (change for its in abstraction.values() for change in its)
        key = tuple((it.outcome.name, *it.rises.values(), *it.followers) for it in every)
        if key not in self._pays:
            self._pays[key] = bool(least_potential(self.policy, abstraction, cbc, deadline))
        return self._pays[key]

    def spared(
        self, candidates: Sequence[Axiom], left_out: LeftOut, cbc: Cbc, deadline: Deadline
    ) -> LeftOut:
        """With each candidate, in order, that the proof can do without. It tries many at once."""
        if not (names := [it for it in candidates if hypothesis_name(it) not in left_out]):
            return left_out
        trial = left_out.union(map(hypothesis_name, names))
        if not any(self.unmet(trial)):
            trial = self.unkept(trial)
            if not any(self.unmet(trial)) and self.pays(trial, cbc, deadline):
                return trial
        for half in (names[: len(names) // 2], names[len(names) // 2 :]) if names[1:] else ():
            left_out = self.spared(half, left_out, cbc, deadline)
        return left_out

    def without(self, left_out: LeftOut) -> RulePolicy:
        kept = (it for it in self.policy.stated if hypothesis_name(it) not in left_out)
        return changed_policy(self.policy, stated=tuple(kept))

    def _ordered_changes(self, firing: Firing, holds: Holds) -> Iterator[Change]:
        for outcome in firing.outcomes:
            later = self.lemmas.never_before(outcome, firing.rule)
            nearer = Lemma(f"{later.name} or a later one", later.hypotheses, lambda: TRUE)
            count = firing.rule if holds(nearer) else len(self.policy.rules)
            yield Change(outcome, most_rises(self.lemmas, outcome, holds), range(count))

    @cached_property
    def _obligations(self) -> list[Obligation]:
        return list(obligations(self.lemmas, self.lemmas.firings))

    def _given(self, lemma: Lemma, left_out: LeftOut) -> dict[Formula, str]:
        """Each formula, with an invariant that it comes from."""
        if lemma.name not in self._formulas:
            sources: dict[Formula, set[str]] = {}
            for name, formula in formulas_of(lemma).items():
                sources.setdefault(formula, set()).add(name.removeprefix("afterwards, "))
            self._formulas[lemma.name] = sources
        pairs = self._formulas[lemma.name].items()
        return {formula: min(left) for formula, names in pairs if (left := names - left_out)}
