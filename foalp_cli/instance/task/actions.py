"""The ground actions of an operator."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import TypeAlias

from foalp_cli.instance.dynamics import Move
from foalp_cli.instance.evaluation import compile_lookups
from foalp_cli.instance.task.circuit import ALWAYS, NEVER, Circuit
from foalp_cli.instance.task.conditions import Conditions
from foalp_cli.instance.task.formulas import Objects
from foalp_cli.instance.task.numbers import Causes, Number, landings, successors
from foalp_cli.instance.task.reachability import Reachable, change_by
from foalp_cli.instance.task.task import Action, Outcome
from foalp_cli.logic.simplify import conjoin
from foalp_cli.logic.structure import Fact
from foalp_cli.logic.syntax import And
from foalp_cli.logic.tables import Row
from foalp_cli.model.backup import Operator
from foalp_cli.model.clashes import clashes
from foalp_cli.model.domain import SuccessorStateAxiom
from foalp_cli.model.updates import Update

Effects: TypeAlias = tuple[tuple[int, int], ...]


class ActionGrounder:
    def __init__(self, conditions: Conditions, reachable: Reachable) -> None:
        self._conditions, self._reachable = conditions, reachable
        self._effects, self._updates = cache(self._compile), cache(self._compile_updates)

    def actions(
        self, operator: Operator, arguments: Sequence[Row], entries: Mapping[Fact, Fraction]
    ) -> Iterator[Action]:
        circuit, count = self._conditions.circuit, len(operator.outcomes)
        precondition = self._conditions.of(conjoin(operator.precondition))
        cases = [*(outcome.probability for outcome in operator.outcomes), *operator.costs]
        stated, looked_up = len(cases), compile_lookups(operator, entries)
        partitions = self._conditions.partitions([*cases, *(it.factor for it in operator.lookups)])
        transitions = [outcome.transition for outcome in operator.outcomes]
        changes = [
            [*map(self._effects, it.changes.values()), self._updates(tuple(it.updates))]
            for it in transitions
        ]
        faults = [
            (choice, number, self._conditions.of(when))
            for choice, transition in enumerate(transitions)
            for number, when in clashes(transition).items()
        ]
        keys = [parameter.key for parameter in operator.parameters]
        numbers: dict[int, tuple[float, list[tuple[int, float]]]] = {}
        for row in arguments:
            objects = dict(zip(keys, row, strict=True))
            applies = precondition(objects)
            for partition, values in partitions(objects) if applies != NEVER else ():
                here = _both(circuit, applies, partition)
                if here == NEVER:
                    continue
                if id(values) not in numbers:  # fractions are slow to hash, and these are kept
                    numbers[id(values)] = float(sum(values[count:stated])), _chances(values[:count])
                cost, chances = numbers[id(values)]
                if operator.lookups:
                    cost += looked_up(values[stated:], row)
                move = Move(operator.name, row)
                wrong = [(name, it(objects)) for n, name, it in faults if n in dict(chances)]
                for clash, when in wrong if chances else [(None, ALWAYS)]:
                    every = (e for its in changes for change in its for e in change(objects))
                    if (there := _both(circuit, here, when)) != NEVER:
                        possible = {(_both(circuit, there, it), literal) for it, literal in every}
                        yield Action(move, there, cost, (), tuple(sorted(possible)), clash)
                        here = _both(circuit, here, circuit.negate(when))
                if here == NEVER:
                    continue
                outcomes = [
                    Outcome(p, n, tuple([e for change in changes[n] for e in change(objects)]))
                    for n, p in chances
                ]
                yield from _guarded(circuit, Action(move, here, cost, tuple(outcomes)))

    def _compile(self, axiom: SuccessorStateAxiom) -> Callable[[Objects], Effects]:
        atom, adds, deletes = change_by(axiom)
        at, conditions = self._reachable.varying[atom.relation], self._conditions
        inputs = sorted((adds.free | deletes.free) - atom.free)
        keys = [variable.key for variable in (*inputs, *atom.variables)]
        kinds = [
            (sign, conditions.of(when), self._reachable.candidates(may, inputs, atom.variables))
            for sign, when in enumerate((adds, deletes))
            for may in [And((atom, when))]
        ]

        @cache
        def effects(*row: str) -> Effects:
            return tuple(
                (
                    holds(dict(zip(keys, row + more, strict=True))),
                    2 * conditions.atoms[at, more] + sign,
                )
                for sign, holds, candidates in kinds
                for more in candidates(*row)
            )

        return lambda objects: effects(*[objects[variable.key] for variable in inputs])

    def _compile_updates(self, updates: tuple[Update, ...]) -> Callable[[Objects], Effects]:
        conditions, circuit = self._conditions, self._conditions.circuit
        inputs = sorted({x for it in updates for x in it.condition.free - set(it.variables)})
        landing = [landings(it, inputs, conditions, self._reachable) for it in updates]

        @cache
        def effects(*row: str) -> Effects:
            causes, found = defaultdict[Number, Causes](list), []
            for update, its in zip(updates, landing, strict=True):
                for number, when in its(row):
                    causes[number].append((update, when))
            for number, own in causes.items():
                may_rise = any(it.assigns or it.amount > 0 for it, _ in own)
                may_fall = any(it.assigns or it.amount < 0 for it, _ in own)
                for literal, after in successors(number, own, conditions.literals, circuit):
                    found += [(after, literal)] * may_rise
                    found += [(circuit.negate(after), literal + 1)] * may_fall
            return tuple(found)

        return lambda objects: effects(*[objects[variable.key] for variable in inputs])


def without_idle_copies(actions: Sequence[Action]) -> list[Action]:
    """If an action that changes nothing always applies, no dearer one of its kind is needed."""

    def is_idle(action: Action) -> bool:
        return len(action.outcomes) == 1 and not action.outcomes[0].effects

    waits = [action for action in actions if is_idle(action) and action.precondition == ALWAYS]
    wait = min(waits, key=lambda action: action.cost, default=None)
    return [a for a in actions if not wait or a is wait or a.cost < wait.cost or not is_idle(a)]


def _chances(probabilities: Sequence[Fraction]) -> list[tuple[int, float]]:
    if sum(probabilities) != 1 or min(probabilities) < 0:
        return []
    return [(choice, float(chance)) for choice, chance in enumerate(probabilities) if chance]


def _guarded(circuit: Circuit, action: Action) -> Iterator[Action]:
    """What all effects ask for becomes a precondition. Where it fails, the move changes nothing."""
    action = _under(circuit, action, action.precondition)
    asked = {condition for outcome in action.outcomes for condition, _ in outcome.effects}
    if not asked or action.precondition in asked:
        yield action
        return
    shared = set.intersection(*(set(circuit.conjuncts(condition)) for condition in asked))
    guard = circuit.conjoin(shared.difference(circuit.conjuncts(action.precondition)))
    if (active := _both(circuit, action.precondition, guard)) != NEVER:
        yield _under(circuit, action, active)
    if (idle := _both(circuit, action.precondition, circuit.negate(guard))) != NEVER:
        yield Action(action.move, idle, action.cost, (Outcome(1.0, action.outcomes[0].choice, ()),))


def _under(circuit: Circuit, action: Action, precondition: int) -> Action:
    """With the precondition in each effect's condition, and equal outcomes as one."""
    merged: dict[Effects, Outcome] = {}
    for probability, choice, written in action.outcomes:
        possible = {(_both(circuit, precondition, when), literal) for when, literal in written}
        live = (effect for effect in possible if effect[0] != NEVER)
        effects = tuple(sorted(live, key=lambda effect: (effect[1] % 2 == 0, effect)))
        if same := merged.get(effects):
            probability, choice = probability + same.probability, same.choice
        merged[effects] = Outcome(probability, choice, effects)
    return Action(action.move, precondition, action.cost, tuple(merged.values()))


def _both(circuit: Circuit, first: int, second: int) -> int:
    if second == ALWAYS:
        return first
    second = circuit.given(second, circuit.conjuncts(first))
    return circuit.conjoin((circuit.given(first, circuit.conjuncts(second)), second))
