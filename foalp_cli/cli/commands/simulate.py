"""`foalp simulate`"""

from typing import Any

import click

from foalp_cli import api
from foalp_cli.cli.experiments import simulation_options, subject_and_instance, workers
from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.options import INPUT, format_option, solving_options
from foalp_cli.cli.output import result


@click.command(short_help="Compare policies in an instance.")
@click.argument("solution", type=INPUT)
@click.argument("instance", type=INPUT)
@simulation_options
@click.option("--trace", is_flag=True, help="Also print each policy's first episode.")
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
    output_format: str | None,
    **options: Any,
) -> None:
    """Run policies from the start of INSTANCE, and print their discounted returns.

    All policies see the same random numbers, and each is compared with the first, trial by trial.
    """
    from foalp_cli.views.returns import as_json, traces, write_simulation

    policies = policies or ("greedy",)
    subject, start = subject_and_instance(read_source(solution), instance, policies, options)
    with workers(options) as executor:
        simulation = api.simulate(
            subject, start, policies, trials=trials, steps=steps, seed=seed, executor=executor
        )
    episodes = traces(api.experiment(subject, start, policies, steps, seed)) if trace else {}
    result(output_format, write_simulation(simulation, episodes), as_json(simulation, episodes))
