"""From a task to the arrays of the kernels, with a length for each outcome."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from statistics import fmean

import numpy as np

from foalp_cli.instance.task.circuit import Gate, read_by
from foalp_cli.instance.task.task import Action, Rows, Task
from foalp_cli.planner import tuning
from foalp_cli.planner.search.kernels.compiler import Array
from foalp_cli.planner.search.kernels.containers import lists, starts_of
from foalp_cli.planner.search.kernels.dead_ends import nogoods
from foalp_cli.planner.search.kernels.expansion import FlatTask
from foalp_cli.planner.search.kernels.flat_task import STEP, Actions, Relaxed, Rewards
from foalp_cli.planner.search.kernels.relaxation import exploration

_MOST_STEPS = 1000  # that one outcome counts for, so that sums of lengths stay small


def flatten(task: Task, work: Array) -> FlatTask:
    actions = _actions(task)
    relaxed = _relaxed(task, actions)
    return FlatTask(
        relaxed=relaxed,
        actions=actions,
        rewards=_rewards(task),
        forgettable=np.array(task.forgettable, np.int32),
        found=exploration(relaxed, actions, work),
        nogoods=nogoods(task.words),
        state=np.zeros(task.words, np.uint32),
    )


def _actions(task: Task) -> Actions:
    worth = _worth_of_a_step(task)
    outcomes = [
        (number, outcome.probability, length)
        for number, action in enumerate(task.actions)
        for outcome, length in zip(action.outcomes, _lengths(action, worth), strict=True)
    ]
    outcomes += [
        (number, 0.0, STEP * _MOST_STEPS)
        for number, action in enumerate(task.actions)
        if action.unweighted
    ]
    effects = _effects_by_outcome(task)
    return Actions(
        np.array([action.precondition for action in task.actions], np.uint32),
        np.array([action.cost for action in task.actions], np.float64),
        starts_of([action.outcomes for action in task.actions]),
        _records(outcomes, action="i4", probability="f8", length="i4"),
        starts_of(effects),
        _records([effect for some in effects for effect in some], condition="u4", literal="u4"),
    )


def _effects_by_outcome(task: Task) -> list[tuple[tuple[int, int], ...]]:
    """Last come those of faulty actions, which only the relaxation takes.

    The check's relaxation has them, and the two must merge the same states.
    """
    effects = [outcome.effects for action in task.actions for outcome in action.outcomes]
    return effects + [action.unweighted for action in task.actions if action.unweighted]


def _worth_of_a_step(task: Task) -> float:
    """What a step's delay costs, in the unit of the rewards."""
    prize = sum(term[0][1] - term[-1][1] for term in task.rewards)
    prize += (1 - task.discount) * max(task.goal_value or 0, 0)
    costs = [action.cost for action in task.actions if action.cost > 0]
    return max(prize, fmean(costs or [1]) / 2)


def _lengths(action: Action, worth_of_a_step: float) -> Iterator[int]:
    """An outcome that changes nothing calls for another try, and any other for a step back too."""
    changing = [outcome.probability for outcome in action.outcomes if outcome.effects] or [1.0]
    moves, likeliest = sum(changing), max(changing)
    one_try = (1 + max(action.cost, 0) / worth_of_a_step) / moves
    for probability, _, _ in action.outcomes:
        tries = likeliest / max(probability, 1e-9) * (2 - min(probability / moves, 1))
        yield round(STEP * min(max(one_try * tries, 1), _MOST_STEPS))


