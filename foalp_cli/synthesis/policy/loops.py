"""A search for a run of the rules that never ends, from a small state.

A *trap* is a set of states, none of them a goal, in each of which the first rule that applies has
objects under which every outcome stays in the set.
"""

from collections.abc import Iterator
from typing import NamedTuple

from foalp_cli.instance.dynamics import GroundAction, Move
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Structure
from foalp_cli.logic.tables import Layout, Tables
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.synthesis import tuning


class Turn(NamedTuple):
    rule: int
    move: Move
    outcomes: list[Tables]


class Run(NamedTuple):
    turns: list[Turn]
    again_from: int
    """After the last turn, the state is the one before this turn."""


def endless_run(policy: RulePolicy, start: Structure) -> Run | None:
    """The state has the policy's own relations too."""
    rules = _Rules(policy)
    queue, turns = [state := rules.queries.layout.tables(start)], dict[Tables, list[Turn]]()
    while queue and len(turns) < tuning.MOST_STATES_OF_A_LOOP:
        if (next_state := queue.pop(0)) not in turns:
            turns[next_state] = list(rules.turns(next_state, start))
            queue += (after for turn in turns[next_state] for after in turn.outcomes)
    size = None
    while size != (size := len(turns)):
        staying = {s: [t for t in its if turns.keys() >= {*t.outcomes}] for s, its in turns.items()}
        turns = {s: its for s, its in staying.items() if its}
    visited: list[Tables] = []
    while state in turns and state not in visited:
        visited.append(state)
        state = turns[state][0].outcomes[0]
    return Run([turns[it][0] for it in visited], visited.index(state)) if visited else None


class _Rules:
    def __init__(self, policy: RulePolicy) -> None:
        assert policy.domain.goal is not None
        self._policy, self.queries = policy, Queries(Layout(policy.signature))
        self._is_goal = self.queries.test(simplify(policy.domain.goal.formula))
        operators = policy.operators.items()
        self._actions = {name: GroundAction(it, self.queries, {}) for name, it in operators}

    def turns(self, state: Tables, functions: Structure) -> Iterator[Turn]:
        for at, rule in enumerate(() if self._is_goal(state) else self._policy.rules):
            action = self._actions[rule.action.name]
            rows = list(self.queries.answers(rule.guard, (), rule.variables)(state))
            for binding in (dict(zip(rule.variables, row, strict=True)) for row in rows):
                objects = tuple(functions.denotation(term, binding) for term in rule.arguments)
                choices = action.chances(state, *objects)
                outcomes = [action.successor(state, objects, choice) for choice, _ in choices]
                yield Turn(at, Move(rule.action.name, objects), outcomes)
            if rows:
                return
