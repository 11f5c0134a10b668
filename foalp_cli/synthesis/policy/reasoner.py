"""Which lemmas hold. One is *plausible* until a finite model shows that it cannot be proved."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from foalp_cli.logic.cube import Cube
from foalp_cli.logic.syntax import FALSE, Formula
from foalp_cli.prover.dialects import FORWARD, Answer, Effort, Length, Status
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


class Stage(NamedTuple):
    effort: Effort
    growth: tuple[int, ...] = ()
    """The numbers of further objects at which to seek a model of what the prover leaves."""
    tries_cores: bool = False
    """A prover may get lost among hypotheses. Then it gets just those that small models need."""


def stages(prover_timeout: float) -> Iterator[Stage]:
    yield Stage(Effort(min(1, prover_timeout), Length.QUICK), (1,))
    yield Stage(Effort(min(1, prover_timeout)), (2, 3, 4), tries_cores=True)
    yield Stage(Effort(prover_timeout))


class LemmaReasoner:
    def __init__(
        self,
        lemmas: Lemmas,
        states: SmallStates,
        prover: Prover,
        deadline: Deadline,
        earlier: Proofs,
    ) -> None:
        """`earlier` is of the same rules under other invariants. It gains the new proofs."""
        self.lemmas, self.states = lemmas, states
        self._prover, self._deadline, self._earlier = prover, deadline, earlier
        self._declarations = write_theory(lemmas.policy.signature, {})
        self._formulas: dict[str, Mapping[str, Formula]] = {}
        self._has_model: dict[str, bool] = {}
        self._rough_cores: dict[str, Cube] = {}
        self._tried: set[tuple[str, Stage]] = set()
        self.proofs: Proofs = {}
        self.size = _first_size(lemmas, states)

    @property
    def undecided(self) -> int:
        return sum(not (it or name in self.proofs) for name, it in self._has_model.items())

    def is_proved(self, lemma: Lemma) -> bool:
        return self.is_plausible(lemma) and lemma.name in self.proofs

    def is_plausible(self, lemma: Lemma) -> bool:
        if (name := lemma.name) not in self._has_model:
            formulas = self._formulas[name] = formulas_of(lemma)
            used = () if formulas[""] == FALSE else self._earlier.get(name)
            if is_proved := used is not None and formulas.keys() >= set(used):
                self.proofs[name] = used or ()
            elif (core := self.states.rough_core(formulas.values(), self.size)) is not None:
                self._rough_cores[name] = core
            self._has_model[name] = not (is_proved or name in self._rough_cores)
        return not self._has_model[name]

    def decide(self, lemmas: Iterable[Lemma], stage: Stage) -> bool:
        """Says whether any of them was new to this stage."""
        effort, growth, tries_cores = stage
        names = dict.fromkeys(it.name for it in lemmas if self.is_plausible(it))
        fresh = [it for it in names if it not in self.proofs and (it, stage) not in self._tried]
        self._tried.update((name, stage) for name in fresh)
        cores = {}
        if effort.length is Length.QUICK:
            rough = {it: self._within(it, self._rough_cores[it]) for it in fresh}
            fresh_too = self._unproved(rough, effort)
        else:
            fresh_too = fresh
        for name in self._unproved({it: self._formulas[it] for it in fresh_too}, effort):
            if effort.length is Length.FULL and self._is_proved_by_cases(name, effort):
                continue
            self._has_model[name] = any(self._fails_at(name, self.size + n) for n in growth)
            if tries_cores and not self._has_model[name]:
                cores[name] = self.states.core(self._formulas[name].values(), self.size + 1)
        self._unproved({name: self._within(name, it) for name, it in cores.items() if it}, effort)
        return bool(fresh)

    def _within(self, name: str, core: Cube) -> dict[str, Formula]:
        formulas = self._formulas[name]
        kept = core | self.states.granted(formulas.values(), self.size)
        return {key: it for key, it in formulas.items() if it in kept}

    def _unproved(self, lemmas: Mapping[str, Mapping[str, Formula]], effort: Effort) -> list[str]:
        for name, used in zip(lemmas, self._refuted(list(lemmas.values()), effort), strict=True):
            if used is not None:
                self.proofs[name] = self._earlier[name] = used
        return [name for name in lemmas if name not in self.proofs]

    def _is_proved_by_cases(self, name: str, effort: Effort) -> bool:
        denial, *given = (formulas := self._formulas[name]).values()
        lemmas = [{**formulas, "": it} for it in by_cases(denial, given)]
        cases = self._refuted(lemmas, replace(effort, strategy=FORWARD))
        if cases and None not in cases:
            used = (it for it in formulas if any(it in case for case in cases if case))
            self.proofs[name] = self._earlier[name] = tuple(used)
        return name in self.proofs

    def _refuted(
        self, lemmas: Sequence[Mapping[str, Formula]], effort: Effort
    ) -> list[tuple[str, ...] | None]:
        """For each that is refuted, the hypotheses that were used."""
        problems = [write_problem(self._declarations, [*it.values()]) for it in lemmas]
        answers = self._prover.refute_by_portfolio(problems, effort, self._deadline)
        self._deadline.check()
        return list(map(_used, lemmas, answers))

    def _fails_at(self, name: str, size: int) -> bool:
        return self.states.has_model(self._formulas[name].values(), size)


def _used(formulas: Mapping[str, Formula], answer: Answer) -> tuple[str, ...] | None:
    claims = enumerate(formulas)
    used = (it for at, it in claims if not answer.used or claim_name(at) in answer.used)
    return tuple(filter(None, used)) if answer.status is Status.REFUTED else None


def _first_size(lemmas: Lemmas, states: SmallStates) -> int:
    """Where K has no model, or a rule cannot fire, false lemmas would seem to hold."""
    sizes = range(tuning.FIRST_LEMMA_SIZE, tuning.MOST_COUNTEREXAMPLE_SIZE + 1)
    size = next((n for n in sizes if states.has_model(lemmas.known.values(), n)), sizes[0])
    idle = (it for it in lemmas.firings if not states.has_model(it.given.values(), size))
    return size + any(states.has_model(it.given.values(), size + 1) for it in idle)
