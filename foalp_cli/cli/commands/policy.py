"""`foalp policy`"""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from foalp_cli import api
from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.invocation import running_prover, solution_in, without_decomposition
from foalp_cli.cli.options import INPUT, format_option, solving_options
from foalp_cli.cli.output import result
from foalp_cli.formats.solution.file import Solution

if TYPE_CHECKING:
    from foalp_cli.views.decisions import Decisions

rows_option = click.option(
    "--rows",
    type=click.IntRange(min=1),
    default=12,
    show_default=True,
    metavar="N",
    help="The most rows of the policy to show.",
)


@click.command(short_help="Print the greedy policy as a decision list.")
@click.argument("solution", type=INPUT)
@rows_option
@format_option
@solving_options
def policy(solution: str, rows: int, output_format: str | None, **options: Any) -> None:
    """Print SOLUTION's greedy policy as a first-order decision list, for every instance."""
    from foalp_cli.views.decisions import write_decisions

    found = decisions(
        solution_in(read_source(solution), without_decomposition(options)), rows, options
    )
    result(output_format, write_decisions(found), asdict(found))


def decisions(solution: Solution, rows: int, options: dict[str, Any]) -> Decisions:
    from foalp_cli.policies.decision_list import greedy_policy
    from foalp_cli.views.decisions import in_words

    domain = api.domain_of(solution)
    with running_prover(options) as (prover, deadline):
        return in_words(greedy_policy(solution, domain, rows, prover, deadline), domain)
