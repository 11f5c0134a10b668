"""`foalp bound`"""

import json
import sys
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import click

from foalp_cli.api import solving
from foalp_cli.api.loading import read_both
from foalp_cli.api.request import Request
from foalp_cli.cli.inputs import (
    STANDARD_INPUT,
    note_idle_options,
    read_source,
    read_standard_input,
    request_for,
)
from foalp_cli.cli.last_solve import last_solution
from foalp_cli.cli.options import INPUT, command, option, solving_options
from foalp_cli.cli.output import chosen_format, note, result
from foalp_cli.cli.views.summary import why_no_equation_10, write_bound
from foalp_cli.formats.numbers import plain, read_number, round_up, write_number
from foalp_cli.formats.solution.file import Solution, looks_like_solution
from foalp_cli.formats.solution.loss import Loss
from foalp_cli.formats.solution.old_files import needs_verification
from foalp_cli.formats.sources import Source
from foalp_cli.model.criterion import GoalCost
from foalp_cli.system.errors import FalseClaimError, InputError, NotCoveredError

if TYPE_CHECKING:
    from foalp_cli.model.instance import Instance

_DEPTH = click.IntRange(1, 1000)  # the exact power of the discount grows with it


@command(
    "Print the error bound, for a pipeline.",
    "foalp bound elevator.fomdp --max 200",
    shows="--time-limit",
)
@click.argument("source", type=INPUT, required=False, metavar="[DOMAIN|SOLUTION|-]")
@click.argument("instance", type=INPUT, required=False)
@option("--paper", bool, None, "The paper's Equation 10, which is never smaller.")
@option("--max limit", read_number, "X", "Exit 1 if it is above X.")
@option("--lookahead", _DEPTH, "D", "The bound for a policy that looks D steps ahead.", default=1)
@solving_options
def bound(
    source: str | None,
    instance: str | None,
    paper: bool,
    limit: Fraction | None,
    lookahead: int,
    **options: Any,
) -> None:
    """Print the most that the greedy policy can lose against an optimal one, rounded up.

    A domain is solved first, with the options of `foalp solve`. Without an argument, this reads a
    piped solution, or else uses the last solve in this folder. Where the bound grows with the
    number of objects, it needs an INSTANCE.

    With `discount 1`, this prints the ratio: the greedy policy reaches the goal, at an expected
    cost of at most so many times the least. Where there is none, it exits 1. For a solution of
    `prove`, it prints the most steps on INSTANCE in expectation, or exits 1 if that is not covered.
    """
    request = request_for(options, found := _find(source), no_decompose=True)
    try:
        solution, start = _solution_and_instance(request, found, instance)
        if solution.policy is not None:
            note_idle_options(found)
            _print_steps(solution, start, paper or lookahead > 1, limit)
            return
    except NotCoveredError as error:
        raise FalseClaimError(str(error)) from error
    objects = start.start.objects if start else None
    if looks_like_solution(found.text):
        if solution.stats.get("timed_out"):
            note("The time limit cut that solve short, so the bound may be loose.")
        if caveat := solution.why_no_ratio or solution.caveat:
            note(caveat["note"])
    if needs_verification(solution):
        solving.verify(request, solution)
        note("The bound has been verified.")
    else:
        note_idle_options(found)
    if isinstance(solution.criterion, GoalCost):
        _print_ratio(solution, paper, limit)
        return
    loss = solution.loss()
    if paper:
        if solution.bound_paper is None:
            raise InputError(f"Equation 10 gives no bound here: {why_no_equation_10(solution)}")
        loss = Loss(Fraction(repr(solution.bound_paper)))
    # Each further step of lookahead discounts the loss once more.
    loss = loss.scaled(solution.exact_discount ** (lookahead - 1))
    if loss.grows and objects is None:
        raise InputError(
            f"the bound grows with the instance: it is {loss}; "
            "for a number, run `foalp bound SOLUTION INSTANCE`"
        )
    value = round_up(loss.on(objects or {}))

    if chosen_format() == "json":
        # A float cannot hold the tiniest bounds, and 0 would claim too much.
        number = max(float(value), sys.float_info.min) if value else 0.0
        click.echo(json.dumps({"domain": solution.domain, "bound": number}))
    else:
        click.echo(plain(value))
    if limit is not None and Fraction(value) > limit:
        raise FalseClaimError(f"the bound {plain(value)} is above --max {write_number(limit)}")


def _print_steps(
    solution: Solution, instance: "Instance | None", is_for_values: bool, limit: Fraction | None
) -> None:
    if is_for_values:
        raise InputError("--paper and --lookahead are for a value function, and this has rules")
    if instance is None and (
        any(solution.moves.per_count.values()) or solution.parsed_policy.travels
    ):
        raise InputError(
            f"the bound grows with the instance: it is {solution.moves} moves; "
            "for a number, run `foalp bound SOLUTION INSTANCE`"
        )
    steps = solution.bound_for(instance) if instance else float(solution.moves.fixed)
    result(written := write_bound(steps), {"domain": solution.domain, "bound": steps})
    if limit is not None and Fraction(written) > limit:
        raise FalseClaimError(f"the bound {written} is above --max {write_number(limit)}")


def _print_ratio(solution: Solution, paper: bool, limit: Fraction | None) -> None:
    if paper:
        raise InputError("Equation 10 gives no bound here: it needs a discount below 1")
    if solution.ratio is None:
        raise FalseClaimError(f"there is no ratio to print for {solution.domain}")
    ratio = write_bound(solution.ratio)
    result(ratio, {"domain": solution.domain, "bound": None, "ratio": solution.ratio})
    if limit is not None and Fraction(ratio) > limit:
        raise FalseClaimError(f"the ratio {ratio} is above --max {write_number(limit)}")


def _solution_and_instance(
    request: Request, source: Source, instance: str | None
) -> tuple[Solution, "Instance | None"]:
    """With an instance, the solution holds for its own terms."""
    if instance is None:
        return solving.solution_in(request, source), None
    request, subject, start = read_both(request, source, read_source(instance), proves=True)
    if not isinstance(subject, Solution):
        subject = solving.solve(request, start.as_of(subject))
    return subject, start


def _find(argument: str | None) -> Source:
    if argument is not None:
        found = read_source(argument)
        if argument == STANDARD_INPUT and not found.text.strip():
            raise InputError("nothing came on standard input")
        return found
    if sys.stdin and not sys.stdin.isatty() and (piped := read_standard_input()).text.strip():
        if not looks_like_solution(piped.text):
            raise InputError("what was piped in is not a solution in JSON; for a domain, add `-`")
        return piped
    return last_solution()
