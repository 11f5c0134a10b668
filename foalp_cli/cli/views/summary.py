"""A solution in words. Nothing here needs rich, so a pipeline does not load it."""

import re
from decimal import Decimal

from foalp_cli.formats.numbers import plain
from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.solution.no_ratio import STILL_PLANS

UNREACHABLE = "The goal cannot be reached: no sequence of actions and outcomes leads to it."

_GROWS = "the paper's bound is a single number, and here the loss may grow with the instance."
_NO_SINGLE_ACTION = (
    "the paper's bound needs one action that applies in every state, and no action is proved to "
    "apply everywhere. foalp's own bound needs no such action."
)


def write_bound(bound: float | None) -> str:
    return "none" if bound is None else plain(Decimal(repr(bound)))


def write_loss(solution: Solution) -> str:
    return str(solution.loss()) if solution.bound_fixed is not None else write_bound(solution.bound)


def why_no_equation_10(solution: Solution) -> str:
    return _GROWS if solution.has_bound and solution.loss().grows else _NO_SINGLE_ACTION


def promise(solution: Solution) -> str:
    """What a solution with no discount says."""
    if solution.ratio is None:
        return f"{re.split(r'[:.,]', solution.why_no_ratio)[0]}. {STILL_PLANS}"
    cost = f"an expected cost of at most {write_bound(solution.ratio)} times the least possible"
    return (
        f"In every instance of {solution.domain}, of any size and from any state, the greedy "
        "policy reaches the goal with probability 1, at "
        f"{'the least possible expected cost' if solution.ratio == 1 else cost}."
    )


def meaning(solution: Solution) -> str:
    if solution.is_undiscounted:
        return promise(solution)
    if solution.goals:
        return f"This solves {solution.domain} for one goal of each shape, with no loss guarantee."
    if not solution.has_bound:
        return "No bound is proved for this value function."
    where = f"In every instance of {solution.domain}, of any size and from any state,"
    if solution.bound == 0:
        return f"{where} acting greedily on this value function is optimal."
    return (
        f"{where} acting greedily on this value function earns at most "
        f"{write_loss(solution)} less expected discounted reward than acting optimally."
    )


def effort(solution: Solution) -> str:
    stats = solution.stats
    return (
        f"{stats['constraints']} constraints, {stats['prover_calls']} prover calls, "
        f"{stats['undecided']} undecided, {stats['seconds']:.1f} s"
    )


def short_summary(solution: Solution) -> str:
    bound = f"bound {write_loss(solution)}" if solution.has_bound else "no bound"
    if solution.is_undiscounted:
        bound = f"ratio {write_bound(solution.ratio)}" if solution.ratio else "no ratio"
    heading = f"Solved {solution.domain}: {bound} ({effort(solution)})."
    return f"{heading}\n{meaning(solution)}"
