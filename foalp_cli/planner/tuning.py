"""What is tuned here, and why. These bear on how good a plan gets, and never on what is true.

*Work* is counted in operations, of which the compiled search does about 10⁹ in a second. The
kernels keep their own constants, since their compiled code is cached by their sources.
"""

from fractions import Fraction

# The search
MEMORY = 300 * 2**20  # bytes for the graph and for a search for a path: the check needs more
SHARE_TO_COVER, SHARE_TO_SHORTEN, SHARE_TO_SWEEP = 2.0, 1.0, 0.1  # covering raises `lower` most
IDLE = 10  # times its work, that a strategy is charged for a turn with nothing to do
PASSES_IN_ALL = 16  # one pass over a policy takes no more than this part of the work
WORK_ON_TIPS = 10**9 // 20  # before the values are backed up again
NEAR_THE_TOP = 1 / 16  # tips within this of the first priority are in one batch
WORK_FOR_SHOW, MOST_FOR_SHOW = 10**9 // 20, 200  # of states: only what a person is shown
PASSES = 4  # of backups over a policy that keeps changing, before its tips are chosen
STEPS_TO_REGAIN = 2  # times its shortest rule: to regain a goal, one must first get hold of it
STEPS_FOR_A_GOAL = 4  # a guess, which only ranks paths that end short of the goal
MOST_DRAWS = 100_000  # over all the moves of one state, since an expansion is not interrupted

# Paths
LEAST_SEARCH, MOST_TO_SHORTEN = 10**9 // 200, 10**9 // 2
"""Less seldom finds one, and more starves the rest."""
FIRST_SEARCH, FIRST_WEIGHT = 10**9 // 10, 5.0  # nearly greedy, so that some plan comes soon
WEIGHTS_TO_SHORTEN = (3.0, 1.5, 2.0, 1.0, 5.0)  # in turn, since no one weight suits every problem
SHARE_IN_PARTS = {False: 0.2, True: 0.5}
"""Of the searches for a better path, by whether the first path was found so."""
MARGIN_ON_A_PATH = 4  # on the work for the first one, as a guess at what another will take
FIRST_CLASSICAL_WORK, CLASSICAL_GROWTH = 10**9 // 2, 1.5  # attempts start short, since luck varies
CLASSICAL_WEIGHTS = (5.0, 5.0, 2.0)  # in turn: a lower one gets off a plateau
MEMORY_FOR_CLASSICAL = 2.0  # a share, of which a third goes to paths, and the rest stays untouched

# With a discount
FIRST_WORK = 10**9 // 20  # enough to close most small instances with one check
GROWTH = 2  # a round's work, over that of all before it: more checks less often
SHARE_OF_MEMORY = 2 / 3  # the check needs more than the search, and both should fit in 1 GB
SHARE_TO_DEEPEN, SHARE_TO_DEEPEN_LATER = 2.0, 6.0  # later only a gate is open, which needs `upper`
MOST_SWEEPS = 20  # they polish a good proposal, and no number of them is needed for soundness

# With no discount
FIRST_GOAL_WORK = 10**9 // 50  # short, since the next check says where to look
MOST_WORK_FOR_A_STATE = 5 * 10**9  # with a ratio, since an expansion is not interrupted
LEAST_BATCH, MOST_BATCH = 8, 2048  # of expansions: a task does many at about the price of one
STATES_FOR_ONE_IN_A_BATCH = 16  # in a round's first: the order of so few matters little
APPROXIMATE_DISCOUNT = 1 - Fraction(1, 10**5)  # so near 1 that long ways still count
APPROXIMATE_BONUS = 10**4  # times a usual cost, so a step's delay counts for a tenth of one
APPROXIMATE_DEEPENING, APPROXIMATE_MEMORY = 0.25, 0.5  # shares: the check does its own deepening

# The factored ALP. A table has a row for each value of its variables and each class of moves
TABLE_SIZES = (256, 64, 16)  # values of a table's variables: the first that fits the program
MOST_VALUES = 4096  # of one that cannot be made smaller: past it, a term is left out or relaxed
MOST_ROWS_IN_A_TABLE = 8192  # past it, a term's classes of moves go to several tables
USUAL_CLASSES = 4  # of moves, in a table of the usual size that takes in more terms
MOST_DRAW_OUTCOMES = 1024  # of the draws that one term reads, which are listed for each row
USUAL_ROWS, MOST_ROWS = 60_000, 250_000  # of the program: the solver's time grows faster
MOST_ENTRIES = 20 * 10**6  # of all tables, one for each row and term: their memory
MOST_STAGES, ROWS_FOR_STAGES = 8, 20_000  # more stages tighten `upper`, and multiply the rows
MOST_READ = 12  # atoms that one reads: with more, no single one says much about it
MOST_MOVES_IN_CLASSES = 500_000  # in all that the tables agree on: each is an entry of the program

