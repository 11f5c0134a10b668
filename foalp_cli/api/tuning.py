"""How long each step on the way to a result may take. None of it bears on what is true."""

SECONDS_IF_OPEN_ENDED = 120  # in place of --time-limit, where formulas could grow for ever
SECONDS_TO_FIND_A_POLICY = 600  # the same, for a search that has many drafts to try
SECONDS_FOR_A_RATIO = 40  # to act: most are found by then, and without one `search` acts
SECONDS_FOR_SUBGOALS = 4  # to act on a decomposed goal, which gains little from later rounds
SECONDS_FOR_A_SEARCH = 3  # to solve or to verify: about what the search itself takes
SECONDS_TO_VERIFY_FOR_A_GOAL = 30  # a ratio or rules: on a large instance, there is no plan without
ROUNDS_FOR_A_SEARCH = 1  # of basis generation for a decomposed goal: more seldom end in time
SECONDS_FOR_INVARIANTS = 30  # more may prove more of them, and delays every solve
SHARE_TO_SOLVE = 0.25  # of a time limit, since the search is what gives the result
SECONDS_FOR_FOUND_RULES = 60  # to find and to follow, in place of a time limit
SHARE_FOR_FOUND_RULES = 0.5  # of a time limit: where none are found, that mostly shows far sooner
SHARE_TO_SEARCH = 0.5  # of a time limit, where the rest is needed to get to the goal
USUAL_WORK = 4 * 10**9  # for a plan: a few seconds
WORK_FOR_A_TARGET = 40 * 10**9  # in place of a time limit, since a gate may be out of all reach
TIMES_THE_BOUND_ON_STEPS = 20  # for an episode of rules: the bound is only on their mean
