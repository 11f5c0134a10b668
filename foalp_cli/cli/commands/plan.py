"""`foalp plan`"""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from foalp_cli.cli.inputs import check_destination, read_source, request_for
from foalp_cli.cli.options import INPUT, OUTPUT, command, no_lifted_option, option, solving_options
from foalp_cli.cli.output import note, result
from foalp_cli.cli.views.summary import UNREACHABLE
from foalp_cli.formats.numbers import read_number, write_number
from foalp_cli.system.errors import FalseClaimError

if TYPE_CHECKING:
    from foalp_cli.planner.plan import Plan, Targets

_ENDINGS = {
    "closed": "Rounding allows no narrower interval.",
    "target": "No plan can do what is asked.",
    "work": "The default amount of work is done. With --max and --time-limit, it goes on.",
    "time": "Time ran out. This is the best interval that was proved.",
    "memory": "The search's memory is full. This is the best interval that was proved.",
    "draws": "The events have more outcomes than the search has room for. This is the best "
    "interval that was proved.",
}
_NO_LOWER = (
    "The plan is not proved to have the highest probability of the goal, which comes before its "
    "cost. So there is no `lower` yet."
)
_ESTIMATE = "The estimate is a simulation's mean, with its 95% interval. It is not proved."
_FOR_REWARD = (
    "With a discount, the plan is for the most reward, and not for the highest probability of the "
    "goal. A discount of 1 asks for that."
)

_gate = partial(option, group="Gates (go on until they hold, or else exit 1)")


@command(
    "Plan for one instance, and prove how good the plan is.",
    "foalp plan parcels.fomdp parcels-small.inst --max 0.01",
    shows="--time-limit",
)
@click.argument("solution", type=INPUT)
@click.argument("instance", type=INPUT)
@_gate("--max bound", read_number, "X", "The bound is at most X.")
@_gate("--min lower", read_number, "X", "`lower` is at least X.")
@_gate("--min-probability probability", read_number, "P", "The goal's probability is at least P.")
@option("--plan-file", OUTPUT, "FILE", "Write a deterministic problem's plan, for a validator.")
@option("--dot", OUTPUT, "FILE", "Write the plan as a Graphviz graph.")
@no_lifted_option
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
    **options: Any,
) -> None:
    """Print a plan for INSTANCE, and an interval that holds both its value and the optimum.

    The plan earns at least `lower`, and no policy earns more than `upper`. When time or memory
    runs out, this gives the best interval that was proved. With `discount 1`, these are
    minus costs, and the probability of the goal has an interval too.
    """
    request = request_for(options, source := read_source(solution))
    for file in (dot, plan_file):
        check_destination(file, source.path, Path(instance), *map(Path, options["problem"]))
    from foalp_cli.api import planning
    from foalp_cli.cli.views.plans import as_json, write_plan
    from foalp_cli.planner.files import no_plan_error, save_plan
    from foalp_cli.planner.plan import Targets

    targets = Targets.of(bound, lower, probability, plan_file)
    found = planning.plan(request, source, read_source(instance), targets, dot, no_lifted)
    if plan_file and found.sequence:
        save_plan(found, plan_file)  # first, so that a closed pipe cannot cost the file
        steps = len(found.sequence.moves)
        note(f"{plan_file} has a plan of {steps:,} step{'s' * (steps != 1)}, which was replayed.")
    result(write_plan(found), as_json(found))
    for sentence in _remarks(found, targets):
        note(sentence)
    if plan_file and not found.sequence:
        raise no_plan_error(found, plan_file)
    if missed := list(_missed_gates(found, targets)):
        raise FalseClaimError("\n".join(missed))


def _remarks(found: "Plan", targets: "Targets") -> Iterator[str]:
    domain = found.proof.dynamics.domain
    if found.is_unreachable:
        yield UNREACHABLE
    elif targets.misses_probability(found) and domain.discount < 1 and found.ending == "closed":
        yield _FOR_REWARD
    elif not targets.are_met(found) if targets.has_gates else found.ending != "closed":
        has_draws = found.ending == "memory" and domain.events
        ending = "target" if targets.are_out_of_reach(found) else found.ending
        yield _ENDINGS["draws" if has_draws else ending]
    if found.estimate is not None and found.ending != "closed":
        yield _ESTIMATE
    if found.lower is None:
        yield _NO_LOWER


def _missed_gates(found: "Plan", targets: "Targets") -> Iterator[str]:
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
