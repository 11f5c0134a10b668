"""From a domain and the starts of an instance to its network, in time linear in the objects.

    F(z) is true next  ≡  added(z) ∨ (F(z) ∧ ¬deleted(z))

A *cause* is a condition under which some effects land: that nature made some choice for the move,
or that an object drew a choice of an event. A draw picks choice j if its number lies between
p₁ + … + pⱼ₋₁ and p₁ + … + pⱼ, as it does in `Dynamics.sample`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise
from typing import TypeAlias, TypeVar

from foalp_cli.instance import tuning
from foalp_cli.instance.dbn.graph import Graph, Moves
from foalp_cli.instance.dbn.groups import mutex_groups
from foalp_cli.instance.dbn.network import Network
from foalp_cli.instance.dbn.parameters import about_the_move, argument, reachable_with_arguments
from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.task import numbers
from foalp_cli.instance.task.circuit import NEVER, require_at_most
from foalp_cli.instance.task.formulas import Condition, FormulaGrounder, Objects
from foalp_cli.logic.simplify import conjoin, simplify
from foalp_cli.logic.syntax import TRUE, And, Atom, Formula, Or, Var
from foalp_cli.logic.tables import Row, Tables
from foalp_cli.logic.thresholds import by_level
from foalp_cli.model.backup import Operator, Outcome
from foalp_cli.model.case import Case, joint_partitions
from foalp_cli.model.domain import NamedCase
from foalp_cli.model.effects import Causes, causes_of, on_numbers
from foalp_cli.model.episodes import END
from foalp_cli.model.multiples import as_a_sum
from foalp_cli.model.per_object.events import Event
from foalp_cli.model.updates import Update, clash, normalised
from foalp_cli.system.deadline import Deadline

Part = TypeVar("Part")
WeightedBasis: TypeAlias = Sequence[tuple[NamedCase, Fraction]]
Change: TypeAlias = tuple[Atom, bool, Formula] | Update
"""F(z), whether it is added or deleted, and for which z. Or else an update of a number."""


def ground(
    dynamics: Dynamics, starts: Sequence[Tables], values: WeightedBasis, deadline: Deadline
) -> Network:
    """Raises TooLargeError past a limit."""
    network = _Grounder(dynamics, starts, deadline).network(values)
    return replace(network, groups=mutex_groups(network, starts, deadline))


class _Grounder:
    def __init__(self, dynamics: Dynamics, starts: Sequence[Tables], deadline: Deadline) -> None:
        self._dynamics, self._start, self._deadline = dynamics, starts[0], deadline
        self._objects = dynamics.objects(starts[0])
        self._operators = [action.operator for action in dynamics.actions.values()]
        self._parameters = sorted({p for it in self._operators for p in it.parameters})
        self._layout, self._reachable = reachable_with_arguments(
            dynamics, starts, self._parameters, deadline
        )
        own = dynamics.layout.relations
        self._varying = [at for name, at in self._reachable.varying.items() if name in own]
        atoms = [
            (at, row)
            for at in self._varying
            for row in sorted(self._reachable.tables[at], key=by_level)
        ]
        self._atoms = {atom: 2 * number for number, atom in enumerate(atoms, 1)}
        self._graph = Graph(len(atoms))
        self._formulas = FormulaGrounder(self._layout, self._reachable, self._graph, self._node_of)
        self._condition, self._changed = cache(self._compile), cache(self._compile_change)
        self._with_argument: dict[tuple[int, Row], Moves] = defaultdict(int)
        self._causes: dict[tuple[int, bool], list[int]] = defaultdict(list)
        """Of each atom's being added, and of its being deleted."""
        self._updates: dict[numbers.Number, numbers.Causes] = defaultdict(list)
        self._landings = cache(self._compile_update)
        self._faults: list[int] = []

    def network(self, values: WeightedBasis) -> Network:
        graph, domain = self._graph, self._dynamics.domain
        goal = self._formulas.of(simplify(domain.goal.formula))({}) if domain.goal else NEVER
        moves, preconditions = self._moves(goal)
        of_action: dict[str, Moves] = defaultdict(int)
        for number, move in enumerate(moves):
            of_action[move.name] |= 1 << number
        is_action = {it.name: graph.among(of_action[it.name]) for it in self._operators}
        draws = self._add_causes(is_action)
        rewards = [*self._rewards(is_action), *self._costs(moves)]
        if domain.goal:
            at_goal = graph.conjoin([graph.among(of_action[END]), goal])
            rewards.append((at_goal, domain.goal.bonus * (1 - domain.discount) / domain.discount))
        successors = {atom: self._successor(atom) for atom in self._atoms.values()}
        for updated, causes in self._updates.items():
            successors.update(numbers.successors(updated, causes, self._atoms, graph))
            self._faults.append(clash(causes, graph))
            self._deadline.check()
        return Network(
            dynamics=self._dynamics,
            graph=graph,
            atoms=self._atoms,
            fixed={at: table for at, table in enumerate(self._start) if at not in self._varying},
            moves=moves,
            preconditions=preconditions,
            successors=successors,
            rewards=[(when, value) for when, value in rewards if when != NEVER and value],
            goal=goal,
            fault=graph.disjoin(self._faults),
            draws=draws,
            terms=[(when, it * weight) for term, weight in values for when, it in self._rows(term)],
        )

    def _moves(self, goal: int) -> tuple[list[Move], list[int]]:
        graph, moves, applies = self._graph, list[Move](), list[int]()
        for operator in self._operators:
            formula, parameters = conjoin(operator.precondition), operator.parameters
            precondition = self._formulas.of(formula)
            rows = self._reachable.candidates(formula, (), parameters)(most=tuning.MOST_ACTIONS)
            require_at_most(tuning.MOST_ACTIONS, len(moves) + len(rows), "actions")
            for row in sorted(rows):
                if (when := precondition(_binding(parameters, row))) != NEVER:
                    for parameter, name in zip(parameters, row, strict=True):
                        table = self._layout.relations[argument(parameter)]
                        self._with_argument[table, (name,)] |= 1 << len(moves)
                    moves.append(Move(operator.name, row))
                    applies.append(when)
        preconditions = [graph.conjoin([goal ^ 1, when]) for when in applies]
        if self._dynamics.domain.goal:
            dead_end = graph.conjoin([goal ^ 1, graph.disjoin(applies) ^ 1])
            preconditions += [when for when in (goal, dead_end) if when != NEVER]
        if not preconditions:  # no state is valid, and the one move says so
            preconditions.append(NEVER)
        moves += [Move(END)] * (len(preconditions) - len(moves))
        graph.all_moves = (1 << len(moves)) - 1
        return moves, preconditions

    def _add_causes(self, is_action: dict[str, int]) -> dict[str, range]:
        """Gives the draws. What many choices have in common is grounded once."""
        changes: dict[Change, list[int]] = defaultdict(list)
        events: dict[Event, list[int]] = defaultdict(list)
        for operator in self._operators:
            outcomes, is_made = operator.outcomes, is_action[operator.name]
            chosen = self._draw([it.probability for it in outcomes], is_whole=True)(is_made, 0, {})
            for change, cause in _shared(map(self._changes, outcomes), chosen, is_made):
                changes[change].append(cause)
            for event, cause in _shared((it.events for it in outcomes), chosen, is_made):
                events[event].append(cause)
        for change, causes in changes.items():
            self._add_cause(self._graph.disjoin(causes), change, (), ())
        written = self._dynamics.domain.events
        ends = accumulate((len(self._tuples(it.parameters)) for it in written), initial=1)
        draws = {it.name: range(*span) for it, span in zip(written, pairwise(ends), strict=True)}
        for event, causes in events.items():
            self._add_event(event, self._graph.disjoin(causes), draws[event.name])
        return draws

    def _add_event(self, event: Event, may_happen: int, draws: range) -> None:
        precondition, inputs = self._condition(event.precondition), event.parameters
        choices = self._draw([choice.probability for choice in event.choices], is_whole=False)
        changes: list[list[Change]] = [
            [*_changes_by(causes_of(it.effects, {})), *normalised(on_numbers(it.effects), {})]
            for it in event.choices
        ]
        for draw, row in zip(draws, self._tuples(inputs), strict=True):
            objects = _binding(inputs, row)
            happens = self._graph.conjoin([may_happen, precondition(objects)])
            for drew, its in zip(choices(happens, draw, objects), changes, strict=True):
                for change in its:
                    self._add_cause(drew, change, inputs, row)

    def _draw(
        self, probabilities: Sequence[Case[Fraction]], is_whole: bool
    ) -> Callable[[int, int, Objects], list[int]]:
        """From the condition that a draw is made to the condition that it picks each choice."""
        graph = self._graph
        regions = [
            (self._condition(conjoin(cube)), [Fraction(0), *accumulate(chances)], min(chances))
            for cube, chances in joint_partitions(probabilities)
        ]

        def choices(is_made: int, draw: int, objects: Objects) -> list[int]:
            ways: list[list[int]] = [[] for _ in probabilities]
            for condition, ends, least in regions:
                region = condition(objects)
                if least < 0 or ends[-1] > 1 or (is_whole and ends[-1] < 1):
                    self._faults.append(graph.conjoin([is_made, region]))
                below = pairwise(graph.below(draw, end) for end in ends)
                for its, (before, within) in zip(ways, below, strict=True):
                    its.append(graph.conjoin([region, before ^ 1, within]))
            return [graph.conjoin([is_made, graph.disjoin(its)]) for its in ways]

        return choices

    def _changes(self, outcome: Outcome) -> Iterator[Change]:
        yield from _changes_by(outcome.transition.causes)
        yield from outcome.transition.updates
        for written in self._dynamics.domain.successors:
            if axiom := outcome.transition.changes.get(written.fluent):
                head = Atom(axiom.fluent, axiom.parameters)
                yield from ((head, True, axiom.body), (head, False, TRUE))

    def _add_cause(self, cause: int, change: Change, inputs: tuple[Var, ...], row: Row) -> None:
        if cause != NEVER and isinstance(change, Update):
            for number, when in self._landings(change, inputs)(row):
                self._updates[number].append((change, self._graph.conjoin([cause, when])))
        elif cause != NEVER and isinstance(change, tuple):
            for atom, when in self._changed(change, inputs)(row):
                self._causes[atom, change[1]].append(self._graph.conjoin([cause, when]))

    def _compile_update(
        self, update: Update, inputs: tuple[Var, ...]
    ) -> Callable[[Row], Iterator[tuple[numbers.Number, int]]]:
        update = replace(update, condition=about_the_move(update.condition, self._parameters))
        return numbers.landings(update, inputs, self._formulas, self._reachable)

    def _compile_change(
        self, change: tuple[Atom, bool, Formula], inputs: tuple[Var, ...]
    ) -> Callable[[Row], Iterator[tuple[int, int]]]:
        head, _, written = change
        formula, at = about_the_move(written, self._parameters), self._layout.relations
        heads = self._reachable.candidates(And((head, formula)), inputs, head.variables)
        when, variables = self._formulas.of(formula), (*inputs, *head.variables)
        return lambda row: (
            (self._atoms[at[head.relation], more], when(_binding(variables, row + more)))
            for more in heads(*row)
        )

    def _successor(self, atom: int) -> int:
        graph = self._graph
        kept = graph.conjoin([atom, *(cause ^ 1 for cause in self._causes[atom, False])])
        return graph.disjoin([*self._causes[atom, True], kept])

    def _rewards(self, is_action: dict[str, int]) -> Iterator[tuple[int, Fraction]]:
        graph, goes_on = self._graph, self._graph.disjoin(is_action.values())
        for reward in self._dynamics.domain.rewards:
            yield from ((graph.conjoin([goes_on, when]), it) for when, it in self._rows(reward))
        for operator in self._operators:
            for when, value in (row for it in operator.summed_costs for row in self._rows(it)):
                yield graph.conjoin([is_action[operator.name], when]), -value

    def _costs(self, moves: Sequence[Move]) -> Iterator[tuple[int, Fraction]]:
        """Move by move, since they may read any state at the move's objects."""

        def partitions(operator: Operator) -> list[tuple[Condition, Fraction]]:
            rows = (row for cost in operator.costs for row in as_a_sum(cost))
            return [(self._formulas.of(formula), value) for formula, value in rows]

        rows = {it.name: (it.parameters, partitions(it)) for it in self._operators}
        paying: dict[tuple[int, int, Fraction], Moves] = defaultdict(int)
        for number, move in enumerate(moves):
            parameters, its = rows.get(move.name, ((), []))
            for place, (when, value) in enumerate(its):
                paying[place, when(_binding(parameters, move.arguments)), value] |= 1 << number
        for (_, condition, value), payers in paying.items():
            yield self._graph.conjoin([self._graph.among(payers), condition]), -value

    def _rows(self, term: NamedCase) -> Iterator[tuple[int, Fraction]]:
        # A summed cost's own variable may be a parameter of another action.
        variables = (Var("&object", term.sort),) if term.sort else ()
        for formula, value in as_a_sum(
            term.at(*variables) if variables else term.case.simplified()
        ):
            when = self._condition(formula)
            for row in self._tuples(variables) if value else ():
                yield when(_binding(variables, row)), value
            self._deadline.check()

    def _compile(self, formula: Formula) -> Condition:
        return self._formulas.of(about_the_move(formula, self._parameters))

    def _tuples(self, variables: Sequence[Var]) -> list[Row]:
        """Of no variable, or of one."""
        return [(name,) for name in self._objects[variables[0].sort]] if variables else [()]

    def _node_of(self, at: int, row: Row) -> int:
        return self._atoms.get((at, row)) or self._graph.among(self._with_argument[at, row])


def _binding(variables: Sequence[Var], row: Row) -> Objects:
    return {variable.key: name for variable, name in zip(variables, row, strict=True)}


def _changes_by(causes: Causes) -> Iterator[Change]:
    for head, by_kind in causes.items():
        yield from ((head, adds, Or(tuple(when))) for adds, when in by_kind.items() if when)


def _shared(
    of_each_choice: Iterable[Iterable[Part]], chosen: Sequence[int], is_made: int
) -> Iterator[tuple[Part, int]]:
    """Each part with its causes. One that all choices have does not read the draw."""
    causes: dict[Part, list[int]] = defaultdict(list)
    for parts, cause in zip(of_each_choice, chosen, strict=True):
        for part in parts:
            causes[part].append(cause)
    for part, its in causes.items():
        yield from ((part, cause) for cause in ([is_made] if len(its) == len(chosen) else its))
