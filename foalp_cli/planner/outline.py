"""What a person is shown of a plan: its likeliest path, and its likeliest states."""

import heapq
import math
from collections.abc import Iterator
from itertools import count, islice
from typing import NamedTuple

from foalp_cli.instance.dynamics import Move
from foalp_cli.instance.events import TooManyOutcomesError
from foalp_cli.logic.structure import Fact
from foalp_cli.logic.tables import Tables, take_indexes
from foalp_cli.planner.check.graph import ELSEWHERE
from foalp_cli.planner.proof import Place, Proof
from foalp_cli.planner.sequence import Sequential
from foalp_cli.system.deadline import Deadline

GOAL, DEAD_END, UNPLANNED, GREEDY, RULES = "goal", "dead end", "not planned", "greedy", "rules"

_MOST_BRANCHES = 64  # of a step that the search has not expanded: events may have thousands


class Branch(NamedTuple):
    probability: float
    place: Place


class Stop(NamedTuple):
    place: Place
    move: Move
    branches: list[Branch]
    """The likeliest that leads on comes first."""


class Outcome(NamedTuple):
    probability: float
    added: list[Fact]
    deleted: list[Fact]
    next: Move | str
    step: int | None
    """The one of the path that it leads to."""


class Step(NamedTuple):
    """A stop without its states, of which a long path could not keep so many."""

    move: Move
    outcomes: list[Outcome]


def likeliest_path(
    proof: Proof, deadline: Deadline, most_steps: float = math.inf
) -> tuple[Step, ...]:
    """The limits cut short only the part that the greedy policy adds."""
    steps, numbers, targets = list[Step](), dict[int, int](), list[list[int]]()
    for place, move, branches in _stops_on_the_path(proof):
        is_over = deadline.remaining <= 0 or len(steps) >= most_steps
        if is_over and not (proof.route or proof.planned_move(place)):
            break
        numbers[place.node] = len(steps)
        steps.append(Step(move, [_outcome(proof, place, branch) for branch in branches]))
        targets.append([branch.place.node for branch in branches])

    def linked(outcome: Outcome, node: int) -> Outcome:
        if (number := numbers.get(node)) is None:
            return outcome
        return outcome._replace(next=steps[number].move, step=number)

    return tuple(
        Step(step.move, list(map(linked, step.outcomes, nodes)))
        for step, nodes in zip(steps, targets, strict=True)
    )


def path_along(sequence: Sequential) -> tuple[Step, ...]:
    moves, steps = sequence.moves, []
    for number, (move, changes) in enumerate(zip(moves, sequence.changes, strict=True), 1):
        is_last = number == len(moves)
        outcome = Outcome(
            1.0, *changes, GOAL if is_last else moves[number], None if is_last else number
        )
        steps.append(Step(move, [outcome]))
    return tuple(steps)


def likeliest_stops(proof: Proof, most: int) -> tuple[list[Stop], int]:
    """The likeliest path and then other states, by the likeliest way to them. With its length."""
    stops = {stop.place.node: stop for stop in islice(_stops_on_the_path(proof), most)}
    length, order, reached = len(stops), count(), set()
    queue = [(-chance, next(order), place) for chance, place in proof.places()]
    heapq.heapify(queue)
    while queue and len(stops) < most and not proof.route:
        rank, _, place = heapq.heappop(queue)
        if place.node not in reached and (move := proof.planned_move(place)):
            reached.add(place.node)
            stop = stops.setdefault(place.node, Stop(place, move, _branches(proof, place)))
            for probability, after in stop.branches:
                heapq.heappush(queue, (rank * probability, next(order), after))
    return list(stops.values()), length


def what_follows(proof: Proof, place: Place) -> Move | str:
    """The planned move there, or why there is none."""
    if move := proof.routed_move(place.state) or proof.planned_move(place):
        return move
    if proof.dynamics.is_goal(place.state):
        return GOAL
    if proof.greedy or proof.rules:
        return GREEDY if proof.greedy else RULES
    return DEAD_END if proof.is_dead_end(place) else UNPLANNED


def _outcome(proof: Proof, before: Place, branch: Branch) -> Outcome:
    added, deleted = proof.dynamics.layout.changes(before.state, branch.place.state)
    return Outcome(branch.probability, added, deleted, what_follows(proof, branch.place), None)


def _stops_on_the_path(proof: Proof) -> Iterator[Stop]:
    """It goes on to a new state where it can, and prefers one that the plan has a move for."""
    place, visited = max(proof.places(), key=lambda start: start[0])[1], set[int]()
    while place.node not in visited:
        visited.add(place.node)
        if move := proof.routed_move(place.state):
            ((_, after),) = proof.dynamics.outcomes(place.state, move)
            stop = Stop(place, move, [Branch(1.0, Place.outside(after))])
        elif move := proof.planned_move(place):
            stop = _planned_stop(proof, place, move, visited)
        elif unplanned := _unplanned_stop(proof, place, visited):
            stop = unplanned
        else:
            return
        yield stop
        take_indexes(stop.branches[0].place.state, place.state)
        place = stop.branches[0].place


def _planned_stop(proof: Proof, place: Place, move: Move, visited: set[int]) -> Stop:
    lower = proof.checked.lower

    def promise(branch: Branch) -> tuple[bool, bool, bool, float, float]:
        node, state = branch.place
        is_nearer = bool(proof.greedy) and lower[node] > lower[place.node]
        leads_on = node in proof.checked.edges or proof.dynamics.is_goal(state)
        return node not in visited, is_nearer, leads_on, branch.probability, lower[node]

    return Stop(place, move, sorted(_branches(proof, place), key=promise, reverse=True))


def _unplanned_stop(proof: Proof, place: Place, visited: set[int]) -> Stop | None:
    """Under a ratio, it takes an outcome that lowers U. There is one, so the path arrives."""
    dynamics, greedy, state = proof.dynamics, proof.greedy, place.state
    if (policy := greedy or proof.rules) is None or dynamics.is_goal(state):
        return None
    move, chances = policy(state), dict[Tables, float]()
    try:
        for probability, after in dynamics.outcomes(state, move):
            chances[after] = chances.get(after, 0) + probability
    except TooManyOutcomesError:
        return None
    branches = [
        Branch(p, place if after == state else proof.place_of(after))
        for after, p in chances.items()
    ]
    new = [branch for branch in branches if branch.place.node not in visited]
    now = greedy.value(state) if greedy and new[1:] else 0  # which takes a pass over all objects

    def promise(branch: Branch) -> tuple[bool, bool, float]:
        is_new = branch.place.node not in visited
        is_nearer = is_new and (not (greedy and new[1:]) or greedy.value(branch.place.state) > now)
        return is_nearer, is_new, branch.probability

    return Stop(place, move, sorted(branches, key=promise, reverse=True)[:_MOST_BRANCHES])


def _branches(proof: Proof, place: Place) -> list[Branch]:
    merged: dict[int | Tables, Branch] = {}
    for probability, after in proof.outcomes(place):
        key = after.state if after.node == ELSEWHERE else after.node
        before, after = merged.get(key, (0.0, after))
        merged[key] = Branch(before + probability, after)
    return list(merged.values())
