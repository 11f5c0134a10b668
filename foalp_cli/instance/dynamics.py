"""A domain's actions, run forward on ground states. Nothing here regresses a formula.

Under one of nature's choices, the successor state axiom F(x) ≡ Φ(x) gives two queries:

    added     ¬F(x) ∧ Φ(x), with F(x) false inside Φ
    deleted   F(x) ∧ ¬Φ(x), with F(x) true inside Φ

Both are usually a few index look-ups, however large the instance is. Numbers are added up as such.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import groupby
from math import prod
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from foalp_cli.formats.fomdp.formula_writer import write_application
from foalp_cli.formats.numbers import write_number
from foalp_cli.instance.evaluation import compile_cases, compile_lookups, compile_terms
from foalp_cli.instance.events import GroundEvents
from foalp_cli.instance.numbers import GroundUpdates, clash_error, toggled_by
from foalp_cli.logic.queries import Answers, Queries
from foalp_cli.logic.simplify import conjoin, simplify
from foalp_cli.logic.structure import Fact
from foalp_cli.logic.substitution import replaced
from foalp_cli.logic.syntax import FALSE, TRUE, And, Atom, Not, Sort
from foalp_cli.logic.tables import Changes, Layout, Row, Table, Tables, changed, take_indexes
from foalp_cli.model.backup import Operator, Outcome, operators
from foalp_cli.model.clashes import clashes
from foalp_cli.model.domain import Domain, NamedCase
from foalp_cli.model.instance import AxiomChecker, Instance
from foalp_cli.model.spelling import ACTION, Spelling
from foalp_cli.system.errors import FalseClaimError, InputError

MOST_DISCOUNT = 1 - Fraction(1, 10**9)
"""For values in floating point. Rounding is magnified by 1/(1−γ), which leaves six digits here."""


class Move(NamedTuple):
    """An action with objects for its parameters."""

    name: str
    arguments: Row = ()

    def __str__(self) -> str:
        return write_application(self.name, self.arguments)

    def spelt(self, spelling: Spelling) -> str:
        """As the user's PDDL has it."""
        return write_application(*spelling.applied(ACTION, *self))


MoveOutcomes: TypeAlias = tuple[Move, float, list[tuple[float, Tables]]]
"""A move, its reward, and the states after it with their probabilities."""


class _Update(NamedTuple):
    table: int
    added: Answers | None
    deleted: Answers | None


class GroundAction:
    def __init__(
        self, operator: Operator, queries: Queries, numbers: Mapping[Fact, Fraction]
    ) -> None:
        self.operator = operator
        self._queries = queries
        parameters, precondition = operator.parameters, conjoin(operator.precondition)
        self.arguments = queries.answers(precondition, (), parameters)
        self.applies = queries.test(precondition, parameters)
        costs = [NamedCase(operator.name, cost) for cost in operator.costs]
        self.cost = compile_terms(queries, [*costs, *operator.summed_costs], parameters)
        if operator.lookups:
            stated, looked_up = self.cost, compile_lookups(operator, numbers)
            factors = compile_cases(
                queries, [it.factor for it in operator.lookups], parameters, list
            )
            self.cost = lambda state, *row: (
                stated(state, *row) + looked_up(factors(state, *row), row)
            )
        probabilities = [outcome.probability for outcome in operator.outcomes]
        self.chances = compile_cases(queries, probabilities, parameters, self._distribution)
        """Each choice that can occur, by its position, with its probability."""
        self._updates = cache(lambda choice: list(self._compile(operator.outcomes[choice])))
        self._totals = cache(
            lambda n: GroundUpdates(operator.outcomes[n].transition.updates, parameters, queries)
        )
        self.events = cache(lambda n: GroundEvents(operator.outcomes[n], parameters, queries))

    def successor(self, state: Tables, arguments: Row, choice: int) -> Tables:
        """By the choice alone, without the events. It is the same object, if nothing changes."""
        return changed(state, self.changes(state, arguments, choice))

    def changes(self, state: Tables, arguments: Row, choice: int) -> Changes:
        changes = []
        for at, added, deleted in self._updates(choice):
            rows = [*added(state, *arguments)] if added else []
            rows += deleted(state, *arguments) if deleted else ()
            if rows:
                changes.append((at, rows))
        if self.operator.outcomes[choice].transition.updates:
            totals = self._totals(choice)(state, *arguments)
            toggled = groupby(toggled_by(totals, self._queries.layout, state, state), itemgetter(0))
            changes += ((at, [row for _, row in atoms]) for at, atoms in toggled)
        return changes

    def _compile(self, outcome: Outcome) -> Iterator[_Update]:
        inputs = self.operator.parameters
        for fluent, axiom in outcome.transition.changes.items():
            held = Atom(fluent, axiom.parameters)
            added = simplify(And((Not(held), replaced(axiom.body, {held: FALSE}))))
            deleted = simplify(And((held, Not(replaced(axiom.body, {held: TRUE})))))
            answers = partial(self._queries.answers, inputs=inputs, outputs=axiom.parameters)
            queries = [None if change == FALSE else answers(change) for change in (added, deleted)]
            yield _Update(self._queries.layout.relations[fluent], *queries)

    def _distribution(self, probabilities: list[Fraction]) -> tuple[tuple[int, float], ...]:
        if sum(probabilities) != 1 or min(probabilities) < 0:
            raise no_distribution_error(self.operator.name)
        return tuple((at, float(chance)) for at, chance in enumerate(probabilities) if chance)


