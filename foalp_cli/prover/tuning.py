"""What is tuned here, and why. These bear on time, memory and reach, and never on what is true."""

# The prover
MOST_IN_A_FOLDER = 100
"""Of 256 folders. That holds dozens of solves, in about 100 MB of 4 kB disk blocks."""
SHARE_FOR_A_RETRY = 0.2
"""Of the prover's time. An undecided cube is most likely consistent, so more is mostly wasted."""
BUSY_SLOWDOWN = 12
"""How many times slower than an idle machine a busy one may be, for an attempt in CPU time."""
STARTUP_SECONDS = 5.0  # more suits a slow disk, and is slower to report a hung prover

# The model finder
MOST_CONFLICTS = 20_000  # more decides harder cubes, which otherwise go to the prover
CONFLICTS_IN_A_CALL = 2000
"""The solver cannot be interrupted, so Ctrl-C and the time limit are heard only between calls."""
MOST_GROUNDING_STEPS = 150_000  # of one formula: past that, the prover is likely to be quicker
LEAST_MODEL_SIZE = 2  # larger models give fewer wrong answers, more slowly
FIRST_MODEL_SIZE = 3  # larger models suggest fewer false lemmas, and slow every search
MOST_MODEL_SIZE = 9  # objects of a sort: a formula's encoding grows as a power of that
MOST_GROWTH = 6  # more finds larger witnesses, and delays the prover on a true lemma

# FOMAX and regions
MOST_REMEMBERED = 20_000  # parts: memory, against searching one again
MOST_REGIONS = 2048  # listed in a part: more keeps the mean exact, at a search for each
SAMPLE_SIZE = 512  # beyond that: more gives a truer mean, at a FOMAX for each
