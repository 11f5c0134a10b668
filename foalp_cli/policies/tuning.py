"""What is tuned here, and why. These bear on time, memory and reach, and never on what is true."""

# `search`, in the units of work of `planner.tuning`
RESERVE = 12 * 10**9  # for all episodes: about as long as a person waits
ALLOWANCE = 10**9 * 3 // 10  # for each episode, so that a late one can still plan
MOST_AT_THE_START, MOST_LATER, LEAST_NEAR_DEAD_ENDS = 0.5, 0.25, 0.004
"""For one state, as shares of what is left of both."""
LEAST_OF_THE_ALLOWANCE = 0.01  # so that each new state gets a look
LEAST_AT_THE_START = 10**9 // 3  # a poor first plan is paid for in every episode
PATHS_AT_THE_START = 25  # as much work as to find so many, since the first is often a long one
LEAST_WORK = 10**9 // 5000  # less is not worth starting on
PATIENCE = 4  # planning goes on for this many times the work that brought its last gain
GAIN = 1e-3  # relative: a smaller rise of `lower` counts as none
MOST_RECENT = 1000  # states whose nodes are remembered, since finding one takes longer than a step
WORK_TO_CLOSE, NARROW_ENOUGH = 3 * 10**9, 1e-4  # with events that cannot be grounded, and relative
SHARE_AT_THE_START, SHARE_LATER = 1 / 3, 1 / 20  # with no discount, of what is left of the reserve
LEAST_FOR_A_GOAL = 10**9 // 25  # two rounds
MOST_ARCS_KEPT = 20_000  # past an episode's start, since each check goes over all of them

# Among outside events
SAMPLES = 1000  # of the events in one state: enough to see a hazard of a percent
LOST_FOR_GOOD = 2 / 3  # of the hazard, since a later plan can win a reward back
MOST_STEPS_TO_A_GAIN = 50  # of a plan, in which to look for it
MOST_PLANS, MOST_WITH_A_GAIN = 20, 4  # more finds more kinds of hazard, and samples more

# Lookahead and subgoals
MOST_NODES = 400_000  # memory, against depth
WORK_FOR_A_STEP = 1000
"""A lookahead deepens until it has done this much. Backing up a state counts 1, and valuing a new
one counts 1 for each goal."""
WORK_NEAR_DEAD_ENDS = 12_000  # Once one has been seen, since a mistake can then be for good.
STEPS_WITHOUT_PROGRESS = 25  # fewer leaves a local optimum sooner, and may cut a long way short
MOST_REMEMBERED = 2**16  # states: memory, against evaluating one again

# Simulation
NEGLIGIBLE = 1e-5  # a discount at which to stop: less is more exact, with longer episodes
STEPS_TO_A_GOAL = 1000  # more lets a slow policy succeed, and a lost one wander longer
STEPS_FOR_AN_OBJECT = 50  # with no discount, where a late step counts in full
MOST_DEFAULT_STEPS = 10_000  # with γ near 1, this gives up late rewards to end in time
TRIALS_AT_ONCE = 256  # of the factored policy: memory, against the price of a call
SECONDS_FOR_A_BATCH = 2.0  # Less work than this does not repay sending it away.
