"""`foalp report`"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from foalp_cli.cli.commands.policy import decisions, rows_option
from foalp_cli.cli.experiments import experiment_in, simulation_of, simulation_options
from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.invocation import Invocation, check_destination
from foalp_cli.cli.options import INPUT, OUTPUT, format_option, option, solving_options
from foalp_cli.cli.output import note, result
from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.solution.old_files import needs_verification
from foalp_cli.system.errors import FalseClaimError
from foalp_cli.system.files import write_atomically


@click.command(short_help="Write a solution as one HTML page.")
@click.argument("solution", type=INPUT)
@click.argument("instance", type=INPUT, required=False)
@option("-o --output", OUTPUT, "FILE", "The page to write.", required=True)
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
    from foalp_cli.cli.views.report import write_report

    source, run, simulation = read_source(solution), Invocation.of(options, no_decompose=True), None
    check_destination(output, source.path, Path(instance) if instance else None)
    if instance is None:
        solved = run.solution(source)
    else:
        experiment = experiment_in(run, source, instance, ["greedy"], steps, seed, used=options)
        assert experiment.solution is not None
        solved, names = experiment.solution, policies or ("greedy", "random")
        simulation = simulation_of(run, replace(experiment, policies={p: p for p in names}), trials)
    policy = decisions(run, solved, rows)
    page = write_report(_as_proved(run, solved), solved.parsed_source, policy, simulation)
    write_atomically(output, page)
    result(output_format, str(output), {"report": str(output)})


def _as_proved(run: Invocation, solution: Solution) -> Solution:
    """Without its bounds, if they need verification and fail it."""
    try:
        if needs_verification(solution):
            run.verify(solution)
    except FalseClaimError as error:
        note(remark := f"The page shows no bound, since {error}")
        return replace(solution, bound=None, bound_paper=None, notes=(remark,), worst_states=())
    return solution
