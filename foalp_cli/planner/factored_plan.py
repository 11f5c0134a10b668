"""What the factored ALP gives to a plan: a ceiling, and a policy where no search can act.

Its weights promise nothing. So where the lifted solution proves something of the greedy policy, it
may take only moves that keep that promise (see `DynamicsModel.safe_move`).
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeVar, cast

from foalp_cli.instance.dbn.episodes import ArrayPolicy
from foalp_cli.instance.dynamics import Move
from foalp_cli.instance.estimates import Estimate
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.instance.task.circuit import TooLargeError
from foalp_cli.logic.tables import Tables
from foalp_cli.planner import tuning
from foalp_cli.planner.check.dynamics_model import DynamicsModel
from foalp_cli.planner.driver import Problem
from foalp_cli.planner.evaluation import evaluated
from foalp_cli.planner.factored.solution import FactoredSolution, trials_for
from foalp_cli.planner.factored.trials import Trials
from foalp_cli.planner.plan import Plan
from foalp_cli.planner.proof import Proof
from foalp_cli.system.deadline import Deadline, enforced
from foalp_cli.system.errors import OutOfTimeError

Result = TypeVar("Result")

_NO_ESTIMATE = "The plan has no estimate"
_NOT_EVALUATED = "`lower` is only the start's own bound"
_LEFT_OUT, _NO_BOUND = "The factored ALP is left out", "The factored ALP gives no bound"


class FactoredPlanner:
    """Each part is worked out on first use. One that fails is done without, with a note."""

    def __init__(self, problem: Problem, share_of_time: float) -> None:
        self._problem, self._share = problem, share_of_time

    def under_its_ceiling(self, plan: Plan) -> Plan:
        return plan.between(plan.lower, min(plan.upper, self._upper))

    def acting(self, greedy: Plan) -> Plan | None:
        """From the plan that is greedy if there are lifted weights, and else does anything."""
        greedy = self.under_its_ceiling(greedy)  # first, in case time is short
        if (trials := self._trials) is None:
            return None
        plan = self._attempt(_NO_ESTIMATE, lambda _: self._acting(greedy, trials))
        return plan and (self._attempt(_NOT_EVALUATED, lambda _: evaluated(plan)) or plan)

    def _acting(self, plan: Plan, trials: Trials) -> Plan | None:
        dynamics, _, lifted, *_ = self._problem
        solution, proof = self._solution, plan.proof
        if not (solution or lifted.weights):
            return None
        start, model = self._problem.states[0], cast(DynamicsModel, proof.model)
        has_promise = any(map(model.has_lifted_lower, self._problem.states))
        policy: ArrayPolicy | None = None
        if solution and solution.beats_greedy(beyond_noise=has_promise):
            policy, proof = solution.policy, replace(proof, stand_in="factored")
            if not has_promise:
                anything = DynamicsModel(dynamics, LiftedValues(), start, is_greedy=True)
                proof = replace(proof, model=anything)
        elif solution:
            policy = solution.greedy
        if policy:
            proof = replace(proof, preferred=partial(trials.move, policy))
        if solution and policy and not (has_promise and proof.stand_in == "factored"):
            played = solution.trials.to_estimate(policy)
        else:
            checked = trials.by_state(partial(_move, proof), policy)
            played = trials.to_estimate(checked, is_slow=True)
        if played.steps.max() == (most := tuning.MOST_SIMULATED_STEPS):
            self._problem.note(f"The estimate is of the first {most:,} steps alone.")
        estimate = Estimate.of(played.totals.tolist())
        return replace(plan, proof=proof, estimate=estimate.mean, estimate_ci95=estimate.ci95)

    @cached_property
    def _deadline(self) -> Deadline:
        return self._problem.deadline.share(self._share)

    @cached_property
    def _trials(self) -> Trials | None:
        dynamics, starts, lifted, *_ = self._problem
        return self._attempt(_LEFT_OUT, partial(trials_for, dynamics, starts, lifted))

    @cached_property
    def _solution(self) -> FactoredSolution | None:
        if (trials := self._trials) is None:
            return None
        lifted, note = self._problem.lifted, self._problem.note
        return self._attempt(_LEFT_OUT, lambda limit: FactoredSolution(trials, lifted, limit, note))

    @cached_property
    def _upper(self) -> float:
        solution = self._solution
        upper = self._attempt(_NO_BOUND, solution.upper) if solution else None
        return math.inf if upper is None else upper

    def _attempt(self, otherwise: str, work: Callable[[Deadline], Result]) -> Result | None:
        """The work is told an earlier deadline, at which a solver should give what it has."""
        try:
            self._deadline.check()
            with enforced(self._deadline):
                return work(self._deadline.share(tuning.SHARE_FOR_A_PROGRAM))
        except OutOfTimeError:
            cause = "its share of the time ran out"
        except TooLargeError as error:
            cause = f"this instance has more than {error}"
        except MemoryError:
            cause = "the memory ran out"
        self._problem.note(f"{otherwise}, since {cause}.")
        return None


def _move(proof: Proof, state: Tables, preferred: Move | None) -> Move:
    """The plan's, where its preferred move is known already. The episode has not ended."""
    return cast(Move, replace(proof, preferred=lambda _: preferred).move(state))
