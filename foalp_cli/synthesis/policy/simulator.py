"""Rules and actions on small states, which hold the policy's own relations as tables too."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from foalp_cli.instance.dynamics import GroundAction, Move
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Structure
from foalp_cli.logic.tables import Layout, Tables
from foalp_cli.model.policy.statements import Rule, RulePolicy


class Turn(NamedTuple):
    rule: int
    move: Move
    outcomes: list[Tables]


class Simulator:
    """It serves any rules over the policy's actions and relations."""

    def __init__(self, policy: RulePolicy) -> None:
        assert policy.domain.goal is not None
        self.layout = Layout(policy.signature)
        self.queries = Queries(self.layout)
        self.is_goal = self.queries.test(simplify(policy.domain.goal.formula))
        operators = policy.operators.items()
        self.actions = {name: GroundAction(it, self.queries, {}) for name, it in operators}

    def turns(self, rules: Sequence[Rule], state: Tables) -> Iterator[Turn]:
        """Those of the first rule that applies."""
        functions = self._functions(state)
        for at, rule in enumerate(() if self.is_goal(state) else rules):
            rows = list(self.queries.answers(rule.guard, (), rule.variables)(state))
            for binding in (dict(zip(rule.variables, row, strict=True)) for row in rows):
                objects = tuple(functions.denotation(term, binding) for term in rule.arguments)
                move = Move(rule.action.name, objects)
                yield Turn(at, move, [after for _, after in self.outcomes(state, move)])
            if rows:
                return

    def outcomes(self, state: Tables, move: Move) -> list[tuple[int, Tables]]:
        """Each choice that can occur, by its position, with the state after it."""
        action, objects = self.actions[move.name], move.arguments
        choices = action.chances(state, *objects)
        return [(choice, action.successor(state, objects, choice)) for choice, _ in choices]

    def _functions(self, state: Tables) -> Structure:
        tables = self.layout.functions.items()
        values = {(name, row[:-1]): row[-1] for name, at in tables for row in state[at]}
        return Structure({}, frozenset(), values)
