"""Which solution files may hold a bound that is false.

foalp 0.1.0 applied the successor state axioms to an ended episode too. That changes nothing unless
the domain has a goal, and a fluent that does not keep its value by itself.
"""

import re

from foalp_cli.formats.solution.file import Solution

EPISODES = "episodes"
"""The key of a certificate that takes an ended episode as absorbing."""

CAUSE = "it was made by a version of foalp that let a state go on changing after an episode's end"


def needs_verification(solution: Solution) -> bool:
    if solution.bound is None or EPISODES in solution.certificate:
        return False
    if not all(re.search(word, solution.source, re.I) for word in ("goal", "ssa")):
        return False  # which spares most files the parser's start-up
    from foalp_cli.model.regression import is_inertial

    domain = solution.parsed_source
    return domain.goal is not None and not all(map(is_inertial, domain.successors))
