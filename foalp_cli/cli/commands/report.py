"""`foalp report`"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

from foalp_cli.api import solving
from foalp_cli.api.request import Request
from foalp_cli.cli import options as shared
from foalp_cli.cli.commands.policy import decisions, rows_option
from foalp_cli.cli.inputs import check_destination, read_source, request_for
from foalp_cli.cli.options import INPUT, OUTPUT, command, option
from foalp_cli.cli.output import note, result
from foalp_cli.formats.solution.file import Solution, looks_like_solution, read_solution
from foalp_cli.formats.solution.old_files import needs_verification
from foalp_cli.formats.sources import Source
from foalp_cli.policies.names import FACTORED, GREEDY, RANDOM, RULES
from foalp_cli.system.errors import FalseClaimError
from foalp_cli.system.files import write_atomically

if TYPE_CHECKING:
    from foalp_cli.cli.views.instance_report import OnInstance


@command("Write a solution as one HTML page.", "foalp report elevator.fomdp -o elevator.html")
@click.argument("solution", type=INPUT)
@click.argument("instance", type=INPUT, required=False)
@option("-o --output", OUTPUT, "FILE", "The page to write.", required=True)
@rows_option
@shared.simulation_options
@shared.solving_options
def report(
    solution: str,
    instance: str | None,
    output: Path,
    rows: int,
    policies: tuple[str, ...],
    trials: int,
    steps: int | None,
    seed: int,
    **options: Any,
) -> None:
    """Write SOLUTION as a page that needs no network: its weights, rounds, worst states and policy.

    With an INSTANCE, the page also compares policies there; by default, its own and random.
    With sums or events, it adds `factored`, each object's weight, and a proved ceiling.
    """
    from foalp_cli.cli.views.report import write_report

    request = request_for(options, source := read_source(solution), no_decompose=True)
    check_destination(output, source.path, Path(instance) if instance else None)
    if instance is None:
        solved, on_instance = solving.solution_in(request, source), None
    else:
        solved, on_instance = _compared(
            request, source, read_source(instance), policies, trials, steps, seed
        )
    policy = decisions(request, solved, rows) if solved.policy is None else None
    page = write_report(_as_proved(request, solved), solved.parsed_source, policy, on_instance)
    write_atomically(output, page)
    result(str(output), {"report": str(output)})


def _compared(
    request: Request,
    source: Source,
    instance: Source,
    policies: Sequence[str],
    trials: int,
    steps: int | None,
    seed: int,
) -> tuple[Solution, "OnInstance"]:
    from foalp_cli.api.acting import factored_figures, prepare, simulate
    from foalp_cli.cli.views.instance_report import OnInstance
    from foalp_cli.policies.simulation.episodes import Simulator

    has_rules = looks_like_solution(source.text) and read_solution(source.text, source.name).policy
    own = RULES if has_rules else GREEDY
    named = {name: name for name in policies or (own, RANDOM)}
    # With its own policy among them, there is a solution to report on.
    prepared = prepare(request, source, instance, named | {own: own}, steps, seed)
    if has_objects := prepared.domain.has_sums_or_events and prepared.domain.discount < 1:
        named = named if policies else {FACTORED: FACTORED} | named
    simulator = Simulator(prepared := replace(prepared, policies=named))
    simulation = simulate(request, prepared, trials, simulator=simulator)
    figures = factored_figures(request, simulator) if has_objects else None
    return cast(Solution, prepared.solution), OnInstance(simulation, figures, prepared.spelling)


def _as_proved(request: Request, solution: Solution) -> Solution:
    """Without its bounds, if they need verification and fail it."""
    try:
        if needs_verification(solution):
            solving.verify(request, solution)
    except FalseClaimError as error:
        note(remark := f"The page shows no bound, since {error}")
        return replace(solution, bound=None, bound_paper=None, notes=(remark,), worst_states=())
    return solution
