"""Goal decomposition: a value function for one generic goal of each schema (see `model.goals`).

The generic goal is the schema on new constants, and it earns 1 for each step that it holds, so that
undoing it has a price. Costs are left out, and waiting is allowed. Acting on the sum of such values
has no loss guarantee, so no error is bounded, no lemma is proved, and there is no bound.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from foalp_cli.formats.fomdp.formula_writer import write_formula
from foalp_cli.logic.substitution import expand, substitute
from foalp_cli.logic.syntax import FALSE, TRUE, Const
from foalp_cli.model.case import indicator
from foalp_cli.model.domain import CONSTANT, Domain, NamedCase
from foalp_cli.model.episodes import self_loop
from foalp_cli.model.goals import GoalSchema, goal_schemas
from foalp_cli.model.linear import Weights
from foalp_cli.prover.consistency import HeuristicReasoner
from foalp_cli.prover.prover import Prover
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.basis.generation import BasisGenerator
from foalp_cli.synthesis.basis.rounds import GrowingBasis
from foalp_cli.synthesis.context import SolverContext, prove_context
from foalp_cli.synthesis.lp.feasibility import Violation
from foalp_cli.synthesis.reporter import Reporter
from foalp_cli.synthesis.settings import Settings
from foalp_cli.synthesis.weights import propose
from foalp_cli.system.deadline import NEVER, Deadline
from foalp_cli.system.errors import OutOfTimeError

_GOAL = "goal"


def decompose(
    domain: Domain, settings: Settings, prover: Prover, deadline: Deadline, report: Reporter
) -> tuple[list["GoalPart"], bool]:
    """The parts, and whether time ran out."""
    settings = replace(settings, objective="regions")

    def context(generic: Domain) -> SolverContext:
        return prove_context(generic, settings, prover, deadline, report, HeuristicReasoner)

    schemas = goal_schemas(domain, with_universal=True)
    rounds = tuning.ROUNDS_FOR_SUBGOALS if settings.generate is None else settings.generate
    parts = [GoalPart(domain, it, context, rounds) for it in schemas if it.body != FALSE]
    growing, timed_out = list(parts), False
    for number in range(1, rounds + 1):
        for part in list(growing):
            try:
                # The schemas take turns, and each leaves time for the others.
                has_grown = part.grow(deadline.share(2 / (1 + len(growing))))
            except OutOfTimeError:
                has_grown, timed_out = False, True
            if has_grown:
                name, size = part.schema.relation, len(part.domain.basis)
                report.milestone(f"Round {number}: {name}, {size} basis functions")
            else:
                growing.remove(part)
    return parts, timed_out


class GoalPart(GrowingBasis):
    def __init__(
        self,
        whole: Domain,
        schema: GoalSchema,
        context: Callable[[Domain], SolverContext],
        rounds: int,
    ) -> None:
        self.schema = schema
        self._constants = _generic_objects(whole, schema)
        self.domain = _generic_domain(whole, schema, self._constants)
        self._rounds, self._deadline = self._all_rounds(context, rounds), NEVER
        one_step_away = whole.discount / (1 - whole.discount)
        self._weights: Weights = {CONSTANT: one_step_away, _GOAL: Fraction(1)}  # before any round
        self.constraints: list[Violation] = []
        self.undecided = 0

    def grow(self, deadline: Deadline) -> bool:
        """One round, or False if there is no candidate left."""
        self._deadline = deadline
        return bool(next(self._rounds, 0))

    def _all_rounds(self, context: Callable[[Domain], SolverContext], most: int) -> Iterator[int]:
        self._context = context(self.domain)
        self._generator = BasisGenerator(self.domain, self._context.model_finder())
        yield from self.rounds(self.domain, self._generator.namer, most)

    def extended(self, number: int) -> Domain | None:
        return self._generator.grown(self.domain, self._weights, (), self._deadline)

    def trial(self, domain: Domain) -> Weights:
        (self._found,) = propose(self._context.until(self._deadline), domain, self.constraints)
        return self._found.weights

    def adopt(self, domain: Domain) -> bool:
        self.domain, self._weights = domain, self._found.weights
        self.constraints = self._found.generation.constraints
        self.undecided = len(self._context.reasoner.undecided)
        return True

    def content(self) -> dict[str, Any]:
        formulas = {b.name: expand(min(b.case.propositions)) for b in self.domain.basis}
        return {
            "relation": self.schema.relation,
            "variables": [constant.name for constant in self._constants],
            "basis": [
                {"formula": write_formula(formula), "weight": float(self._weights.get(name, 0))}
                for name, formula in {CONSTANT: TRUE, **formulas}.items()
            ],
        }


def _generic_domain(whole: Domain, schema: GoalSchema, constants: tuple[Const, ...]) -> Domain:
    formula = substitute(schema.body, dict(zip(schema.variables, constants, strict=True)))
    goal = NamedCase(_GOAL, indicator(formula))
    signature = replace(whole.signature, constants=(*whole.signature.constants, *constants))
    actions = (*(replace(action, costs=()) for action in whole.actions), self_loop())
    return replace(
        whole, signature=signature, actions=actions, rewards=(goal,), basis=(goal,), goal=None
    )


def _generic_objects(domain: Domain, schema: GoalSchema) -> tuple[Const, ...]:
    stem = "G"
    while any(re.fullmatch(rf"{stem}\d+", name) for name in domain.signature.names):
        stem += "_"
    return tuple(Const(f"{stem}{at}", x.sort) for at, x in enumerate(schema.variables, 1))
