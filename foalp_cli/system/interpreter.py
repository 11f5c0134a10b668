"""The settings of a Python process that runs nothing but foalp."""

import gc
import sys

# Formulas are walked by recursion, several frames to a level, and regression doubles the levels.
_RECURSION_LIMIT = 5000
# Nearly all that foalp builds is immutable and has no cycle, so frequent collection finds nothing.
ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000


def prepare_interpreter() -> None:
    sys.setrecursionlimit(_RECURSION_LIMIT)
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
