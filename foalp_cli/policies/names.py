"""The names of the built-in policies. Nothing heavy is needed to check one."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from foalp_cli.system.errors import InputError

GREEDY, SEARCH, RANDOM, RULES, FACTORED = "greedy", "search", "random", "rules", "factored"
MOST_DEPTH = 200  # the search recurses, and each node keeps a value for each depth


class PolicyName(NamedTuple):
    kind: str
    depth: int = 1


def needs_solution(policies: Iterable[object]) -> bool:
    kinds = {read_policy_name(policy).kind for policy in policies if isinstance(policy, str)}
    return not kinds.isdisjoint((GREEDY, "lookahead"))


def read_policy_name(text: str) -> PolicyName:
    if text in (GREEDY, SEARCH, RANDOM, RULES, FACTORED, "optimal"):
        return PolicyName(text)
    found = re.fullmatch(r"(lookahead|myopic):([0-9]{1,9})", text)
    if not found or not 1 <= int(found.group(2)) <= MOST_DEPTH:
        raise InputError(
            f"`{text}` is no policy; give greedy, rules, search, factored, lookahead:D, myopic:D, "
            f"random or optimal, with D from 1 to {MOST_DEPTH}"
        )
    return PolicyName(found.group(1), int(found.group(2)))
