"""What the property tests share. `make soak` runs many more of each."""

import os
from random import Random

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from foalp_cli.formats.fomdp.reader import read_domain
from tests import generators

SOAK = int(os.environ.get("FOALP_SOAK", "0"))
RICH = f"{generators.DECLARATIONS} function f(A): B ssa P(x) <-> P(x) ssa Q(x) <-> Q(x) ssa R <-> R"
SIGNATURE = read_domain(f"discount 0 action noop {RICH}").signature

shrinking = st.randoms(use_true_random=False)
# Hypothesis leans to small and repeated choices, which make dull domains.
varied = st.integers(0, 2**64).map(Random)


def examples(quick, **others):
    return settings(
        max_examples=SOAK or quick,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
        **others,
    )
