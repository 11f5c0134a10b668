"""`foalp report`"""

from pathlib import Path
from typing import Any

import click

from foalp_cli import api
from foalp_cli.cli.acting import simulation_options, workers
from foalp_cli.cli.inputs import domain_in, instance_in, read_source
from foalp_cli.cli.options import format_option, solving_options
from foalp_cli.cli.output import result
from foalp_cli.cli.policy import decisions, rows_option
from foalp_cli.cli.solving import PROVER_OPTIONS, check_destination, solution_in
from foalp_cli.system.files import write_atomically


@click.command(short_help="Write a solution as one HTML page.")
@click.argument("solution")
@click.argument("instance", required=False)
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, dir_okay=False, readable=False),
    required=True,
    metavar="FILE",
    help="The page to write.",
)
@rows_option
@simulation_options
@format_option
@solving_options
def report(
    solution: str,
    instance: str | None,
    output: Path,
    rows: int,
    policies: tuple[str, ...],
    trials: int,
    steps: int | None,
    seed: int,
    output_format: str | None,
    **options: Any,
) -> None:
    """Write SOLUTION as a page that needs no network: its weights, rounds, worst states and policy.

    With an INSTANCE, the page also compares policies there; by default, greedy and random.
    """
    from foalp_cli.views.report import write_report

    sources = [read_source(each) for each in (solution, instance) if each is not None]
    check_destination(output, *sources)
    start = instance_in(sources[1], domain_in(sources[0])) if instance else None
    solved, simulation = solution_in(sources[0], options, PROVER_OPTIONS), None
    if start:
        with workers(options) as executor:
            names = policies or ("greedy", "random")
            simulation = api.simulate(
                solved, start, names, trials=trials, steps=steps, seed=seed, executor=executor
            )
    page = write_report(solved, api.domain_of(solved), decisions(solved, rows, options), simulation)
    write_atomically(output, page)
    result(output_format, str(output), {"report": str(output)})
