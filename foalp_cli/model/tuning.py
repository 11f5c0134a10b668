"""What is tuned here, and why. These bear on time, memory and reach, and never on what is true."""

# Case statements
MOST_ROWS_TO_CROSS = 64  # Crossing lets equal terms cancel, but multiplies the rows.
MOST_ROWS_TO_MERGE = 256  # Merging leaves fewer case statements to search, but each has more rows.

# Sums and events
MOST_REGRESSED_OUTCOMES = 1024
"""Of the events, for one function: each is a term of every constraint."""
MOST_UNROLLED_OUTCOMES = 64  # of the events under one choice: each becomes a choice of its own
MOST_VARYING_COSTS = 8  # of one action: each may double the cases of its ground actions
MOST_TERMS = 20_000  # of one sum that is written out: each is a condition of the task

# Rule policies
ROWS_WHERE_THERE_ARE_NONE_YET = 4  # for the order of joins: a fluent that starts empty may fill up
MOST_SEARCHES_KEPT = 1024  # in one graph, from different places: memory, against searching again
MOST_PLACES_FOR_A_DIAMETER = 1000  # it takes a search from each, where a looser one takes two
