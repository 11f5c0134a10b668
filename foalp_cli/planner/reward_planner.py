"""Plans for the most discounted reward: an envelope is searched, and its values are checked."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from foalp_cli.instance.dynamics import require_a_workable_discount
from foalp_cli.instance.task.grounding import written_out
from foalp_cli.planner import tuning
from foalp_cli.planner.check.discounted import check
from foalp_cli.planner.check.dynamics_model import DynamicsModel
from foalp_cli.planner.check.rounding import rounding_error
from foalp_cli.planner.check.task_model import TaskModel
from foalp_cli.planner.driver import Problem, rounds
from foalp_cli.planner.goal_plan import with_probability
from foalp_cli.planner.plan import CLOSED, Ending, Plan
from foalp_cli.planner.proof import Proof
from foalp_cli.planner.search.engine import expander_for
from foalp_cli.planner.search.strategies import Searcher
from foalp_cli.system.deadline import Deadline


class RewardPlanner:
    def __init__(self, problem: Problem, first: Proof) -> None:
        """`first` is the proof that needs no search."""
        dynamics, task = problem.grounded()
        model = TaskModel(task) if task else first.model
        self._first = replace(first, dynamics=dynamics, model=model)
        self._usual_work, start = problem.work[0], problem.states[0]
        expander = expander_for(task, dynamics, problem.lifted, start, tuning.SHARE_OF_MEMORY)
        self._searcher = Searcher(expander, tuning.SHARE_TO_DEEPEN)
        self._envelope = self._searcher.envelope
        if (roots := self._envelope.roots(first.starts)) is None:
            raise MemoryError
        self._roots, self._gap, self._wanted = roots, 0.0, math.inf
        self._ending: Ending = "time"
        if (bound := problem.targets.bound) is not None:
            # The check widens the interval by its margins, and the bound is rounded up.
            margins = 4 * first.rounding / (1 - first.dynamics.discount)
            self._gap = self._wanted = float(bound) * (1 - 1e-6) - margins

    @property
    def work(self) -> int:
        return self._envelope.work

    def search(self, most_work: float, deadline: Deadline) -> None:
        envelope, roots = self._envelope, self._roots
        if self.work >= self._usual_work:
            self._searcher.share_to_deepen = tuning.SHARE_TO_DEEPEN_LATER
        work = int(min(max(tuning.GROWTH * self.work, tuning.FIRST_WORK), most_work))
        closed = min(CLOSED * max(map(abs, envelope.interval(roots))), max(self._wanted, 0))
        if not self._searcher.improve(roots, work, max(self._gap, closed), deadline):
            lower, upper = envelope.interval(roots)
            is_only_met, self._gap = closed < upper - lower <= self._gap, 0
            self._ending = "memory" if envelope.is_full else "time" if is_only_met else "closed"
            self._searcher.spell_out(roots)

    def check(self) -> Plan:
        first, (assessed, proposed) = self._first, self._envelope.proposal()
        model: Any = first.model
        keys = [model.key(state) for _, state in first.starts]
        checked = check(model, [*keys, *assessed], proposed, first.rounding)
        return Plan.of(replace(first, checked=checked), self._ending)


def reward_plans(problem: Problem) -> Iterator[Plan]:
    """The first needs no search, and is from the starts' own bounds."""
    (dynamics, starts, lifted, targets, *_), states = problem, problem.states
    require_a_workable_discount(dynamics.domain.discount)
    rounding = rounding_error(dynamics.domain, lifted, dynamics.objects(states[0]))

    def unsearched(is_greedy: bool) -> Plan:
        model = DynamicsModel(dynamics, lifted, states[0], is_greedy)
        checked = check(model, states, {}, rounding)
        return Plan.of(Proof(dynamics, starts, model, checked, rounding), "time")

    def as_asked(plan: Plan) -> Plan:
        return plan if targets.probability is None else with_probability(plan)

    idle = as_asked(unsearched(False))
    has_greedy = dynamics.domain.events and lifted.weights
    stand_in, factored = as_asked(unsearched(True)) if has_greedy else idle, None
    is_met = targets.has_gates and any(map(targets.are_met, (idle, stand_in)))
    if dynamics.domain.has_sums_or_events and not (is_met or all(map(dynamics.is_goal, states))):
        from foalp_cli.planner.factored_plan import FactoredPlanner

        is_unrolled = written_out(dynamics, states[0]) is not dynamics
        factored = FactoredPlanner(problem, tuning.SHARE_TO_FACTOR[is_unrolled])
        if not is_unrolled:  # so the search will be slow, at best
            stand_in = factored.under_its_ceiling(
                factored.acting(as_asked(unsearched(True))) or stand_in
            )
    yield stand_in
    planner = RewardPlanner(problem, idle.proof)
    for plan in map(as_asked, rounds(planner, problem.work, problem.deadline)):
        if plan.ending == "closed":
            yield plan if stand_in.estimate is None else _with_its_middle(plan)
            continue
        plan = factored.under_its_ceiling(plan) if factored else plan
        is_needed = targets.has_gates and targets.are_met(plan)
        yield plan if is_needed else _unless_outdone(plan, idle, stand_in)


def _unless_outdone(plan: Plan, idle: Plan, stand_in: Plan) -> Plan:
    """A search on the lifted actions may have little to show: no more than waiting is sure to earn,
    or less than a policy earns in simulation. Then that stands in, although less may be proved.
    """
    assert plan.lower is not None and idle.lower is not None and stand_in.lower is not None
    to_beat = idle.lower + 2 * idle.proof.rounding / (1 - idle.proof.dynamics.discount)
    if stand_in.estimate is not None:
        to_beat = stand_in.estimate - (stand_in.estimate_ci95 or 0)
    is_lifted = plan.proof.model is idle.proof.model
    if is_lifted and stand_in.proof.is_greedy and plan.lower <= max(to_beat, stand_in.lower):
        stand_in = stand_in.between(stand_in.lower, plan.upper)
        return replace(stand_in, states=plan.states, ending=plan.ending)
    return plan


def _with_its_middle(plan: Plan) -> Plan:
    """A closed interval is a better estimate than any simulation gives."""
    assert plan.lower is not None
    half = (plan.upper - plan.lower) / 2
    return replace(plan, estimate=plan.lower + half, estimate_ci95=half)
