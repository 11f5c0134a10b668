"""From a domain to a solution: the stages of FOALP, in order.

1. Prove what the bounds need of the model.
2. List the regions, and drop the basis functions that depend on others.
3. Find weights by constraint generation.
4. Make them exactly feasible, and prove their bounds.
"""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.errors import OutOfTimeError
from foalp_cli.formats.fomdp_writer import write_domain
from foalp_cli.formats.instance_writer import write_state
from foalp_cli.formats.numbers import round_up
from foalp_cli.formats.solution_file import Solution
from foalp_cli.logic.syntax import Formula
from foalp_cli.model.backup import Backups, operators
from foalp_cli.model.domain import CONSTANT, Domain
from foalp_cli.model.linear import Weights
from foalp_cli.reasoning.consistency import Grounds, Reasoner
from foalp_cli.reasoning.prover import Prover
from foalp_cli.solver import notes
from foalp_cli.solver.bounds import GapProof, prove_gaps
from foalp_cli.solver.certificate import write_certificate
from foalp_cli.solver.constraints import ConstraintGeneration
from foalp_cli.solver.eliminate import eliminate
from foalp_cli.solver.fomax import Fomax, search
from foalp_cli.solver.gap import Gaps, loss_bound
from foalp_cli.solver.objectives import (
    Objective,
    is_average,
    minimise_paper,
    minimise_regions,
    paper_objective,
    regions_objective,
)
from foalp_cli.solver.progress import Reporter, Watcher
from foalp_cli.solver.regions import Regions, survey
from foalp_cli.solver.settings import Settings
from foalp_cli.solver.soundness import prove_model
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.files import write_atomically

# Under a time limit, finding weights may take this share of what is left, and proving their
# bounds this share of what is left then. The rest is for making the best of what has been proved.
_SHARE_FOR_WEIGHTS = 0.6
_SHARE_FOR_BOUNDS = 0.7

_MOST_WORST_STATES = 4


@dataclass(frozen=True)
class _Candidate:
    objective: Objective
    weights: Weights
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Proved:
    """A candidate's weights, made feasible, with the proofs of their gaps."""

    candidate: _Candidate
    weights: Weights
    tight: GapProof
    paper: GapProof | None
    grounds: Grounds


def solve(domain: Domain, settings: Settings, watch: Watcher | None = None) -> Solution:
    started, deadline = time.monotonic(), Deadline.after(settings.time_limit)
    report = Reporter(watch or (lambda _: None))
    with Prover(settings.prover, deadline, report.prover_calls) as prover:
        return _Solve(domain, settings, prover, deadline, report).solution(started)


