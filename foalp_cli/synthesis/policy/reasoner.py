"""Which lemmas hold. One is *plausible* until a finite model shows that it cannot be proved.

A *core* is a part of a lemma that has no small model. A prover may get lost among hypotheses, so it
gets a core first. Lemmas share cores and refutations: one serves every lemma that has its formulas.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from foalp_cli.logic.cube import Cube
from foalp_cli.logic.syntax import FALSE, Formula
from foalp_cli.prover.dialects import FORWARD, Effort, Length, Status
from foalp_cli.prover.prover import Prover
from foalp_cli.prover.tptp import claim_name, write_problem, write_theory
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.policy.states import SmallStates
from foalp_cli.system.deadline import Deadline
from foalp_cli.verify.policy.cases import by_cases
from foalp_cli.verify.policy.checker import formulas_of
from foalp_cli.verify.policy.lemmas import Lemma, Lemmas

Proofs: TypeAlias = dict[str, tuple[str, ...]]
"""For each lemma, by its name, the hypotheses that its proof used."""
Refutations: TypeAlias = list[Cube]
"""Sets of formulas that are proved to have no model."""


class Stage(NamedTuple):
    effort: Effort
    growth: tuple[int, ...] = ()
    """The numbers of further objects at which to seek a model of what the prover leaves."""
    shrinks_cores: bool = False
    """Then the prover gets just the hypotheses that small models need, which takes time to find."""


def stages(prover_timeout: float, seeks_far: bool = True) -> Iterator[Stage]:
    yield Stage(Effort(min(1, prover_timeout), Length.QUICK), (1,))
    yield Stage(Effort(min(1, prover_timeout)), (2, 3, 4) * seeks_far, shrinks_cores=True)
    yield Stage(Effort(prover_timeout))


class LemmaReasoner:
    def __init__(
        self,
        lemmas: Lemmas,
        states: SmallStates,
        prover: Prover,
        deadline: Deadline,
        refutations: Refutations,
    ) -> None:
        """`refutations` may be of the same rules under other invariants. It gains the new ones."""
        self.lemmas, self.states = lemmas, states
        self._prover, self._deadline, self._refutations = prover, deadline, refutations
        self._declarations = write_theory(lemmas.policy.signature, {})
        self._formulas: dict[str, Mapping[str, Formula]] = {}
        self._has_model: dict[str, bool] = {}
        self._cores: dict[str, Cube] = {}
        self._consistent: set[Cube] = set()
        self._tried: set[tuple[str, Stage]] = set()
        self.proofs: Proofs = {}
        self.size = _first_size(lemmas, states)

    @property
    def undecided(self) -> int:
        return len({name for name, _ in self._tried if self._is_open(name)})

    def is_proved(self, lemma: Lemma) -> bool:
        return self.is_plausible(lemma) and not self._is_open(lemma.name)

    def is_plausible(self, lemma: Lemma) -> bool:
        if (name := lemma.name) not in self._has_model:
            self._formulas[name], self._has_model[name] = formulas_of(lemma), False
            if self._is_open(name):
                if (core := self._core(name)) is None:
                    self._has_model[name] = True
                else:
                    self._cores[name] = core
        return not self._has_model[name]

    def decide(self, lemmas: Iterable[Lemma], stage: Stage) -> bool:
        """Says whether any of them was new to this stage."""
        effort, growth, shrinks_cores = stage
        names = dict.fromkeys(it.name for it in lemmas if self.is_plausible(it))
        fresh = [it for it in names if self._is_open(it) and (it, stage) not in self._tried]
        self._tried.update((name, stage) for name in fresh)
        if effort.length is Length.QUICK:
            self._refute([self._within(it, self._cores[it]) for it in fresh], effort)
        forward = replace(effort, strategy=FORWARD)
        for name in filter(self._is_open, fresh) if effort.length is Length.FULL else ():
            if self._formulas[name][""] in self._cores[name]:
                self._refute_by_cases(name, forward)
        self._refute([self._within(it) for it in filter(self._is_open, fresh)], forward)
        for name in filter(self._is_open, fresh):
            self._has_model[name] = any(self._fails_at(name, self.size + n) for n in growth)
            if shrinks_cores and self._is_open(name):
                core = self.states.core(self._formulas[name].values(), self.size + 1)
                self._refute([self._within(name, core)] * bool(core), forward)
        return bool(fresh)

    def _is_open(self, name: str) -> bool:
        if self._has_model[name] or name in self.proofs:
            return False
        formulas = self._formulas[name]
        whole = frozenset(formulas.values())
        used = (
            frozenset[Formula]()
            if formulas[""] == FALSE
            else _first_within(self._refutations, whole)
        )
        if used is not None:
            names = {formula: key for key, formula in reversed([*formulas.items()])}
            self.proofs[name] = tuple(
                key for key, it in formulas.items() if key and it in used and names[it] == key
            )
        return used is None

    def _core(self, name: str) -> Cube | None:
        """One that does without the denial serves the more lemmas."""
        denial, *hypotheses = self._formulas[name].values()
        given = frozenset(hypotheses)
        core = _first_within(self._cores.values(), given | {denial})
        if core is None and given not in self._consistent:
            core = self.states.rough_core(given, self.size)
            self._consistent.update([given] * (core is None))
        return self.states.rough_core(given | {denial}, self.size) if core is None else core

    def _within(self, name: str, core: Cube | None = None) -> list[Formula]:
        formulas = dict.fromkeys(self._formulas[name].values())
        kept = formulas if core is None else core | self.states.granted(formulas, self.size)
        return [it for it in formulas if it in kept]

    def _refute(self, problems: Sequence[Sequence[Formula]], effort: Effort) -> None:
        self._refutations += dict.fromkeys(filter(None, self._used(problems, effort)))

    def _refute_by_cases(self, name: str, effort: Effort) -> None:
        denial, *given = self._formulas[name].values()
        cases, used = [[it, *given] for it in by_cases(denial, given)], {denial}
        for at in range(0, len(cases), tuning.HARD_LEMMAS_AT_ONCE):
            if not all(some := self._used(cases[at : at + tuning.HARD_LEMMAS_AT_ONCE], effort)):
                return
            used.update(it for it in given if any(it in case for case in some))
        self._refutations += [frozenset(used)] * bool(cases)

    def _used(self, problems: Sequence[Sequence[Formula]], effort: Effort) -> list[Cube]:
        """For each, the formulas that its refutation used. There are none if it has none."""
        texts = [write_problem(self._declarations, it) for it in problems]
        answers = self._prover.refute_by_portfolio(texts, effort, self._deadline)
        self._deadline.check()
        return [
            frozenset(
                formula
                for at, formula in enumerate(formulas if answer.status is Status.REFUTED else ())
                if not answer.used or claim_name(at) in answer.used
            )
            for formulas, answer in zip(problems, answers, strict=True)
        ]

    def _fails_at(self, name: str, size: int) -> bool:
        return self.states.has_model(self._formulas[name].values(), size)


def _first_within(parts: Iterable[Cube], whole: Cube) -> Cube | None:
    return next(filter(whole.issuperset, parts), None)


def _first_size(lemmas: Lemmas, states: SmallStates) -> int:
    """Where K has no model, or a rule cannot fire, false lemmas would seem to hold."""
    sizes = range(tuning.FIRST_LEMMA_SIZE, tuning.MOST_COUNTEREXAMPLE_SIZE + 1)
    size = next((n for n in sizes if states.has_model(lemmas.known.values(), n)), sizes[0])
    idle = (it for it in lemmas.firings if not states.has_model(it.given.values(), size))
    return size + any(states.has_model(it.given.values(), size + 1) for it in idle)
