"""A search for a run of the rules that never ends, from a small state.

A *trap* is a set of states, none of them a goal, in each of which the first rule that applies has
objects under which every outcome stays in the set.
"""

from typing import NamedTuple

from foalp_cli.logic.structure import Structure
from foalp_cli.logic.tables import Tables
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.policy.simulator import Simulator, Turn


class Run(NamedTuple):
    turns: list[Turn]
    again_from: int
    """After the last turn, the state is the one before this turn."""


def endless_run(policy: RulePolicy, start: Structure) -> Run | None:
    """The state has the policy's own relations too."""
    simulator = Simulator(policy)
    queue, turns = [state := simulator.layout.tables(start)], dict[Tables, list[Turn]]()
    while queue and len(turns) < tuning.MOST_STATES_OF_A_LOOP:
        if (next_state := queue.pop(0)) not in turns:
            turns[next_state] = list(simulator.turns(policy.rules, next_state))
            queue += (after for turn in turns[next_state] for after in turn.outcomes)
    size = None
    while size != (size := len(turns)):
        staying = {s: [t for t in its if turns.keys() >= {*t.outcomes}] for s, its in turns.items()}
        turns = {s: its for s, its in staying.items() if its}
    visited: list[Tables] = []
    while state in turns and state not in visited:
        visited.append(state)
        state = turns[state][0].outcomes[0]
    return Run([turns[it][0] for it in visited], visited.index(state)) if visited else None
