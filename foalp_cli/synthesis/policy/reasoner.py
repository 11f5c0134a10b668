"""Which lemmas hold. One is *plausible* until a finite model shows that it cannot be proved."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

from foalp_cli.logic.syntax import FALSE, Formula
from foalp_cli.prover.dialects import Effort, Length, Status
from foalp_cli.prover.prover import Prover
from foalp_cli.prover.tptp import claim_name, write_problem, write_theory
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.policy.states import SmallStates
from foalp_cli.system.deadline import Deadline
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
            self._has_model[name] = not is_proved and self._fails_at(name, self.size)
        return not self._has_model[name]

    def decide(self, lemmas: Iterable[Lemma], stage: Stage) -> bool:
        """Says whether any of them was new to this stage."""
        effort, growth, tries_cores = stage
        names = dict.fromkeys(it.name for it in lemmas if self.is_plausible(it))
        fresh = [it for it in names if it not in self.proofs and (it, stage) not in self._tried]
        self._tried.update((name, stage) for name in fresh)
        cores = {}
        for name in self._unproved({it: self._formulas[it] for it in fresh}, effort):
            self._has_model[name] = any(self._fails_at(name, self.size + n) for n in growth)
            if tries_cores and not self._has_model[name]:
                formulas = self._formulas[name]
                core = self.states.core(formulas.values(), self.size + 1)
                cores[name] = {key: it for key, it in formulas.items() if it in core}
        self._unproved({name: core for name, core in cores.items() if core}, effort)
        return bool(fresh)

    def _unproved(self, lemmas: Mapping[str, Mapping[str, Formula]], effort: Effort) -> list[str]:
        problems = [write_problem(self._declarations, [*it.values()]) for it in lemmas.values()]
        answers = self._prover.refute_by_portfolio(problems, effort, self._deadline)
        self._deadline.check()
        for (name, formulas), answer in zip(lemmas.items(), answers, strict=True):
            if answer.status is Status.REFUTED:
                claims = enumerate(formulas)
                used = (it for at, it in claims if not answer.used or claim_name(at) in answer.used)
                self.proofs[name] = self._earlier[name] = tuple(filter(None, used))
        return [name for name in lemmas if name not in self.proofs]

    def _fails_at(self, name: str, size: int) -> bool:
        return self.states.has_model(self._formulas[name].values(), size)


def _first_size(lemmas: Lemmas, states: SmallStates) -> int:
    """Where K has no model, or a rule cannot fire, false lemmas would seem to hold."""
    sizes = range(tuning.FIRST_LEMMA_SIZE, tuning.MOST_COUNTEREXAMPLE_SIZE + 1)
    size = next((n for n in sizes if states.has_model(lemmas.known.values(), n)), sizes[0])
    idle = (it for it in lemmas.firings if not states.has_model(it.given.values(), size))
    return size + any(states.has_model(it.given.values(), size + 1) for it in idle)
