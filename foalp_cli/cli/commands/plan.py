"""`foalp plan`"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from foalp_cli import api
from foalp_cli.cli.display import progress
from foalp_cli.cli.experiments import no_lifted_option, subject_and_instance
from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.invocation import Invocation, check_destination
from foalp_cli.cli.options import INPUT, OUTPUT, format_option, option, solving_options
from foalp_cli.cli.output import note, result
from foalp_cli.cli.views.summary import UNREACHABLE
from foalp_cli.formats.numbers import read_number, write_number
from foalp_cli.planner.targets import Targets
from foalp_cli.system.errors import FalseClaimError

if TYPE_CHECKING:
    from foalp_cli.planner.plan import Plan

_ENDINGS = {
    "closed": "Rounding allows no narrower interval.",
    "target": "No plan can do what is asked.",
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
_FOR_REWARD = (
    "With a discount, the plan is for the most reward, and not for the highest probability of the "
    "goal. A discount of 1 asks for that."
)


@click.command(short_help="Plan for one instance, and prove how good the plan is.")
@click.argument("solution", type=INPUT)
@click.argument("instance", type=INPUT)
@option("--max bound", read_number, "X", "Go on until the bound is at most X, or else exit 1.")
@option("--min lower", read_number, "X", "Go on until `lower` is at least X, or else exit 1.")
@option(
    "--min-probability probability",
    read_number,
    "P",
    "Go on until the goal is reached with probability P or more, or else exit 1.",
)
@option("--plan-file", OUTPUT, "FILE", "Write a deterministic problem's plan, for a validator.")
@option("--dot", OUTPUT, "FILE", "Write the plan as a Graphviz graph.")
@no_lifted_option
@format_option
@solving_options
def plan(
    solution: str,
    instance: str,
    bound: Fraction | None,
    lower: Fraction | None,
    probability: Fraction | None,
    plan_file: Path | None,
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
    targets = Targets.of(bound, lower, probability, plan_file is not None)
    run = replace(Invocation.of(options), for_a_plan_file=targets.is_for_a_file)
    source = read_source(solution)
    for file in (dot, plan_file):
        check_destination(file, source.path, Path(instance), *map(Path, options["problem"]))
    run, subject, start = subject_and_instance(run, source, instance, proves=False)
    from foalp_cli.cli.views.plans import as_json, write_plan
    from foalp_cli.planner.plan_file import no_plan_error, save_plan

    with _narrowing() as (watch, remark):
        asked = targets, dot, plan_file, no_lifted, run.deadline
        found = api.plan_loaded(subject, start, *asked, watch, remark, run.solving_options())
    discount = api.domain_of(subject).discount
    if plan_file and found.sequence:
        save_plan(found, plan_file)  # first, so that a closed pipe cannot cost the file
        steps = len(found.sequence.moves)
        note(f"{plan_file} has a plan of {steps:,} step{'s' * (steps != 1)}, which was replayed.")
    result(output_format, write_plan(found, discount), as_json(found, discount))
    for sentence in _remarks(found, targets, discount):
        note(sentence)
    if plan_file and not found.sequence:
        raise no_plan_error(found, plan_file)
    if missed := list(_missed_gates(found, targets)):
        raise FalseClaimError("\n".join(missed))


def _remarks(found: "Plan", targets: Targets, discount: Fraction) -> Iterator[str]:
    if found.is_unreachable:
        yield UNREACHABLE
    elif targets.misses_probability(found) and discount < 1 and found.ending == "closed":
        yield _FOR_REWARD
    elif not targets.are_met(found) if targets.has_gates else found.ending != "closed":
        has_draws = found.ending == "memory" and found.proof.dynamics.domain.events
        ending = "target" if targets.are_out_of_reach(found) else found.ending
        yield _ENDINGS["draws" if has_draws else ending]
    if found.lower is None:
        yield _NOT_CLOSED


def _missed_gates(found: "Plan", targets: Targets) -> Iterator[str]:
    from foalp_cli.cli.views.plans import write_interval, write_probability

    lower, _, bound = write_interval(found)
    if targets.bound is not None and targets.misses_bound(found):
        gate = f"--max {write_number(targets.bound)}"
        unproved = f"no bound is proved, so {gate} is not met"
        yield unproved if found.bound is None else f"the bound {bound} is above {gate}"
    if targets.lower is not None and targets.misses_lower(found):
        gate = f"--min {write_number(targets.lower)}"
        unproved = f"no `lower` is proved, so {gate} is not met"
        yield unproved if found.lower is None else f"`lower` is {lower}, which is below {gate}"
    if targets.probability is not None and targets.misses_probability(found):
        proved = write_probability(found.probability_lower or 0, found.probability_upper or 0)
        gate = f"--min-probability {write_number(targets.probability)}"
        yield f"the goal is reached {proved}, so {gate} is not met"


@contextmanager
def _narrowing() -> Iterator[tuple[Callable[["Plan"], None], Callable[[str], None]]]:
    """Shows the interval that is proved so far."""
    from foalp_cli.cli.views.plans import write_interval

    with progress("Planning") as (show, say):

        def watch(plan: "Plan") -> None:
            lower, upper, bound = write_interval(plan)
            show(f"Planning: {lower} ≤ optimum ≤ {upper}, bound {bound}, {plan.states:,} states")

        yield watch, lambda remark: say(f"note: {remark}")
