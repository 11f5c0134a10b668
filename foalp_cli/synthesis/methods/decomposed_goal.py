"""Goal decomposition: a value function for one generic goal of each shape (see `model.goals`).

The generic goal is the shape on new constants, and it earns 1 for each step that it holds, so that
undoing it has a price. Costs are left out, and waiting is allowed. Acting on the sum of such values
has no loss guarantee, so no error is bounded, no lemma is proved, and there is no bound.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from foalp_cli.formats.fomdp.formula_writer import write_formula
from foalp_cli.logic.substitution import expand, substitute
from foalp_cli.logic.syntax import FALSE, TRUE, Const
from foalp_cli.model.case import indicator
from foalp_cli.model.domain import CONSTANT, Domain, NamedCase
from foalp_cli.model.episodes import self_loop
from foalp_cli.model.goals import Shape, shapes_of
from foalp_cli.model.linear import Weights
from foalp_cli.prover.consistency import HeuristicReasoner
from foalp_cli.prover.prover import Prover
from foalp_cli.synthesis.basis.generation import BasisGenerator
from foalp_cli.synthesis.context import SolverContext, prove_context
from foalp_cli.synthesis.lp.feasibility import Violation
from foalp_cli.synthesis.reporter import Reporter
from foalp_cli.synthesis.settings import Settings
from foalp_cli.synthesis.weights import propose
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import OutOfTimeError

DEFAULT_ROUNDS = 3  # each lets the values see one step further, and takes longer than the last
_GOAL = "goal"


def decompose(
    domain: Domain, settings: Settings, prover: Prover, deadline: Deadline, report: Reporter
) -> tuple[list["GoalPart"], bool]:
    """The parts, and whether time ran out."""
    settings = replace(settings, objective="regions")

    def context(generic: Domain) -> SolverContext:
        return prove_context(generic, settings, prover, deadline, report, HeuristicReasoner)

    shapes = shapes_of(domain, with_universal=True)
    parts = [GoalPart(domain, shape, context) for shape in shapes if shape.body != FALSE]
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
    return parts, timed_out


class GoalPart:
    def __init__(
        self, whole: Domain, shape: Shape, context: Callable[[Domain], SolverContext]
    ) -> None:
        self.shape = shape
        self._constants = _generic_objects(whole, shape)
        self.domain = _generic_domain(whole, shape, self._constants)
        self._new_context = context
        one_step_away = whole.discount / (1 - whole.discount)
        self._weights: Weights = {CONSTANT: one_step_away, _GOAL: Fraction(1)}  # before any round
        self.constraints: list[Violation] = []
        self.undecided = 0

    @cached_property
    def _solver(self) -> tuple[SolverContext, BasisGenerator]:
        context = self._new_context(self.domain)
        return context, BasisGenerator(self.domain, context.model_finder())

    def grow(self, deadline: Deadline) -> bool:
        """One round, or False if there is no candidate left."""
        context, generator = self._solver
        if grown := generator.grown(self.domain, self._weights, (), deadline):
            (found,) = propose(context.until(deadline), grown, self.constraints)
            self._weights, self.domain = found.weights, generator.pruned(grown, found.weights)
            self.constraints = found.generation.constraints
            self.undecided = len(context.reasoner.undecided)
        return grown is not None

    def content(self) -> dict[str, Any]:
        formulas = {b.name: expand(min(b.case.propositions)) for b in self.domain.basis}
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
    while any(re.fullmatch(rf"{stem}\d+", name) for name in domain.signature.names):
        stem += "_"
    return tuple(Const(f"{stem}{at}", x.sort) for at, x in enumerate(shape.variables, 1))
