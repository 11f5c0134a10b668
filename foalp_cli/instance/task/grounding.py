"""From a domain and the starts of an instance to a task."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from foalp_cli.instance import tuning
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.lifted_values import LiftedValues, Sum, as_sums
from foalp_cli.instance.task.actions import ActionGrounder, Effects, without_idle_copies
from foalp_cli.instance.task.circuit import (
    ALWAYS,
    NEVER,
    Circuit,
    Gate,
    TooLargeError,
    read_by,
    require_at_most,
)
from foalp_cli.instance.task.conditions import Conditions
from foalp_cli.instance.task.reachability import Reachable
from foalp_cli.instance.task.task import Action, Outcome, Rows, Task
from foalp_cli.logic.simplify import conjoin, simplify
from foalp_cli.logic.tables import Tables
from foalp_cli.model.domain import Domain
from foalp_cli.model.multiples import as_a_sum
from foalp_cli.model.per_object.unrolling import unrolled
from foalp_cli.model.value_range import lower_bound
from foalp_cli.system.deadline import Deadline


def written_out(dynamics: Dynamics, start: Tables) -> Dynamics:
    """With its sums and events unrolled over the objects of an instance, if they are few enough."""
    has_any = dynamics.domain.has_sums_or_events
    domain = unrolled(dynamics.domain, dynamics.objects(start)) if has_any else None
    return Dynamics(domain) if domain else dynamics


def ground(
    dynamics: Dynamics, starts: Sequence[Tables], lifted: LiftedValues, deadline: Deadline
) -> Task:
    """Raises TooLargeError past a limit. Sums and events must have been unrolled."""
    if dynamics.domain.has_sums_or_events:
        raise TooLargeError("a few joint outcomes of its events, or costs that vary by object")
    domain, reachable = dynamics.domain, Reachable(dynamics, starts, deadline)
    conditions = Conditions(dynamics.layout, reachable)
    every = _actions(dynamics, conditions, reachable, deadline)
    actions = tuple(without_idle_copies(every))
    rewards = tuple(
        _best_first([(node, float(value)) for node, (value,) in partitions({})])
        for partitions in (conditions.partitions([t.case.simplified()]) for t in domain.rewards)
    )
    varying = set(reachable.varying.values())
    task = Task(
        atoms=conditions.atoms,
        fixed={at: table for at, table in enumerate(starts[0]) if at not in varying},
        actions=actions,
        dearest=max((action.cost for action in every), default=-math.inf),
        rewards=rewards,
        payments=_payments(actions, conditions.circuit),
        goal=conditions.of(simplify(domain.goal.formula))({}) if domain.goal else NEVER,
        goal_value=float(domain.goal.bonus / domain.discount) if domain.goal else None,
        criterion=domain.criterion,
        floor=_floor(domain, actions, rewards),
        values=_summed(as_sums(lifted.terms), conditions, reachable),
        error=float(lifted.error.on(dynamics.objects(starts[0]))),
        guidance=_summed(lifted.guidance, conditions, reachable),
        gates=tuple(conditions.circuit.gates),
    )
    return _without_unread_gates(task)


def _actions(
    dynamics: Dynamics, conditions: Conditions, reachable: Reachable, deadline: Deadline
) -> list[Action]:
    operators = [action.operator for action in dynamics.actions.values()]
    queries = (
        reachable.candidates(conjoin(it.precondition), (), it.parameters) for it in operators
    )
    arguments = [query(most=tuning.MOST_ACTIONS) for query in queries]
    require_at_most(tuning.MOST_ACTIONS, sum(map(len, arguments)), "actions")
    grounder, actions, outcomes = ActionGrounder(conditions, reachable), [], 0
    for operator, rows in zip(operators, arguments, strict=True):
        for action in grounder.actions(operator, rows, dynamics.domain.numbers):
            actions.append(action)
            require_at_most(
                tuning.MOST_OUTCOMES, outcomes := outcomes + len(action.outcomes), "outcomes"
            )
            deadline.check()
    return actions


def _best_first(rows: Sequence[tuple[int, float]]) -> Rows:
    return tuple(sorted(rows, key=lambda row: -row[1]))


def _payments(actions: Sequence[Action], circuit: Circuit) -> Rows:
    paying: dict[float, list[int]] = {}
    for action in actions:
        if action.cost < 0:
            paying.setdefault(-action.cost, []).append(action.precondition)
    rows = [(circuit.disjoin(preconditions), pay) for pay, preconditions in paying.items()]
    otherwise = max((-action.cost for action in actions if action.cost >= 0), default=0.0)
    return (*_best_first(rows), (ALWAYS, otherwise))


def _floor(domain: Domain, actions: Sequence[Action], rewards: Sequence[Rows]) -> float:
    """No optimal policy does worse than repeating an action that always applies."""
    dearest = max((action.cost for action in actions), default=0.0)
    cost = min((a.cost for a in actions if a.precondition == ALWAYS), default=dearest)
    return float(lower_bound(domain, Fraction(sum(term[-1][1] for term in rewards) - cost)))


def _summed(sums: Sequence[Sum], conditions: Conditions, reachable: Reachable) -> Rows:
    """Nothing, if that takes too many gates."""
    gates, rows = conditions.circuit.gates, []
    before = len(gates)
    with suppress(TooLargeError):
        for row in _rows(sums, conditions, reachable):
            rows.append(row)
            require_at_most(tuning.MOST_GATES_FOR_VALUES, len(gates) - before, "conditions")
        return tuple(rows)
    return ()


def _rows(
    sums: Sequence[Sum], conditions: Conditions, reachable: Reachable
) -> Iterator[tuple[int, float]]:
    for variables, wanted, cases in sums:
        keys, tuples = [x.key for x in variables], reachable.candidates(wanted, (), variables)()
        for case in cases:
            # Whole formulas stay whole, so that an indicator is one row.
            written = [(conditions.of(formula), value) for formula, value in as_a_sum(case)]
            for objects in (dict(zip(keys, row, strict=True)) for row in tuples):
                yield from ((holds(objects), float(value)) for holds, value in written if value)


def _without_unread_gates(task: Task) -> Task:
    roots = [*task.roots, *(condition for condition, _ in task.guidance)]
    kept = sorted(read_by(roots, task.gates, task.literals).union(range(task.literals)))
    new = {old: number for number, old in enumerate(kept)}

    def renumbered(rows: Rows) -> Rows:
        return tuple((new[condition], value) for condition, value in rows)

    def effects(old: Effects) -> Effects:
        return tuple([(new[when], literal) for when, literal in old])

    def outcome(old: Outcome) -> Outcome:
        return Outcome(*old[:2], effects(old.effects))

    gates = (task.gates[old - task.literals] for old in kept[task.literals :])
    return replace(
        task,
        gates=tuple(Gate(is_and, tuple([new[n] for n in inputs])) for is_and, inputs in gates),
        actions=tuple(
            Action(move, new[when], cost, tuple(map(outcome, outcomes)), effects(others), clash)
            for move, when, cost, outcomes, others, clash in task.actions
        ),
        rewards=tuple(map(renumbered, task.rewards)),
        payments=renumbered(task.payments),
        goal=new[task.goal],
        values=renumbered(task.values),
        guidance=renumbered(task.guidance),
    )
