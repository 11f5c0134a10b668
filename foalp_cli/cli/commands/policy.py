"""`foalp policy`"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from foalp_cli.api import solving
from foalp_cli.api.request import Request
from foalp_cli.cli.inputs import read_source, request_for
from foalp_cli.cli.options import INPUT, POSITIVE, command, option, solving_options
from foalp_cli.cli.output import result
from foalp_cli.formats.solution.file import Solution

if TYPE_CHECKING:
    from foalp_cli.cli.views.decisions import Decisions

rows_option = option("--rows", POSITIVE, "N", "The most rows of the policy to show.", default=12)


@command("Print the greedy policy as a decision list.", "foalp policy elevator.fomdp --rows 5")
@click.argument("solution", type=INPUT)
@rows_option
@solving_options
def policy(solution: str, rows: int, **options: Any) -> None:
    """Print SOLUTION's greedy policy as a first-order decision list, for every instance.

    A solution of `prove` is printed as a .policy file, which proves again.
    """
    from foalp_cli.cli.views.decisions import as_json, as_written, write_decisions

    request = request_for(options, source := read_source(solution), no_decompose=True)
    solved = solving.solution_in(request, source)
    if solved.policy is not None:
        result(solved.policy.rstrip(), rules_as_json(solved))
        return
    found, spelling = decisions(request, solved, rows), solved.parsed_source.spelling
    result(write_decisions(as_written(found, spelling)), as_json(found, spelling))


def rules_as_json(solution: Solution) -> dict[str, Any]:
    keys = {key: getattr(solution, key) for key in ("policy", "moves_fixed", "moves_per_count")}
    return {**keys, "rules": [rule.text for rule in solution.parsed_policy.rules]}


def decisions(request: Request, solution: Solution, rows: int) -> Decisions:
    from foalp_cli.cli.views.decisions import in_words
    from foalp_cli.synthesis.rules.decision_list import greedy_policy

    with request.prover() as prover:
        return in_words(greedy_policy(solution, rows, prover, request.deadline), solution)
