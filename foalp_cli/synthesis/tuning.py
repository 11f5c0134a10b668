"""What is tuned here, and why. These bear on time, memory and reach, and never on what is true."""

from fractions import Fraction

# Basis functions
MOST_ATOMS = 20  # In one member of a cover. A longer one would not be read.
MOST_MEMBERS = 24  # of a cover: more reaches further, and makes each lemma harder
MOST_CLOSED_FUNCTIONS = 6  # in one batch: each doubles the partitions that FOMAX may meet
NEW_IN_A_ROUND = 4  # more would need fewer rounds, each with more regions to list and prove
NEW_SUMS_IN_A_ROUND = 6  # more, since no witness says which to prefer
MOST_STAGES = 12  # of one goal: each is a term of every constraint

# Invariants
MOST_PARTS = 5  # of a group: more finds longer cycles of places, among far more candidates
MOST_PROPOSALS = 200  # each costs a proof
MOST_KEY_COLUMNS = 2  # more finds groups about triples, and tries every order of them
MOST_GROUPS = 20_000  # held against the initial states, which is cheap but exponential
MOST_LINKS_BY_CHANCE = 4  # two places are linked to each other on any map
MOST_COLUMNS = 3  # of a relation: a finite model spells an axiom out for every tuple

# Linear programs
CBC_SECONDS = 60.0  # far more than a program needs: it only ends a CBC that hangs
MOST_NODES = 20_000  # of branch and bound, which then gives the best that it has
PLAIN_ROUNDS = 12  # before in-out separation, whose second search pays only in a long run
SEPARATION_STEP = Fraction(1, 4)  # to the optimum: less cuts deeper, but more often finds no cut
MOST_KEPT, SLACK_ROUNDS = 150, 3
"""Past so many constraints, those that have been slack for so many rounds go. That keeps CBC quick,
though some must be found again."""
REACHES = (1e3, 1e6)  # of the box around the weights: the larger is less exact, so it comes last
MOST_DISJUNCTIVE_ROUNDS = 200  # each is an integer program, so this ends a run that creeps
LEAST_PARTS = 8  # fewer have so few combinations that the new variables do not pay

# Methods
ROUNDS_FOR_SUBGOALS = 3  # each lets the values see one step further, and takes longer than the last
SHARE_FOR_WEIGHTS, SHARE_FOR_BOUNDS = 0.6, 0.7
"""Under a time limit, finding weights may take this share of what is left, and proving their bounds
this share of what is left then. The rest is for making the best of what has been proved."""
REWEIGHTINGS = 10  # each halves the weight of the earlier regions, so more would change little
PATIENCE = 3  # rounds with no smaller bound: more might cross a plateau, and each costs a solve
OBJECTS = 1000  # of each sort, in the instance whose error is minimised
MOST_ROWS, MOST_STEPS = 48, 60
"""Where values depend on a count, the iterates grow for ever, and a long one cannot be proved."""
SHARE_FOR_STEPS = 0.4  # of the time limit: the rest is for proving them
ROUNDS_FOR_A_TARGET = 100  # in effect no limit: generation stops by itself when nothing helps

# Ratios
ROUNDS_FOR_PPDDL = 6  # of generation, since PPDDL has no way to state a basis
PATIENCE_FOR_A_RATIO = 2  # rounds with no smaller ratio, once there is one
MOST_FUNCTIONS = 24  # in a basis that has given no ratio: more makes a round take minutes
MOST_STARTS, MOST_STATES = 12, 400  # for one look for dead ends: witnesses are small

# Rules and results
MOST_DISJUNCTS_TRIED = 4  # each costs searches, and may give a plainer rule
MOST_FLAT_LITERALS = 8  # more would be no easier to read than the regressed formula
MOST_UNWITNESSED_RULES = 24
"""With no witness to say which action is best, each costs a search and may lower the bound."""
MOST_RULES = 64  # past that, the lemma that they cover every state is too hard to prove
MOST_OF_THE_RANGE = Fraction(85, 100)  # less would warn of bounds that still say something
MOST_WORST_STATES = 4  # enough to show a pattern, in a file that stays short

# Rule policies
FIRST_LEMMA_SIZE = 3  # objects of a sort: more spares the prover a few false lemmas, and is slower
MOST_COUNTEREXAMPLE_SIZE = 7  # more shows larger failures, and delays the answer where none is
SHARE_OF_THE_FIXED_MOVES = Fraction(1, 1000)  # in the objective: as if a count had 1,000 tuples
MOST_FACTS_OF_A_START = 200  # of a problem that is stored: past that, a small model is sought first
MOST_FAILURES_SHOWN = 4  # more saves a run, and buries the first
MOST_STARTS_OF_A_LOOP = 8  # each takes a search for a model, and then one for a loop
MOST_STATES_OF_A_LOOP = 2000  # more finds longer loops, which nobody could read
HARD_LEMMAS_AT_ONCE = 4  # with all the prover's time: more delays the report of one that fails

# Finding rules
MOST_EXAMPLES, MOST_FACTS_OF_AN_EXAMPLE = 6, 400  # more makes accidents rarer, and runs slower
WALKS, WALK_LENGTH = 3, 60  # from each start: more lets fewer accidents pass for laws
MOST_STATES_OF_A_RUN = 400  # a run that loops must end, and the start of a run shows the most
MOST_CHOICES = 20  # of objects for a rule, among which a run picks
MOST_OTHER_GOALS = 40  # of a subgoal, tried in each example: more finds rarer cases
MOST_STATES_FOR_A_PLAN = 3000  # where a plan exists, width 1 nearly always finds it in far fewer
MOST_STEPS_OF_A_PLAN = 8  # for one tuple: each makes a rule or two, which somebody has to read
MOST_FOUND_RULES = 60  # past that, plans are growing with the problems, and no list will do
MOST_ROLES = 3  # in "at least one of": more finds longer cycles, among far more candidates
MOST_CASES_TO_SEE = 4  # of an invariant that may imply a condition: more slows the proof
MOST_KINDS_TO_MIX = 3  # in a search for spare typing, whose models grow as a power of that
QUOTIENTS = (4, 32)  # of a large problem, in each round: more show rarer cases, more slowly
OBJECTS_OF_A_QUOTIENT = 3  # of a kind: with fewer, too many plans would be a single step
MOST_HOPELESS_GOALS = 3  # that get a thorough search: later ones get width 1 alone
LEAST_ATOMS_FOR_A_NAME = 3  # of a repeated condition: fewer are read as fast as a name
DISCOVERY_SIZES = (3, 4)  # objects of a kind: the second is for when the first has misled
