"""What a person is shown of a plan: its likeliest path, and its likeliest states."""

import heapq
from itertools import count
from typing import NamedTuple

from foalp_cli.ground.dynamics import Move
from foalp_cli.interval.check import ELSEWHERE
from foalp_cli.logic.tables import Tables
from foalp_cli.planning.plan import Place, Proof

GOAL, DEAD_END, UNPLANNED = "goal", "dead end", "not planned"


class Branch(NamedTuple):
    probability: float
    place: Place


class Stop(NamedTuple):
    place: Place
    move: Move
    branches: list[Branch]
    """The likeliest that leads on comes first."""


def likeliest_path(proof: Proof) -> list[Stop]:
    """It goes on to a new state where it can, and prefers one that the plan has a move for."""
    place, path, visited = max(proof.places(), key=lambda start: start[0])[1], [], set()

    def promise(branch: Branch) -> tuple[bool, bool, float, float]:
        node, state = branch.place
        leads_on = node in proof.checked.edges or proof.dynamics.is_goal(state)
        return node not in visited, leads_on, branch.probability, proof.checked.lower[node]

    while place.node not in visited and (move := proof.planned_move(place)):
        visited.add(place.node)
        path.append(Stop(place, move, sorted(_branches(proof, place), key=promise, reverse=True)))
        place = path[-1].branches[0].place
    return path


def likeliest_stops(proof: Proof, most: int) -> list[Stop]:
    """The likeliest path, and then the other states by the chance of the likeliest way to them."""
    stops, order = {stop.place.node: stop for stop in likeliest_path(proof)[:most]}, count()
    queue = [(-chance, next(order), place) for chance, place in proof.places()]
    heapq.heapify(queue)
    reached = set()
    while queue and len(stops) < most:
        rank, _, place = heapq.heappop(queue)
        if place.node not in reached and (move := proof.planned_move(place)):
            reached.add(place.node)
            stop = stops.setdefault(place.node, Stop(place, move, _branches(proof, place)))
            for probability, after in stop.branches:
                heapq.heappush(queue, (rank * probability, next(order), after))
    return list(stops.values())


def what_follows(proof: Proof, place: Place) -> str:
    """The move there, or why there is none."""
    if move := proof.planned_move(place):
        return str(move)
    if proof.dynamics.is_goal(place.state):
        return GOAL
    return DEAD_END if proof.is_dead_end(place) else UNPLANNED


def _branches(proof: Proof, place: Place) -> list[Branch]:
    merged: dict[int | Tables, Branch] = {}
    for probability, after in proof.outcomes(place):
        key = after.state if after.node == ELSEWHERE else after.node
        before, after = merged.get(key, (0.0, after))
        merged[key] = Branch(before + probability, after)
    return list(merged.values())