def _relaxed(task: Task, actions: Actions) -> Relaxed:
    literals, count = task.literals, task.literals + len(task.gates)
    rules = _rules(task, actions.outcomes["length"].tolist())
    inputs: list[list[int]] = [[] for _ in range(literals)]
    inputs += [list(gate.inputs) for gate in task.gates]
    outputs: list[list[int]] = [[] for _ in range(count)]
    for node in range(literals, count):
        for part in inputs[node]:
            outputs[part].append(node)
    paid = (condition for term in (*task.rewards, task.payments) for condition, _ in term)
    useful = read_by([task.goal, *paid, *(rule[0] for rule in rules)], task.gates, literals)

    nodes = _records([(False, False, 0)] * count, is_and="?", is_root="?", repair="i4")
    nodes["is_and"][literals:] = [gate.is_and for gate in task.gates]
    nodes["is_root"][list(task.roots)] = True
    goals = set(inputs[task.goal] if nodes["is_and"][task.goal] else ())
    for condition, literal, _, length in sorted(rules, key=lambda rule: -rule[3]):
        inputs[literal].append(condition)
        if literal in goals:
            nodes["repair"][literal] = tuning.STEPS_TO_REGAIN * length
    flat_rules = _records(rules, condition="u4", literal="u4", outcome="i4", length="i4")
    return Relaxed(
        nodes=nodes,
        needed=np.where(nodes["is_and"], list(map(len, inputs)), 1).astype(np.int32),
        inputs=lists(inputs),
        outputs=lists(outputs),
        useful_outputs=lists([[gate for gate in some if gate in useful] for some in outputs]),
        first_rule=np.searchsorted(flat_rules["condition"], np.arange(count + 1)).astype(np.uint32),
        rules=flat_rules,
        literals=literals,
        goal=task.goal,
    )


def _rules(task: Task, lengths: Sequence[int]) -> list[tuple[int, int, int, int]]:
    """For each effect on a literal that is read, the shortest outcome that has it."""
    read = read_by(task.roots, task.gates, task.literals)
    shortest: dict[tuple[int, int], tuple[int, int]] = {}
    for number, (effects, length) in enumerate(
        zip(_effects_by_outcome(task), lengths, strict=True)
    ):
        for effect in effects:
            if effect[1] in read and (effect not in shortest or length < shortest[effect][1]):
                shortest[effect] = number, length
    return [(*effect, *shortest[effect]) for effect in sorted(_undominated(task, shortest))]


def _undominated(
    task: Task, shortest: Mapping[tuple[int, int], tuple[int, int]]
) -> Iterator[tuple[int, int]]:
    """A rule is not needed if another for its literal asks for less, and is no longer."""
    literals, numbers = task.literals, {gate: at for at, gate in enumerate(task.gates)}

    @cache
    def weaker(condition: int) -> list[int]:
        if condition < literals or not task.gates[condition - literals].is_and:
            return []
        parts = task.gates[condition - literals].inputs
        fewer = (Gate(True, parts[:at] + parts[at + 1 :]) for at in range(len(parts)))
        return [*parts, *(literals + numbers[gate] for gate in fewer if gate in numbers)]

    for (condition, literal), (_, length) in shortest.items():
        others = (shortest.get((other, literal)) for other in weaker(condition))
        if not any(other and other[1] <= length for other in others):
            yield condition, literal


def _rewards(task: Task) -> Rewards:
    terms = [*task.rewards, task.payments, task.values, _as_lengths(task.guidance)]
    return Rewards(
        first_row=starts_of(terms),
        rows=_records([row for term in terms for row in term], condition="u4", value="f8"),
        payments=len(task.rewards),
        values=len(task.rewards) + 1,
        guidance=len(task.rewards) + 2,
        has_goal=task.goal_value is not None,
        goal_value=task.goal_value or 0.0,
        discount=task.discount,
        floor=task.floor,
        error=task.error,
    )


def _as_lengths(guidance: Rows) -> Rows:
    """Scaled so that a difference in guidance outweighs one in length."""
    span = sum(abs(value) for _, value in guidance)
    return tuple((condition, value / span * 2**32) for condition, value in guidance)


def _records(rows: Sequence[tuple[object, ...]], **fields: str) -> Array:
    return np.array(rows, np.dtype(list(fields.items()), align=True))