# Its solver
SHARE_TO_FACTOR = {False: 0.9, True: 0.25}
"""Of a plan's time limit, by whether the instance can be unrolled for the search."""
SHARE_FOR_A_PROGRAM = 0.5  # of the time that is left: the check and the simulations follow
MOST_ITERATIONS = 100  # most programs take 20 to 50
MOST_GRADIENT_STEPS = 120  # for one iteration: more make it better, and leave work for fewer
WORK_FOR_A_PROGRAM = 20 * 10**9  # entries of matrices that the gradient steps go over
FIRST_BLOCK, BLOCK_GROWTH = 3000, 3  # rows: blocks grow while they are quick to factor
WORK_TO_FACTOR = 10**9  # in each iteration: with more, gradient steps are quicker
GRADIENT_TOLERANCE = 3e-2  # relative: less makes fewer iterations, and longer ones
DENSE_COLUMN = 60  # entries: a column fills the normal equations with their square
EXACT_GAP, ROUGH_GAP = 1e-6, 2e-2  # relative: with several blocks, the last steps gain little

# Its simulations. An episode's size is its steps, times the atoms, moves, terms and gains
FIRST_CANDIDATE, CANDIDATE_RATIO, MOST_CANDIDATES = 3.0, 2.0, 7  # by the solver's relative gap
TAIL_TO_CHOOSE, TAIL_TO_ESTIMATE = 1e-2, 1e-4  # discounts at which to stop
MOST_SIMULATED_STEPS = 10_000  # with γ near 1, this gives up late rewards to end in time
SIZE_TO_CHOOSE, SIZE_TO_ESTIMATE = (
    3 * 10**7,
    2 * 10**8,
)  # of all trials of one policy: a few seconds
SLOWER_BY_STATE = 25  # a policy that is asked about one state at a time gets so much less
LEAST_TRIALS, MOST_TRIALS = 8, 4000  # the second gives an interval of about 1/30 of the spread
SHARE_WITHOUT_THE_GOAL = 0.25  # of the ceiling: a policy that earns less had better seek the goal
SIZE_AT_ONCE = 10**7  # of one step of all trials: its memory

# A given policy's `lower`
WORK_TO_EVALUATE, LEAST_FLOW = 3 * 10**9, 1e-6  # into a state: less cannot show in the result
ARCS_FOR_A_MOVE = 30  # choosing one takes about as long as listing so many
MOST_SWEEPS_OF_A_POLICY = 1500  # they start from the states' own bounds, and each gains a factor γ

# Before and after the search
SECONDS_TO_PROVE = 3.0  # that the model is valid: past that, a search for a fault is quicker
WORK_TO_SEEK_A_FAULT = 2 * 10**9  # it delays every plan whose model is not proved
WORK_TO_SEEK_THE_GOAL = 10**9  # where a discounted search has not met it
FACTS_ON_A_PATH = 10**8  # with no time limit: a step takes time in proportion to its state's facts

# What things take, roughly as measured
WORK_FOR_A_CALL = 25_000  # of a kernel, from Python
WORK_FOR_A_PASS = 50_000  # besides what the kernels count
WORK_FOR_A_STATE, WORK_FOR_A_ROW = 20_000, 60  # to meet one that is not grounded
WORK_FOR_A_DRAW = 15_000  # of an event, under one move
BYTES_FOR_A_STATE, BYTES_FOR_A_ROW = 1000, 150  # with the indexes that its tables grow
BYTES_FOR_AN_ARC = 200  # with its edge
BYTES_FOR_A_CHECKED_ROW = 250  # of a table that a successor does not share, with its indexes
WORK_FOR_A_CHECK, WORK_TO_CHECK_AN_ARC = 10**9 // 200, 2500  # which solves sparse systems

# Plans from a rule policy
MOST_ORDERS = 16  # other ways to break its ties: each gains less than the last
RULES_READ_IN_OTHER_ORDERS = 12_000  # moves times rules, in all of them: about a second
STEPS_TRIED_FOR_A_MOVE = 100  # by action elimination: dropping one tries all the later steps
MOST_MOVES_THAT_EARN_WORK = 5000  # so that elimination takes about a second at most
MOST_OBJECTS_TO_SEARCH_FROM_RULES = 30  # with more, the usual work seldom finds a better plan
MOVES_OF_FOUND_RULES = 40  # for each object: rules that take more are taken to loop
MOST_STEPS_TO_SEARCH_FOR = 300  # where found rules take more, a search seldom finds any plan
EPISODES_TO_START_FROM = 100  # more gives the search more of the rules' rare branches
MOST_STATES_TO_START_FROM = 2000  # each is expanded before the search begins
