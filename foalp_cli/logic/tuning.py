"""What is tuned here, and why. These bear on time, memory and reach, and never on what is true."""

# Normal forms
MOST_DISJUNCTS = 64  # more splits larger formulas, at a model search for each disjunct

# Queries in large states
LEAST_RESUMED = 32  # rows of a table: with fewer, a scan from its start is as quick
MOST_MARKS = 4096  # scans that are remembered: memory, against starting one again
MOST_DOUBTFUL = 256  # rows to test again: with more, a new scan is as quick
ROWS_FOR_A_CHANGE = 16  # rows for each that changes: with fewer, a new index is as quick
MOST_REVISIONS = 2**16  # in a table's history, which would else grow with an episode
