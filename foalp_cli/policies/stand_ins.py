"""Which policy acts where the one that was asked for cannot. It is then reported as `acted_by`.

    asked for           where                                          acts
    greedy, lookahead   the solution is a rule policy                  rules
    greedy, lookahead   there is no discount, and no ratio             search
    search              the events have too many outcomes for a plan   factored or greedy
    search              there is no room for the moves of one state    the same, if there are sums
    search              those, where `factored` is of no use           greedy, determinised, random
    factored            the instance is too large for its program      greedy or random

Of the first two, greedy acts if it does better in a short simulation. Elsewhere it acts if the
solution is of use there. `determinised` is search that expects of the events only what is likely.
`factored` is of no use with no discount, past its limits, or where it misses a far goal.
"""

from typing import NamedTuple, TypeVar

from foalp_cli.formats.solution.file import Solution
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.model.domain import Domain
from foalp_cli.policies.names import FACTORED, GREEDY, RANDOM, RULES, SEARCH, needs_solution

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


def stand_in_for_search(domain: Domain, lifted: LiftedValues, beats_greedy: bool | None) -> StandIn:
    """`beats_greedy` says how `factored` does, and is None if that is of no use."""
    cause = "The search has no room for the moves of even one state"
    cause = "The events have too many outcomes for a plan" if domain.events else cause
    if beats_greedy:
        return StandIn(FACTORED, f"{cause}, so `factored` acts for `search`.")
    if beats_greedy is False:
        why = "In a short simulation, it did better than the factored ALP's weights."
        return StandIn(GREEDY, f"{cause}, so `greedy` acts for `search`. {why}")
    values_objects = any(b.variable and b.case.simplified().propositions for b in lifted.basis)
    if domain.events and not (values_objects or lifted.ratio):
        return StandIn(DETERMINISED, f"{cause}, so `search` expects only what is likely.")
    policy = GREEDY if lifted.weights else RANDOM
    return StandIn(policy, f"{cause}, so `{policy}` acts for `search`.")


def stand_in_for_factored(lifted: LiftedValues) -> StandIn:
    policy = GREEDY if lifted.weights else RANDOM
    return StandIn(policy, f"So `{policy}` acts for `factored`.")
