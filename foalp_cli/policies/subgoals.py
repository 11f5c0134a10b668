"""Acting on a decomposed solution: by the sum of Q-values over an instance's goals.

    Q(s, a) = Σ_g w_g · Q_g(s, a),     where Q_g is the generic goal's Q, on g's objects

A sum has plateaus, beyond the reach of the lifted values, and local optima, where one goal must be
undone for another. Three things get a policy out: ties are broken at random; a state that the
policy has been in keeps the lower value that it was found to have; and when no progress is made
for a while, the weights w_g of the unmet goals double. None of this has a guarantee.

The sum is in no unit that a cost could be weighed against, so costs are left out. A lone goal is
the exception: with w_g = bonus·(1−γ)/γ, it is worth just what the instance pays for it.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from operator import mul
from random import Random
from typing import Any, NamedTuple

from foalp_cli.instance.dynamics import Dynamics, Move, MoveOutcomes
from foalp_cli.instance.evaluation import compile_sum
from foalp_cli.instance.lifted_values import goal_values
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.syntax import Atom
from foalp_cli.logic.tables import Tables
from foalp_cli.model.case import constant
from foalp_cli.model.effects import on_atoms, on_numbers
from foalp_cli.model.goals import GoalSchema, goal_schemas
from foalp_cli.model.instance import has_payments
from foalp_cli.policies import tuning
from foalp_cli.policies.lookahead import Lookahead


class GenericGoal(NamedTuple):
    table: int
    holds: Callable[..., bool]
    can_be_undone: bool
    value: Callable[..., float] | None
    """Without one, an unmet goal counts as one step away."""


def generic_goals(dynamics: Dynamics, parts: Sequence[Mapping[str, Any]]) -> list[GenericGoal]:
    by_relation = {part["relation"]: part for part in parts}
    domain = dynamics.domain
    effects = [effect for action in domain.actions for effect in action.all_effects]
    deleted = {atom.relation for it in on_atoms(effects) if not it.adds for atom in it.atoms}
    deleted |= {it.number.relation for it in on_numbers(effects) if it.assigns or it.amount < 0}
    deleted |= {axiom.fluent for axiom in domain.successors}
    return [
        GenericGoal(
            dynamics.layout.relations[schema.relation],
            dynamics.queries.test(simplify(schema.body), schema.variables),
            not isinstance(schema.body, Atom) or schema.body.relation in deleted,
            _lifted(dynamics, schema, part) if (part := by_relation.get(schema.relation)) else None,
        )
        for schema in goal_schemas(dynamics.domain)
    ]


class Subgoals:
    """The policy for one episode, and the MDP that it searches, where each met goal earns w_g."""

    def __init__(self, dynamics: Dynamics, generic: Sequence[GenericGoal], depth: int) -> None:
        self.discount = dynamics.discount
        self.expanded = 0
        self._dynamics, self._generic, self._depth = dynamics, generic, depth
        self._for_ever = 1 / (1 - self.discount)
        self._weights: list[float] = []
        self._counts_costs = False
        self._search = self._new_search()
        self._found_lower: defaultdict[Tables, float] = defaultdict(float)
        """By how much. Unlike the search, this outlives a change of the weights."""
        self._record, self._steps_since, self._work = -1.0, 0, tuning.WORK_FOR_A_STEP
        self._tried: tuple[Tables, Move] | None = None
        self._status = lru_cache(tuning.MOST_REMEMBERED)(self._compute_status)
        self._outcomes = lru_cache(tuning.MOST_REMEMBERED)(self._compute_outcomes)

    def __call__(self, state: Tables, random: Random) -> Move:
        self._steps_since += 1
        if self._tried and self._tried[0] == state:
            return self._tried[1]  # a good move failed by chance, and is still good
        move = self.best(state, random)[0]
        outcomes = dict(self._outcomes(state))[move]
        change = sum(p * (self._sum(after) - self._sum(state)) for p, after in outcomes)
        self._tried = (state, move) if change > 0 else None
        return move

    def best(self, state: Tables, random: Random) -> tuple[Move, float]:
        self._reweight(state)
        moves, value = self._search.deepen(state, self._work, len(self._weights))
        self._search.learn(state, value)
        self._found_lower[state] += max(0, self._leaf(state) - value)
        return random.choice(moves), value

    def terminal_value(self, state: Tables) -> float | None:
        met, _, has_move = self._status(state)
        if all(met):
            return sum(self._weights) * self._for_ever
        if has_move:
            return None
        self._work = tuning.WORK_NEAR_DEAD_ENDS
        return 0.0

    def expand(self, state: Tables) -> list[MoveOutcomes]:
        reward = sum(map(mul, self._weights, self._status(state)[0]))
        if not self._counts_costs:
            return [(move, reward, outcomes) for move, outcomes in self._outcomes(state)]
        reward += self._dynamics.reward(state)
        return [
            (move, reward - self._dynamics.cost(state, move), outcomes)
            for move, outcomes in self._outcomes(state)
        ]

    def _sum(self, state: Tables) -> float:
        total: float = sum(map(mul, self._weights, self._status(state)[1]))
        return total

    def _leaf(self, state: Tables) -> float:
        terminal = self.terminal_value(state)
        return self._sum(state) - self._found_lower.get(state, 0) if terminal is None else terminal

    def _new_search(self) -> Lookahead:
        return Lookahead(self, self._leaf, self._depth, is_feasible=True)

    def _reweight(self, state: Tables) -> None:
        met = self._status(state)[0]
        if len(self._weights) != len(met):
            dynamics = self._dynamics
            # If nothing pays at all, the goal is still worth seeking.
            pays = dynamics.bonus > 0 or has_payments(dynamics.domain)
            self._counts_costs = len(met) == 1 and pays
            worth = dynamics.bonus / (self.discount * self._for_ever)
            self._weights = [worth] if self._counts_costs else [1.0] * len(met)
            self._search = self._new_search()
        if (progress := sum(map(mul, self._weights, met))) > self._record:
            self._record, self._steps_since = progress, 0
        elif self._steps_since >= tuning.STEPS_WITHOUT_PROGRESS and self._can_undo_a_goal(state):
            # Halving the others comes to the same, and cannot overflow.
            pairs = zip(self._weights, met, strict=True)
            self._weights = [weight / 2 if is_met else weight for weight, is_met in pairs]
            self._record, self._steps_since, self._search = progress / 2, 0, self._new_search()

    def _can_undo_a_goal(self, state: Tables) -> bool:
        """Whether some met goal could be undone."""
        undoable = (goal for goal in self._generic if goal.can_be_undone)
        return any(it.holds(state, *objects) for it in undoable for objects in state[it.table])

    def _compute_status(self, state: Tables) -> tuple[list[bool], list[float], bool]:
        """Whether each goal is met, its value, and whether any action applies."""
        met, values = [], []
        for table, holds, _, value in self._generic:
            for objects in sorted(state[table]):
                met.append(is_met := holds(state, *objects))
                if is_met or value is None:
                    values.append(self._for_ever - (not is_met))
                else:
                    values.append(value(state, *objects))
        return met, values, self._dynamics.has_move(state)

    def _compute_outcomes(self, state: Tables) -> list[tuple[Move, list[tuple[float, Tables]]]]:
        self.expanded += 1
        dynamics = self._dynamics
        return [(move, dynamics.outcomes(state, move)) for move in dynamics.moves(state)]


def _lifted(
    dynamics: Dynamics, schema: GoalSchema, part: Mapping[str, Any]
) -> Callable[..., float]:
    variables, _, cases = goal_values(dynamics.domain, schema, part)
    return compile_sum(dynamics.queries, [constant(Fraction(0)), *cases], variables)
