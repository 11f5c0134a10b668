"""From a domain to a solution: the stages of FOALP, in order."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Literal

from foalp_cli.errors import OutOfTimeError
from foalp_cli.formats.fomdp_writer import write_domain
from foalp_cli.formats.numbers import round_up, write_number
from foalp_cli.formats.solution_file import Solution
from foalp_cli.logic.syntax import Formula
from foalp_cli.model.backup import Backups, operators
from foalp_cli.model.domain import CONSTANT, Domain
from foalp_cli.model.linear import Linear, Weights
from foalp_cli.reasoning.consistency import Grounds, Reasoner
from foalp_cli.reasoning.prover import Prover, ProverSettings
from foalp_cli.solver.bounds import GapProof, prove_gaps
from foalp_cli.solver.certificate import write_certificate
from foalp_cli.solver.constraints import ConstraintGeneration
from foalp_cli.solver.eliminate import eliminate
from foalp_cli.solver.fomax import Fomax, search
from foalp_cli.solver.gap import Gaps, loss_bound
from foalp_cli.solver.objectives import (
    Objective,
    ObjectiveName,
    minimise_paper,
    minimise_regions,
    objectives,
)
from foalp_cli.solver.progress import Progress, Round, Watcher
from foalp_cli.solver.regions import SAMPLE_SIZE, Regions, survey
from foalp_cli.solver.soundness import prove_model
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.files import write_atomically

# Under a time limit, finding weights may take this share of what is left, and proving their
# bounds this share of what is left then. The rest is for making the best of what has been proved.
_SHARE_FOR_WEIGHTS = 0.6
_SHARE_FOR_BOUNDS = 0.7


@dataclass(frozen=True)
class Settings:
    objective: ObjectiveName = "paper"
    fomax: Literal["search", "eliminate"] = "search"
    use_models: bool = True
    prover: ProverSettings = field(default_factory=ProverSettings)
    time_limit: float | None = None
    emit_lp: Path | None = None


@dataclass(frozen=True)
class _Bounded:
    """Feasible weights, with the proofs of their gaps."""

    weights: Weights
    tight: GapProof
    paper: GapProof | None
    grounds: Grounds


def solve(domain: Domain, settings: Settings, watch: Watcher = lambda _: None) -> Solution:
    started, deadline = time.monotonic(), Deadline.after(settings.time_limit)
    with Prover(settings.prover, deadline) as prover:
        return _Solve(domain, settings, prover, deadline, watch).solution(started)


class _Solve:
    def __init__(
        self, domain: Domain, settings: Settings, prover: Prover, deadline: Deadline, watch: Watcher
    ) -> None:
        self._domain = domain
        self._settings = settings
        self._prover = prover
        self._deadline = deadline
        self._watch = watch
        self._notes: list[str] = []
        self._last_round: Round | None = None
        self._cut_short = False
        self._fomax: Fomax = eliminate if settings.fomax == "eliminate" else search

        self._announce("Proving the model")
        self._operators = operators(domain)
        self._model = prove_model(domain, self._operators, self._reasoner_for)
        self._reasoner = self._model.reasoner
        self._reasoner.deadline = deadline.share(_SHARE_FOR_WEIGHTS)

        self._announce("Listing regions")
        regions = self._survey()
        kept = [each for each in domain.basis if each.name not in regions.dependent]
        self._backups = Backups(domain, self._operators, kept)
        self._objectives = objectives(self._backups, regions)
        self._objective = self._objectives["paper" if self._cut_short else settings.objective]
        self._generation = ConstraintGeneration(
            self._backups, self._reasoner, self._fomax, self._on_round
        )

    def solution(self, started: float) -> Solution:
        weights = self._find_weights()
        self._announce("Proving the bounds")
        best = self._bound_in_time(weights)
        if path := self._settings.emit_lp:
            write_atomically(path, self._generation.program(self._objective.expression).text())
        return self._describe(best, time.monotonic() - started)

    def _reasoner_for(self, axioms: Mapping[str, Formula]) -> Reasoner:
        signature, use_models = self._domain.signature, self._settings.use_models
        return Reasoner(signature, axioms, self._prover, use_models, self._deadline)

    def _survey(self) -> Regions:
        try:
            regions = survey(self._domain.basis, self._reasoner)
        except OutOfTimeError:
            self._cut_short = True
            return Regions({each.name: Fraction(0) for each in self._domain.basis}, {}, False)
        for name, combination in regions.dependent.items():
            self._notes.append(
                f"The basis function `{name}` is dropped, with weight 0: "
                f"it always equals {_in_words(combination)}."
            )
        if regions.sampled:
            self._notes.append(f"The regions are too many to list, so {SAMPLE_SIZE} were sampled.")
        return regions

    def _find_weights(self) -> Weights:
        regions = self._objectives["regions"]
        try:
            if self._objective.name == "paper":
                if weights := minimise_paper(self._generation, self._objective, regions):
                    return weights
                self._objective = regions
                self._notes.append(
                    "The `paper` objective is unbounded on this basis, so `regions` was used."
                )
            return minimise_regions(self._generation, regions, self._backups)
        except OutOfTimeError:
            self._cut_short = True
            return self._generation.latest

    def _bound_in_time(self, weights: Weights) -> _Bounded:
        """Out of time, the constant function alone may do better than half-found weights."""
        results = []
        try:
            self._reasoner.deadline = self._deadline.share(_SHARE_FOR_BOUNDS)
            results.append(self._bound(weights, search if self._cut_short else self._fomax))
        except OutOfTimeError:
            self._cut_short = True
        if self._cut_short:
            self._reasoner.close(self._deadline)
            try:
                for candidate in (dict.fromkeys(weights, Fraction(0)), weights):
                    results.append(self._bound(candidate, search))
            except OutOfTimeError:
                if not results:
                    raise
        return min(results, key=lambda result: result.tight.gap)

    def _bound(self, weights: Weights, fomax: Fomax) -> _Bounded:
        feasible, grounds = self._generation.make_feasible(weights, fomax)
        gaps = Gaps(self._backups, feasible)
        tight, paper, gap_grounds = prove_gaps(gaps, self._operators, self._reasoner, fomax)
        return _Bounded(feasible, tight, paper, grounds | gap_grounds)

    def _describe(self, best: _Bounded, seconds: float) -> Solution:
        domain, discount = self._domain, self._domain.discount
        names = [CONSTANT, *(each.name for each in domain.basis)]
        weights = {name: best.weights.get(name, Fraction(0)) for name in names}
        lemmas = (self._model.grounds | best.grounds).lemmas
        undecided = len(self._reasoner.undecided)
        return Solution(
            domain=domain.name,
            discount=float(discount),
            source=write_domain(domain),
            weights={name: float(weight) for name, weight in weights.items()},
            objective=float(self._objective.expression.at(weights)),
            objective_name=self._objective.name,
            bound=float(round_up(loss_bound(best.tight.gap, discount))),
            bound_paper=float(round_up(loss_bound(best.paper.gap, discount))) if best.paper else None,
            assumed=self._model.set_aside,
            notes=(*self._notes, *self._caveats(undecided)),
            stats={
                "constraints": len(self._generation.constraints),
                "rounds": len(self._generation.rounds),
                "lemmas": len(lemmas),
                "prover": str(self._prover.dialect),
                "prover_calls": self._prover.calls,
                "undecided": undecided,
                "timed_out": self._cut_short,
                "seconds": round(seconds, 3),
            },
            certificate=write_certificate(domain, weights, lemmas, best.tight, best.paper),
        )

    def _caveats(self, undecided: int) -> list[str]:
        notes = []
        if self._settings.use_models and not self._model.has_witness:
            notes.append(
                "No small state satisfies the axioms, so the prover alone decided. "
                "It did not find them inconsistent."
            )
        if self._model.set_aside:
            notes.append(
                "These axioms are not proved to be preserved, so the bound does without them: "
                f"{', '.join(self._model.set_aside)}."
            )
        if failures := self._prover.failures:
            notes.append(f"The prover failed on {len(failures)} of its problems: {failures[0]}.")
        if self._cut_short:
            notes.append("The time limit cut the work short. This is the best proved solution.")
        if undecided:
            notes.append(
                f"{undecided} partition{'s' * (undecided > 1)} stayed undecided and counted as "
                "possible. The bound is true, but may be looser than it could be."
            )
        return notes

    def _on_round(self, latest: Round) -> None:
        self._last_round = latest
        self._announce("Generating constraints")

    def _announce(self, stage: str) -> None:
        self._watch(Progress(stage, self._last_round, self._prover.calls))


def _in_words(combination: Linear) -> str:
    terms = [
        write_number(factor)
        if name == CONSTANT
        else f"`{name}`"
        if factor == 1
        else f"{write_number(factor)} × `{name}`"
        for name, factor in combination.terms
    ]
    return " + ".join(terms).replace("+ -", "− ") or "0"