class Dynamics:
    """It serves every instance of the domain, since a state holds its own objects."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self.discount = float(domain.discount)
        self.layout = Layout(domain.signature)
        self.queries = Queries(self.layout)
        # Ties between actions go to the earlier one here, and the simpler one is less surprising.
        simple_first = sorted(operators(domain), key=lambda operator: len(operator.parameters))
        self.actions = {
            operator.name: GroundAction(operator, self.queries, domain.numbers)
            for operator in simple_first
        }
        self.reward = compile_terms(self.queries, domain.rewards)
        goal = domain.goal
        self.is_goal = self.queries.test(simplify(goal.formula) if goal else FALSE)
        self.bonus = float(goal.bonus) if goal else 0.0

    def __reduce__(self) -> tuple[type["Dynamics"], tuple[Domain]]:
        return Dynamics, (self.domain,)

    @cached_property
    def axioms(self) -> AxiomChecker:
        return AxiomChecker(self.domain, self.queries)

    def starts(self, instance: Instance) -> list[tuple[float, Tables]]:
        return [(float(chance), self.layout.tables(state)) for chance, state in instance.starts()]

    def moves(self, state: Tables) -> Iterator[Move]:
        for name, action in self.actions.items():
            for arguments in action.arguments(state):
                yield Move(name, arguments)

    def has_move(self, state: Tables) -> bool:
        for action in self.actions.values():
            for _ in action.arguments(state):
                return True
        return False

    def terminal_value(self, state: Tables) -> float | None:
        """None, unless an episode ends here. The bonus counts as paid one step earlier."""
        if self.domain.goal is None:
            return None
        if self.is_goal(state):
            return self.bonus / self.discount
        return None if self.has_move(state) else 0.0

    def expand(self, state: Tables) -> list[MoveOutcomes]:
        reward = self.reward(state)
        return [
            (move, reward - self.cost(state, move), self.outcomes(state, move))
            for move in self.moves(state)
        ]

    def allows(self, state: Tables, move: Move) -> bool:
        action = self.actions.get(move.name)
        if action is None:
            return False
        sorts = [parameter.sort for parameter in action.operator.parameters]
        fits = self.layout.fits(state, move.arguments, sorts)
        return fits and action.applies(state, *move.arguments)

    def cost(self, state: Tables, move: Move) -> float:
        return self.actions[move.name].cost(state, *move.arguments)

    def outcomes(self, state: Tables, move: Move) -> list[tuple[float, Tables]]:
        return [(probability, after) for probability, _, after in self.branches(state, move)]

    def branches(self, state: Tables, move: Move) -> list[tuple[float, int, Tables]]:
        """The outcomes, each with a number: that of its choice, or with events, its own place."""
        action, arguments = self.actions[move.name], move.arguments
        by_choice = [
            (probability, choice, action.successor(state, arguments, choice))
            for choice, probability in action.chances(state, *arguments)
        ]
        if not self.domain.events:
            return by_choice
        merged: dict[Tables, float] = defaultdict(float)
        for probability, choice, after in by_choice:
            for share, final in action.events(choice).outcomes(state, arguments, after):
                merged[final] += probability * share
        return [(p, number, after) for number, (after, p) in enumerate(merged.items())]

    def successors(self, state: Tables, move: Move, numbers: Sequence[int]) -> list[Tables]:
        """For some of the branches."""
        if self.domain.events:
            branches = self.branches(state, move)
            return [branches[number][2] for number in numbers]
        return [self.actions[move.name].successor(state, move.arguments, n) for n in numbers]

    def sample(self, state: Tables, move: Move, uniform: float) -> tuple[str, Tables]:
        """The choice that a number from [0, 1) picks, and the state after it and the events."""
        action, seed = self.actions[move.name], uniform
        for choice, probability in action.chances(state, *move.arguments):  # noqa: B007
            uniform -= probability
            if uniform < 0:
                break
        after = action.successor(state, move.arguments, choice)
        if self.domain.events:
            after = action.events(choice).sample(state, move.arguments, after, repr(seed))
        if after is not state:
            take_indexes(after, state)
        return action.operator.outcomes[choice].choice, after

    def require_distributions(self, state: Tables, move: Move) -> None:
        """Of the move's choices, and of the events under each."""
        action = self.actions[move.name]
        for choice, _ in action.chances(state, *move.arguments):
            action.events(choice).require_distributions(state, move.arguments)

    def require_no_clash(self, state: Tables, move: Move) -> None:
        action = self.actions[move.name]
        for choice, _ in action.chances(state, *move.arguments):
            outcome = action.operator.outcomes[choice]
            for number, clash in clashes(outcome.transition, outcome.events).items():
                if self.queries.test(clash, action.operator.parameters)(state, *move.arguments):
                    raise clash_error(number)

    def certain_changes(self, state: Tables, move: Move) -> Changes:
        """Of a move that has one outcome, with those of the events."""
        action = self.actions[move.name]
        if not self.domain.events:
            ((choice, _),) = action.chances(state, *move.arguments)
            return action.changes(state, move.arguments, choice)
        before = tuple(map(Table, state))
        _, after = self.sample(before, move, 0.0)
        pairs = enumerate(zip(before, after, strict=True))
        return [(at, list(old ^ new)) for at, (old, new) in pairs if old is not new]

    def draws(self, state: Tables) -> int:
        """The most that the events make in one step."""
        sorts = self.layout.sorts
        events = self.domain.events
        return sum(prod(len(state[sorts[x.sort]]) for x in it.parameters) for it in events)

    def objects(self, state: Tables) -> dict[Sort, list[str]]:
        return {sort: sorted(x for (x,) in state[at]) for sort, at in self.layout.sorts.items()}


def require_a_workable_discount(discount: Fraction) -> None:
    if MOST_DISCOUNT < discount < 1:
        raise InputError(
            "this discount is past the limit of floating point, which needs one of at most "
            f"{write_number(MOST_DISCOUNT)}; with a goal, it may be 1"
        )


def dead_end_error() -> FalseClaimError:
    return FalseClaimError("no action applies in a reachable state; `foalp check` shows one")


def no_distribution_error(action: str) -> FalseClaimError:
    return FalseClaimError(
        f"the probabilities of `{action}` are no distribution in a reachable state; "
        "`foalp check` shows where"
    )
