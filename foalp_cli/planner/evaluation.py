"""What a given policy is proved to earn, over the states that it is likeliest to reach.

Elsewhere it gets the states' own lower bounds. One move for each state is far less work than a
search does, but the events' outcomes must still be few enough to list.
"""

import heapq
import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import cast

from foalp_cli.instance.events import TooManyOutcomesError
from foalp_cli.logic.tables import Tables
from foalp_cli.planner import tuning
from foalp_cli.planner.check.discounted import check
from foalp_cli.planner.check.dynamics_model import DynamicsModel, PolicyModel
from foalp_cli.planner.plan import Plan
from foalp_cli.planner.proof import Proof


def evaluated(plan: Plan) -> Plan:
    """For a plan that leaves every state to a policy. Its `lower` can only rise."""
    proof = plan.proof
    model = PolicyModel(cast(DynamicsModel, proof.model), proof.move)
    met, expanded = _likeliest(model, proof)
    proposed = dict.fromkeys(expanded, (-math.inf, math.inf))
    checked = check(model, met, proposed, proof.rounding, tuning.MOST_SWEEPS_OF_A_POLICY)
    lower = Plan.of(replace(proof, checked=checked), plan.ending).lower
    return plan.between(max(cast(float, lower), cast(float, plan.lower)), plan.upper)


def _likeliest(model: PolicyModel, proof: Proof) -> tuple[list[Tables], list[Tables]]:
    """The states that are met, and those that are expanded, by the discounted flow into them."""
    flows, order = defaultdict[Tables, float](float), count()
    for chance, state in proof.starts:
        flows[state] += chance
    queue = sorted((-flow, next(order), state) for state, flow in flows.items())
    expanded, work = dict[Tables, None](), 0
    with suppress(TooManyOutcomesError):
        while queue and work < tuning.WORK_TO_EVALUATE and -queue[0][0] > tuning.LEAST_FLOW:
            if (state := heapq.heappop(queue)[2]) in expanded or proof.dynamics.is_goal(state):
                continue
            arcs = [arc for _, _, its in model.edges(state) for arc in its]
            expanded[state], size = None, sum(map(len, state)) * tuning.WORK_FOR_A_ROW
            work += (len(arcs) + tuning.ARCS_FOR_A_MOVE) * (tuning.WORK_FOR_A_STATE + size)
            for chance, _, after in (arc for arc in arcs if arc[2] not in expanded):
                flows[after] += model.discount * chance * flows[state]
                heapq.heappush(queue, (-flows[after], next(order), after))
    return list(flows), list(expanded)
