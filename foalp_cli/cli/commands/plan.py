"""`foalp plan`"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from foalp_cli import api
from foalp_cli.cli.experiments import no_lifted_option, subject_and_instance
from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.invocation import Invocation, check_destination
from foalp_cli.cli.options import INPUT, OUTPUT, format_option, option, solving_options
from foalp_cli.cli.output import note, result
from foalp_cli.cli.progress import progress
from foalp_cli.errors import FalseClaimError
from foalp_cli.formats.numbers import read_number, write_number

if TYPE_CHECKING:
    from foalp_cli.planning.plan import Plan

_ENDINGS = {
    "closed": "Rounding allows no narrower interval.",
    "work": "The default amount of work is done. With --max and --time-limit, it goes on.",
    "time": "Time ran out. This is the best interval that was proved.",
    "memory": "The search's memory is full. This is the best interval that was proved.",
    "draws": "The events have more outcomes than the search has room for. This is the best "
    "interval that was proved.",
}
_NOT_CLOSED = (
    "The plan is not proved to have the highest probability of the goal, which comes before its "
    "cost. So there is no `lower` yet."
)


@click.command(short_help="Plan for one instance, and prove how good the plan is.")
@click.argument("solution", type=INPUT)
@click.argument("instance", type=INPUT)
@option("--max limit", read_number, "X", "Go on until the bound is at most X, or else exit 1.")
@option("--dot", OUTPUT, "FILE", "Write the plan as a Graphviz graph.")
@no_lifted_option
@format_option
@solving_options
def plan(
    solution: str,
    instance: str,
    limit: Fraction | None,
    dot: Path | None,
    no_lifted: bool,
    output_format: str | None,
    **options: Any,
) -> None:
    """Print a plan for INSTANCE, and an interval that holds both its value and the optimum.

    The plan earns at least `lower`, and no policy earns more than `upper`. When time or memory
    runs out, this gives the best interval that was proved. With `discount 1`, these are
    minus costs, and the probability of the goal has an interval too.
    """
    run, source = Invocation.of(options), read_source(solution)
    check_destination(dot, source.path, Path(instance))
    run, subject, start = subject_and_instance(run, source, instance, proves=False)
    from foalp_cli.views.plans import as_json, write_interval, write_plan

    with _narrowing() as (watch, remark):
        settings = run.solving_options() | {"time_limit": run.deadline.remaining}
        found = api.plan(
            subject,
            start,
            max=limit,
            dot=dot,
            no_lifted=no_lifted,
            watch=watch,
            note=remark,
            **settings,
        )
    content = as_json(found)
    result(output_format, write_plan(found, content), content)
    is_met = None not in (limit, found.bound) and Fraction(repr(found.bound)) <= (limit or 0)
    if not is_met and (limit is not None or found.ending != "closed"):
        has_draws = found.ending == "memory" and found.proof.dynamics.domain.events
        note(_ENDINGS["draws" if has_draws else found.ending])
    if found.lower is None:
        note(_NOT_CLOSED)
    if limit is not None and found.bound is None:
        raise FalseClaimError(f"no bound is proved, so --max {write_number(limit)} is not met")
    if limit is not None and not is_met:
        bound = write_interval(found)[2]
        raise FalseClaimError(f"the bound {bound} is above --max {write_number(limit)}")


@contextmanager
def _narrowing() -> Iterator[tuple[Callable[["Plan"], None], Callable[[str], None]]]:
    """Shows the interval that is proved so far."""
    from foalp_cli.views.plans import write_interval

    with progress("Planning") as (show, say):

        def watch(plan: "Plan") -> None:
            lower, upper, bound = write_interval(plan)
            show(f"Planning: {lower} ≤ optimum ≤ {upper}, bound {bound}, {plan.states:,} states")

        yield watch, lambda remark: say(f"note: {remark}")
