"""Goal decomposition: a value function for one generic goal of each shape (see `model.goals`).

The generic goal is the shape on new constants, and it earns 1 for each step that it holds, so that
undoing it has a price. Costs are left out, and waiting is allowed. Acting on the sum of such values
has no loss guarantee, so no error is bounded, no lemma is proved, and there is no bound.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from foalp_cli.errors import OutOfTimeError
from foalp_cli.formats.fomdp.formula_writer import write_formula
from foalp_cli.formats.fomdp.writer import write_domain
from foalp_cli.formats.solution.file import NO_GUARANTEE, Solution
from foalp_cli.logic.substitution import expand, substitute
from foalp_cli.logic.syntax import FALSE, TRUE, Const
from foalp_cli.model.case import indicator
from foalp_cli.model.domain import CONSTANT, Domain, NamedCase
from foalp_cli.model.episodes import self_loop
from foalp_cli.model.goals import Shape, shapes_of
from foalp_cli.reasoning.consistency import HeuristicReasoner
from foalp_cli.reasoning.prover import Prover
from foalp_cli.solver import notes
from foalp_cli.solver.approximation import Approximation, SolverContext
from foalp_cli.solver.methods.growing_basis import BasisGenerator
from foalp_cli.solver.progress import Reporter
from foalp_cli.solver.settings import Settings
from foalp_cli.system.deadline import Deadline

DEFAULT_ROUNDS = 3
_GOAL = "goal"


def decompose(
    domain: Domain, settings: Settings, prover: Prover, deadline: Deadline, report: Reporter
) -> Solution:
    started = time.monotonic()
    settings = replace(settings, objective="regions")

    def context(generic: Domain) -> SolverContext:
        return SolverContext(generic, settings, prover, deadline, report, HeuristicReasoner)

    parts = [_Part(domain, shape, context) for shape in shapes_of(domain) if shape.body != FALSE]
    growing, timed_out = list(parts), False
    rounds = DEFAULT_ROUNDS if settings.generate is None else settings.generate
    for number in range(1, rounds + 1):
        for part in list(growing):
            try:
                # The shapes take turns, and each leaves time for the others.
                has_grown = part.grow(deadline.share(2 / (1 + len(growing))))
            except OutOfTimeError:
                has_grown, timed_out = False, True
            if has_grown:
                name, size = part.shape.relation, len(part.domain.basis)
                report.milestone(f"Round {number}: {name}, {size} basis functions")
            else:
                growing.remove(part)
    return Solution(
        domain=domain.name,
        discount=float(domain.discount),
        weights={},
        objective=0.0,
        objective_name="regions",
        bound=None,
        bound_paper=None,
        assumed=(),
        notes=(
            NO_GUARANTEE,
            *(["The time limit cut some goal's rounds short."] * timed_out),
            *notes.on_reasoning(prover.failures, 0),
        ),
        stats={
            "constraints": sum(part.constraints for part in parts),
            "prover": str(prover.dialect),
            "prover_calls": prover.calls,
            "undecided": sum(part.undecided for part in parts),
            "timed_out": timed_out,
            "seconds": round(time.monotonic() - started, 3),
        },
        history=(),
        worst_states=(),
        source=write_domain(domain),
        certificate={"discount": str(domain.discount)},
        goals=tuple(part.content() for part in parts),
    )


class _Part:
    def __init__(
        self, whole: Domain, shape: Shape, context: Callable[[Domain], SolverContext]
    ) -> None:
        self.shape = shape
        self._constants = _generic_objects(whole, shape)
        self.domain = _generic_domain(whole, shape, self._constants)
        self._new_context = context
        # Until a round is done: as if the goal were always one step away.
        self._weights = {CONSTANT: whole.discount / (1 - whole.discount), _GOAL: Fraction(1)}
        self._context: SolverContext | None = None
        self.constraints = self.undecided = 0

    def grow(self, deadline: Deadline) -> bool:
        """One round, or False if there is no candidate left."""
        if self._context is None:
            self._context = self._new_context(self.domain)
            self._generator, self._latest = (
                BasisGenerator(self._context),
                Approximation(self._context, self.domain),
            )
        self._context.deadline = self._generator.finder.deadline = deadline
        basis = self._generator.grown(self.domain.basis, self._weights)
        if basis is None:
            return False
        self._latest = Approximation(
            self._context, self._generator.namer.domain(basis), self._latest
        )
        self._weights = dict(self._latest.propose()[0].weights)
        self.domain = self._generator.namer.domain(self._generator.useful(basis, self._weights))
        self.constraints = len(self._latest.generation.constraints)
        self.undecided = len(self._context.reasoner.undecided)
        return True

    def content(self) -> dict[str, Any]:
        formulas = {
            function.name: expand(min(function.case.propositions)) for function in self.domain.basis
        }
        return {
            "relation": self.shape.relation,
            "variables": [constant.name for constant in self._constants],
            "basis": [
                {"formula": write_formula(formula), "weight": float(self._weights.get(name, 0))}
                for name, formula in {CONSTANT: TRUE, **formulas}.items()
            ],
        }


def _generic_domain(whole: Domain, shape: Shape, constants: tuple[Const, ...]) -> Domain:
    formula = substitute(shape.body, dict(zip(shape.variables, constants, strict=True)))
    goal = NamedCase(_GOAL, indicator(formula))
    signature = replace(whole.signature, constants=(*whole.signature.constants, *constants))
    actions = (*(replace(action, costs=()) for action in whole.actions), self_loop())
    return replace(
        whole, signature=signature, actions=actions, rewards=(goal,), basis=(goal,), goal=None
    )


def _generic_objects(domain: Domain, shape: Shape) -> tuple[Const, ...]:
    stem = "G"
    while any(
        name.startswith(stem) and name[len(stem) :].isdigit() for name in domain.signature.names
    ):
        stem += "_"
    return tuple(
        Const(f"{stem}{at}", variable.sort) for at, variable in enumerate(shape.variables, 1)
    )
