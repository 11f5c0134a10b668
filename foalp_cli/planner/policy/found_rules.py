"""A plan for a large deterministic problem, from rules that are found for it and are not proved."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.policy.matching import Matcher
from foalp_cli.logic.tables import Tables
from foalp_cli.model.policy.setting import Setting
from foalp_cli.planner import tuning
from foalp_cli.planner.completion import with_sequence
from foalp_cli.planner.driver import Problem
from foalp_cli.planner.goal_planner import unsearched_plan
from foalp_cli.planner.plan import Plan
from foalp_cli.planner.policy.sequences import Sequences
from foalp_cli.planner.sequence import Sequential
from foalp_cli.synthesis.discovery.guesses import guesses
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import FalseClaimError, ToolError


class RulesPlan(NamedTuple):
    sequence: Sequential
    """It has been replayed, which is all that it rests on."""
    method: str

    @property
    def is_worth_a_search(self) -> bool:
        return len(self.sequence.moves) <= tuning.MOST_STEPS_TO_SEARCH_FOR

    def as_plan(self, problem: Problem) -> Plan:
        return with_sequence(replace(unsearched_plan(problem), ending="work"), self.sequence)

    def gives_way_to(self, plan: Plan) -> bool:
        other = plan.sequence
        return other is not None and other is not self.sequence and other.cost <= self.sequence.cost


def plans_of_found_rules(
    dynamics: Dynamics, start: Tables, deadline: Deadline
) -> Iterator[RulesPlan]:
    most_moves = tuning.MOVES_OF_FOUND_RULES * sum(map(len, dynamics.objects(start).values()))
    for policy, method in guesses(dynamics.domain, dynamics.layout.structure(start), deadline):
        with suppress(FalseClaimError, ToolError):  # they got stuck, looped or failed the replay
            sequences = Sequences(dynamics, Matcher(Setting(policy, start)), most_moves)
            yield RulesPlan(sequences.best(deadline), method)