class _Solve:
    def __init__(
        self,
        domain: Domain,
        settings: Settings,
        prover: Prover,
        deadline: Deadline,
        report: Reporter,
    ) -> None:
        self._domain = domain
        self._settings = settings
        self._prover = prover
        self._deadline = deadline
        self._report = report
        self._timed_out = False
        self._fomax: Fomax = eliminate if settings.fomax == "eliminate" else search

        report.stage("Proving the model")
        self._operators = operators(domain)
        self._model = prove_model(domain, self._operators, self._reasoner_for)
        self._reasoner = self._model.reasoner
        self._reasoner.deadline = deadline.share(_SHARE_FOR_WEIGHTS)

        report.stage("Listing regions")
        self._regions = self._survey()
        kept = [each for each in domain.basis if each.name not in self._regions.dependent]
        self._backups = Backups(domain, self._operators, kept)
        self._generation = ConstraintGeneration(
            self._backups, self._reasoner, self._fomax, report.round
        )

    def solution(self, started: float) -> Solution:
        self._report.stage("Generating constraints")
        candidates = self._find_weights()
        self._report.stage("Proving the bounds")
        best = self._best_in_time(candidates)
        if path := self._settings.emit_lp:
            program = self._generation.program(best.candidate.objective.expression)
            write_atomically(path, program.text())
        return self._describe(best, time.monotonic() - started)

    def _reasoner_for(self, axioms: Mapping[str, Formula]) -> Reasoner:
        signature, use_models = self._domain.signature, not self._settings.no_models
        return Reasoner(signature, axioms, self._prover, use_models, self._deadline)

    def _survey(self) -> Regions:
        try:
            return survey(self._domain.basis, self._reasoner)
        except OutOfTimeError:
            self._timed_out = True
            return Regions({each.name: Fraction(0) for each in self._domain.basis}, {}, (), False)

    def _find_weights(self) -> list[_Candidate]:
        backups, generation, asked = self._backups, self._generation, self._settings.objective
        paper, regions = paper_objective(backups), regions_objective(backups, self._regions)
        found: list[_Candidate] = []
        current = paper
        why: tuple[str, ...] = ()
        try:
            self._reasoner.deadline.check()
            if asked != "regions":
                if weights := minimise_paper(generation, paper, regions):
                    found.append(_Candidate(paper, weights))
                    if asked or is_average(paper, backups, self._regions, self._reasoner.deadline):
                        return found
                why = (notes.NOT_AN_AVERAGE if found else notes.UNBOUNDED,)
            current = regions
            return [
                *found,
                _Candidate(regions, minimise_regions(generation, regions, backups), why),
            ]
        except OutOfTimeError:
            self._timed_out = True
            return found or [_Candidate(current, generation.latest)]

    def _best_in_time(self, candidates: Sequence[_Candidate]) -> _Proved:
        results = []
        try:
            self._reasoner.deadline = self._deadline.share(_SHARE_FOR_BOUNDS)
            for candidate in candidates:
                results.append(self._prove(candidate, search if self._timed_out else self._fomax))
        except OutOfTimeError:
            self._timed_out = True
        if self._timed_out:
            # With few lemmas proved, the constant function alone may do best.
            first = candidates[0]
            flat = _Candidate(first.objective, dict.fromkeys(first.weights, Fraction(0)))
            self._reasoner.close(self._deadline)
            try:
                for candidate in (flat, first):
                    results.append(self._prove(candidate, search))
            except OutOfTimeError:
                if not results:
                    raise
        return min(results, key=lambda result: result.tight.gap)

    def _prove(self, candidate: _Candidate, fomax: Fomax) -> _Proved:
        weights, grounds = self._generation.make_feasible(candidate.weights, fomax)
        gaps = Gaps(self._backups, weights)
        tight, paper, gap_grounds = prove_gaps(gaps, self._operators, self._reasoner, fomax)
        return _Proved(candidate, weights, tight, paper, grounds | gap_grounds)

    def _describe(self, best: _Proved, seconds: float) -> Solution:
        domain, objective = self._domain, best.candidate.objective
        names = [CONSTANT, *(each.name for each in domain.basis)]
        weights = {name: best.weights.get(name, Fraction(0)) for name in names}
        lemmas = (self._model.grounds | best.grounds).lemmas
        undecided = len(self._reasoner.undecided)

        def bound(proof: GapProof) -> float:
            return float(round_up(loss_bound(proof.gap, domain.discount)))

        return Solution(
            domain=domain.name,
            discount=float(domain.discount),
            source=write_domain(domain),
            weights={name: float(weight) for name, weight in weights.items()},
            objective=float(objective.expression.at(weights)),
            objective_name=objective.name,
            bound=bound(best.tight),
            bound_paper=bound(best.paper) if best.paper else None,
            assumed=self._model.set_aside,
            notes=(
                *notes.on_model(self._model, not self._settings.no_models),
                *notes.on_regions(self._regions),
                *best.candidate.notes,
                *([notes.TIMED_OUT] if self._timed_out else []),
                *notes.on_reasoning(self._prover.failures, undecided),
            ),
            stats={
                "constraints": len(self._generation.constraints),
                "rounds": len(self._generation.rounds),
                "lemmas": len(lemmas),
                "prover": str(self._prover.dialect),
                "prover_calls": self._prover.calls,
                "undecided": undecided,
                "timed_out": self._timed_out,
                "seconds": round(seconds, 3),
            },
            history=tuple(
                {"objective": each.objective, "violation": each.violation}
                for each in self._generation.rounds
            ),
            worst_states=tuple(
                {"gap": float(gap), "state": "\n".join(write_state(state))}
                for gap, state in best.tight.witnesses[:_MOST_WORST_STATES]
            ),
            certificate=write_certificate(domain, weights, lemmas, best.tight, best.paper),
        )
