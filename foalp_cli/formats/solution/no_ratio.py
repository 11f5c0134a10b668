"""How the note starts that says why a solution with no discount has no ratio."""

DEAD_END = "No ratio holds under these axioms alone"
FORMERLY_DEAD_END = "No ratio exists"
"""In released files. It says more than was shown, since a further axiom may give one."""
NONE_FOUND = "No ratio was found"
FROM_A_TABLE = (
    "No ratio is claimed: some costs come from a table, whose numbers belong to each instance."
)
STARTS = (DEAD_END, FORMERLY_DEAD_END, NONE_FOUND, FROM_A_TABLE)

STILL_PLANS = (
    "`foalp plan`, `act` and `simulate` still work on an instance: they seek the highest "
    "probability of the goal, and then the least expected cost."
)


def reworded(note: str) -> str:
    return note.replace(FORMERLY_DEAD_END, DEAD_END) if note.startswith(STARTS) else note
