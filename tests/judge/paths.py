"""With no discount: the highest probability of the goal, and then the least expected cost.

The optimum comes from two linear programs. An episode is given up, at no cost, where the goal is
out of reach.
"""

from scipy.optimize import linprog
from scipy.sparse import dok_array

_TIE = 1e-8
_PRECISION = 1e-13


def optimum(space):
    """Each state's probability and cost, and the moves that keep that probability."""
    hopeful = may_reach(space, space.goals) - space.goals
    moves = {state: list(space.moves[state]) for state in hopeful}
    # The least solution of p ≥ T·p, with its sign changed.
    ends = dict.fromkeys(space.goals, -1)
    chance = {s: -value for s, value in _largest(space, moves, ends, is_paid=False).items()}

    def keeps(state, move):
        return (
            sum(p * chance[t] for t, p in space.moves[state][move][1].items())
            >= chance[state] - _TIE
        )

    kept = {state: [move for move in moves[state] if keeps(state, move)] for state in moves}
    return chance, _largest(space, kept, {}, is_paid=True), kept


def traps(space, allowed):
    """The states among which some choice of the allowed moves stays for ever."""
    inside = {state for state in allowed if allowed[state]}
    while leaving := {
        state
        for state in inside
        if not any(space.moves[state][move][1].keys() <= inside for move in allowed[state])
    }:
        inside -= leaving
    return inside


def worst(space, allowed):
    """The least probability and the most cost, by the allowed moves. They must have no trap."""
    assert not traps(space, allowed), "a policy may go on for ever"
    rows = {
        state: [
            (float(-reward), [(t, float(p)) for t, p in outcomes.items()])
            for reward, outcomes in map(space.moves[state].get, moves)
        ]
        for state, moves in allowed.items()
        if moves
    }
    chance = {state: float(state in space.goals) for state in space.moves}
    cost, change = dict.fromkeys(space.moves, 0.0), 1
    while change > _PRECISION:
        change = 0
        for state, options in rows.items():
            before = chance[state] + cost[state]
            chance[state] = min(sum(p * chance[t] for t, p in later) for _, later in options)
            cost[state] = max(now + sum(p * cost[t] for t, p in later) for now, later in options)
            change = max(change, (chance[state] + cost[state] - before) / (1 + before))
    return chance, cost


def at_start(space, values):
    return float(sum(p * values[state] for state, p in space.mdp.starts.items()))


def may_reach(space, targets):
    found = set(targets)
    while new := {
        state
        for state in space.moves.keys() - found
        if any(found.intersection(outcomes) for _, outcomes in space.moves[state].values())
    }:
        found |= new
    return found


def _largest(space, allowed, ends, is_paid):
    """The largest x with x ≤ cost + T·x for each allowed move. Elsewhere x is `ends`, or 0."""
    column = {state: at for at, state in enumerate(allowed)}
    pairs = [(state, move) for state in allowed for move in allowed[state]]
    matrix, limits = dok_array((len(pairs), len(column))), []
    for row, (state, move) in enumerate(pairs):
        reward, outcomes = space.moves[state][move]
        limits.append(
            float(sum(p * ends.get(t, 0) for t, p in outcomes.items()) - reward * is_paid)
        )
        for other, weight in {state: 0, **outcomes}.items():
            if other in column:
                matrix[row, column[other]] = float((other == state) - weight)
    values = dict.fromkeys(space.moves, 0.0) | ends
    if column:
        solved = linprog([-1] * len(column), matrix.tocsr(), limits, bounds=(None, None))
        assert solved.success, solved.message
        values |= zip(column, solved.x.tolist(), strict=True)
    return values
