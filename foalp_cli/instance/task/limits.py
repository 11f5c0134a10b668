"""How large a task may be. Past these, grounding would take longer than it saves."""

MOST_ATOMS = 20_000
MOST_ACTIONS = 60_000
MOST_OUTCOMES = 200_000
MOST_GATES = 400_000
MOST_ANSWERS = 3_000_000
"""Of the queries that the grounding asks, in all."""


class TooLargeError(Exception):
    """The message completes "it has more than …"."""


def require_at_most(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise TooLargeError(f"{limit:,} {what}")
