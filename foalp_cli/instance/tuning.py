"""What is tuned here, and why. These bear on time, memory and reach, and never on what is true."""

# Evaluation
MOST_REMEMBERED_PARTITIONS = 2**14  # memory, against exact arithmetic done again
MOST_THRESHOLDS_TO_TEST = 16  # of one number, each in turn: with more, bisection is quicker
MOST_EVENT_OUTCOMES = 4096  # of the events in one step: past it, only sampling is of any use

# The greedy policy
MOST_LISTED = 200  # moves: up to here, evaluating each is quicker than the search
MOST_PARTITIONS = 100  # that are tried in vain: their number can grow exponentially
FACTS_TO_READ = 20_000  # by the slow formulas of one action, if each move's test read all
LEAST_TESTED = 12  # moves: a state that allows fewer is left to the rules
LISTED_FOR_A_TEST = 20  # moves: the quick formulas are about so much quicker

# A ground task. Past a limit, the instance is searched without one
MOST_ATOMS = 20_000  # each is a bit of every state
MOST_THRESHOLDS = 100_000  # of whole numbers, which only a network has room for besides
MOST_ACTIONS = 60_000  # grounding takes some seconds by then
MOST_OUTCOMES = 200_000  # of all actions: the memory of the flat task
MOST_GATES = 400_000  # an estimate may pass over all of them
MOST_ANSWERS = 3_000_000  # of the queries that the grounding asks: their time and memory
MOST_GATES_FOR_VALUES = 20_000  # each slows every estimate, so larger values are done without
BITS_AT_ONCE = 2**28  # of all truths in a batch: its memory
MOST_AT_ONCE = 2**13  # states in a batch: with more, a state costs no less

# A dynamic Bayesian network. It has a task's limits on atoms and actions too
MOST_NODES = 1_500_000  # with those that regression adds: about 300 MB
MOST_INPUTS = 4  # of a gate on the state, whose truth table is then small
MOST_CASES = 256  # of one condition, by the move: each takes a pass over the condition
MOST_IN_A_GROUP = 64  # atoms: the proof that they exclude each other is cubic in them
SPLITS_FOR_A_GROUP = 64  # in the proof for one of its values: a true group seldom needs any

# Exact values
MOST_STATES = 100_000  # by default: time and memory grow with it, before a refusal too
MARGIN_ON_MOVES = 1.5  # on their estimate: less refuses sooner, and more often in error
BEFORE_A_COUNT = 2000  # states, which take about as long to list as to start counting
PATIENCE = 100  # of the hill climbing: more finds a refusal more often, and delays the rest
MOST_ATOMS_TO_COUNT = 4000  # with more, the count would take more memory than the list
MOST_STEPS_TO_COUNT = 300_000  # on arrays: a long and narrow space is quicker to list
SWEEPS_BETWEEN_JUMPS = 1000  # a jump is a sparse solve, which only a slow run repays

# Rule policies
MOST_TRAVELLERS = 64  # that are compared for the nearest trip: more gives shorter plans, slowly
MOST_DESTINATIONS_LISTED = 8  # of one traveller: with more, testing the nearest places is quicker
MOST_SHUFFLED = 8  # matches of a rule, where another order is tried
MOST_STARTS_KEPT = 64  # with their routes and queries: memory, against checking one again
