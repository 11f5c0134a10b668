"""`foalp report`"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from foalp_cli import api
from foalp_cli.cli.commands.policy import decisions, rows_option
from foalp_cli.cli.experiments import simulation_options, subject_and_instance, workers
from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.invocation import check_destination, reverify, solution_in, without_decomposition
from foalp_cli.cli.options import INPUT, format_option, solving_options
from foalp_cli.cli.output import note, result
from foalp_cli.errors import FalseClaimError
from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.solution.old_files import needs_verification
from foalp_cli.system.files import write_atomically


@click.command(short_help="Write a solution as one HTML page.")
@click.argument("solution", type=INPUT)
@click.argument("instance", type=INPUT, required=False)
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

    source, options, simulation = read_source(solution), without_decomposition(options), None
    check_destination(output, source.path, Path(instance) if instance else None)
    if instance is None:
        solved = solution_in(source, options)
    else:
        subject, start = subject_and_instance(source, instance, ["greedy"], options)
        assert isinstance(subject, Solution)
        solved, names = subject, policies or ("greedy", "random")
        with workers(options) as executor:
            simulation = api.simulate(
                solved, start, names, trials=trials, steps=steps, seed=seed, executor=executor
            )
    policy = decisions(solved, rows, options)
    page = write_report(_as_proved(solved, options), api.domain_of(solved), policy, simulation)
    write_atomically(output, page)
    result(output_format, str(output), {"report": str(output)})


def _as_proved(solution: Solution, options: dict[str, Any]) -> Solution:
    """Without its bounds, if they need verification and fail it."""
    try:
        if needs_verification(solution):
            reverify(solution, options)
    except FalseClaimError as error:
        note(remark := f"The page shows no bound, since {error}")
        return replace(solution, bound=None, bound_paper=None, notes=(remark,), worst_states=())
    return solution
