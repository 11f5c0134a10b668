"""Which policy acts where the one that was asked for cannot. It is then reported as `acted_by`.

    asked for           where                                          acts
    greedy, lookahead   the solution is a rule policy                  rules
    greedy, lookahead   there is no discount, and no ratio             search
    search              the events have too many outcomes for a plan   greedy or determinised
    search              there is no room for the moves of one state    greedy or random

Of two, greedy acts if the solution is of use there. `determinised` is search that expects of the
events only what is likely.
"""

from typing import NamedTuple, TypeVar

from foalp_cli.formats.solution.file import Solution
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.model.domain import Domain
from foalp_cli.policies.names import GREEDY, RANDOM, RULES, SEARCH, needs_solution

DETERMINISED = "determinised"
Named = TypeVar("Named")


class StandIn(NamedTuple):
    policy: str
    note: str


def stand_in_for(policy: object, solution: Solution | None) -> StandIn | None:
    """What is known before the first move."""
    if solution and solution.policy is not None and needs_solution([policy]):
        return StandIn(RULES, "The solution has rules and no values, so `rules` acts.")
    if solution and solution.why_no_ratio and needs_solution([policy]):
        return StandIn(
            SEARCH, "There is no ratio, so `search` acts in place of a policy that needs one."
        )
    return None


def acting_for(policy: Named, solution: Solution | None) -> Named | str:
    stand_in = stand_in_for(policy, solution)
    return stand_in.policy if stand_in else policy


def stand_in_for_search(domain: Domain, lifted: LiftedValues) -> StandIn:
    if domain.events:
        cause = "The events have too many outcomes for a plan"
        values_objects = any(b.variable and b.case.simplified().propositions for b in lifted.basis)
        if not (values_objects or lifted.ratio):
            return StandIn(DETERMINISED, f"{cause}, so `search` expects only what is likely.")
    else:
        cause = "The search has no room for the moves of even one state"
    policy = GREEDY if lifted.weights else RANDOM
    return StandIn(policy, f"{cause}, so `{policy}` acts for `search`.")
