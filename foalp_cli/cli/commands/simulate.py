"""`foalp simulate`"""

from typing import Any

import click

from foalp_cli.cli.experiments import (
    experiment_in,
    no_lifted_option,
    simulation_of,
    simulation_options,
)
from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.invocation import Invocation
from foalp_cli.cli.options import INPUT, flag, format_option, solving_options
from foalp_cli.cli.output import result


@click.command(short_help="Compare policies in an instance.")
@click.argument("solution", type=INPUT)
@click.argument("instance", type=INPUT)
@simulation_options
@flag("--trace", "Also print each policy's first episode.")
@no_lifted_option
@format_option
@solving_options
def simulate(
    solution: str,
    instance: str,
    policies: tuple[str, ...],
    trials: int,
    steps: int | None,
    seed: int,
    trace: bool,
    no_lifted: bool,
    output_format: str | None,
    **options: Any,
) -> None:
    """Run policies from the start of INSTANCE, and print their discounted returns.

    All policies see the same random numbers, and each is compared with the first, trial by trial.
    """
    from foalp_cli.cli.views.returns import as_json, traces, write_simulation

    run, source, used = Invocation.of(options), read_source(solution), ("jobs", "scheduler")
    experiment = experiment_in(
        run, source, instance, policies or ["greedy"], steps, seed, used, no_lifted
    )
    simulation = simulation_of(run, experiment, trials)
    episodes = traces(experiment) if trace else {}
    shown = simulation, episodes, experiment.domain.spelling | experiment.instance.spelling
    result(output_format, write_simulation(*shown), as_json(*shown))
