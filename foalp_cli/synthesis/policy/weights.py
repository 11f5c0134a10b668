"""Pay as a linear program: the weights of the counts, and the levels of the rules.

    minimise    Σ wₖ + ε·top
    subject to  Σₒ pₒ·(Σₖ wₖ·riseₒₖ + nextₒ) + 1 ≤ levelᵢ     wherever rule i fires
                nextₒ ≥ levelⱼ                                 for each rule j that may follow o
                top ≥ levelᵢ,  and all of them ≥ 0

CBC only proposes. Its answer is scaled until the inequalities hold in exact arithmetic.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

from foalp_cli.formats.solution.policy_certificate import Potential
from foalp_cli.model.linear import Linear
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.lp.linear_program import Cbc, LinearProgram
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import ToolError
from foalp_cli.verify.policy.lemmas import Firing
from foalp_cli.verify.policy.pay import Change, least_fall

Abstraction: TypeAlias = Mapping[Firing, Sequence[Change]]
"""What is known of each firing that may happen."""

_TOP, _ONE = "top level", Fraction(1)


def least_potential(
    policy: RulePolicy, abstraction: Abstraction, cbc: Cbc, deadline: Deadline
) -> Potential | None:
    """None if no weights exist."""
    rises = [change.rises for changes in abstraction.values() for change in changes]
    counts = [it.name for it in policy.counts if all(math.isfinite(r[it.name]) for r in rises)]
    levels = [f"level {at}" for at in range(len(policy.rules))]
    names, rows = [*counts, *levels, _TOP], [_at_most(level, _TOP) for level in levels]
    for firing, changes in abstraction.items():
        terms = [Linear.of({levels[firing.rule]: -_ONE}, _ONE)]
        for outcome, rise, followers in changes:
            names.append(following := f"next {len(names)}")
            rows += (_at_most(levels[rule], following) for rule in followers)
            after = {count: Fraction(int(rise[count])) for count in counts} | {following: _ONE}
            terms.append(Linear.of(after) * outcome.probability)
        rows.append(Linear.total(terms))
    rows += (Linear.of({name: -_ONE}) for name in names)
    objective = Linear.of(dict.fromkeys(counts, _ONE) | {_TOP: tuning.SHARE_OF_THE_FIXED_MOVES})
    program = LinearProgram(names, objective, rows)
    if (rough := program.solve(cbc, deadline)) is None:
        return None
    values = {name: max(it, Fraction(0)) for name, it in program.exact_vertex(rough).items()}

    def scaled(factor: Fraction) -> Potential:
        weights = {it.name: values.get(it.name, Fraction(0)) * factor for it in policy.counts}
        return Potential(weights, [values[level] * factor for level in levels])

    falls = (least_fall(scaled(_ONE), it.rule, changes) or 0 for it, changes in abstraction.items())
    if (fall := min(falls, default=_ONE)) <= 0:
        raise ToolError("CBC's weights for the counts do not hold in exact arithmetic")
    return scaled(_ONE / fall)


def size_of(potential: Potential) -> Fraction:
    """The program's objective."""
    top = max(potential.levels) * tuning.SHARE_OF_THE_FIXED_MOVES
    return sum(potential.weights.values(), top)


def without_weights(
    policy: RulePolicy, abstraction: Abstraction, cbc: Cbc, deadline: Deadline
) -> Abstraction:
    """Some of the firings that have no weights either, and of which none can be spared."""
    for firing in reversed(list(abstraction)):
        rest = {other: changes for other, changes in abstraction.items() if other is not firing}
        if least_potential(policy, rest, cbc, deadline) is None:
            abstraction = rest
    return abstraction


def _at_most(less: str, more: str) -> Linear:
    return Linear.of({less: _ONE, more: -_ONE})
