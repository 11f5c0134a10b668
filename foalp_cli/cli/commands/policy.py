"""`foalp policy`"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.invocation import Invocation
from foalp_cli.cli.options import INPUT, POSITIVE, format_option, option, solving_options
from foalp_cli.cli.output import result
from foalp_cli.formats.solution.file import Solution

if TYPE_CHECKING:
    from foalp_cli.cli.views.decisions import Decisions

rows_option = option("--rows", POSITIVE, "N", "The most rows of the policy to show.", default=12)


@click.command(short_help="Print the greedy policy as a decision list.")
@click.argument("solution", type=INPUT)
@rows_option
@format_option
@solving_options
def policy(solution: str, rows: int, output_format: str | None, **options: Any) -> None:
    """Print SOLUTION's greedy policy as a first-order decision list, for every instance."""
    from foalp_cli.cli.views.decisions import as_json, as_written, write_decisions

    run = Invocation.of(options, no_decompose=True)
    solved = run.solution(read_source(solution))
    found, spelling = decisions(run, solved, rows), solved.parsed_source.spelling
    result(output_format, write_decisions(as_written(found, spelling)), as_json(found, spelling))


def decisions(run: Invocation, solution: Solution, rows: int) -> Decisions:
    from foalp_cli.cli.views.decisions import in_words
    from foalp_cli.synthesis.rules.decision_list import greedy_policy

    with run.prover() as prover:
        return in_words(greedy_policy(solution, rows, prover, run.deadline), solution)
