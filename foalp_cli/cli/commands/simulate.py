"""`foalp simulate`"""

from typing import Any

import click

from foalp_cli.cli import options as shared
from foalp_cli.cli.inputs import note_idle_options, read_source, request_for
from foalp_cli.cli.options import INPUT, command, option
from foalp_cli.cli.output import result


@command(
    "Compare policies in an instance.",
    "foalp simulate ferry.fomdp ferry-small.inst --policy search",
    shows="--time-limit",
)
@click.argument("solution", type=INPUT)
@click.argument("instance", type=INPUT)
@shared.simulation_options
@option("--trace", bool, None, "Also print each policy's first episode.")
@shared.no_lifted_option
@shared.solving_options
def simulate(
    solution: str,
    instance: str,
    policies: tuple[str, ...],
    trials: int,
    steps: int | None,
    seed: int,
    trace: bool,
    no_lifted: bool,
    **options: Any,
) -> None:
    """Run policies from the start of INSTANCE, and print their discounted returns.

    All policies see the same random numbers, and each is compared with the first, trial by trial.
    """
    from foalp_cli.api import acting
    from foalp_cli.cli.views.returns import as_json, traces, write_simulation

    request = request_for(options, source := read_source(solution))
    start, named = read_source(instance), {name: name for name in policies}
    prepared = acting.prepare(request, source, start, named, steps, seed, no_lifted)
    note_idle_options(source, used=("jobs", "scheduler"))
    simulation = acting.simulate(request, prepared, trials)
    shown = simulation, traces(prepared) if trace else {}, prepared.spelling
    result(write_simulation(*shown), as_json(*shown))
