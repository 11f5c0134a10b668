"""How the note starts that says why a solution with no discount has no ratio."""

NONE_EXISTS = "No ratio exists"
NONE_FOUND = "No ratio was found"
FROM_A_TABLE = (
    "No ratio is claimed: some costs come from a table, whose numbers belong to each instance."
)
STARTS = (NONE_EXISTS, NONE_FOUND, FROM_A_TABLE)

STILL_PLANS = (
    "`foalp plan`, `act` and `simulate` still work on an instance: they seek the highest "
    "probability of the goal, and then the least expected cost."
)
