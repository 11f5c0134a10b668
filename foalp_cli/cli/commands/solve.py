"""`foalp solve`"""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from foalp_cli.api import solving
from foalp_cli.cli import last_solve
from foalp_cli.cli.inputs import check_destination, read_source, request_for
from foalp_cli.cli.options import HELP_ALL, INPUT, OUTPUT, Command, command, option, solving_options
from foalp_cli.cli.output import chosen_format, tell
from foalp_cli.cli.views.summary import short_summary
from foalp_cli.formats.solution.file import Solution, looks_like_solution, write_solution
from foalp_cli.system.errors import InputError
from foalp_cli.system.files import write_atomically

_MARK = "foalp.solve.mark"

output_option = option("-o --output", OUTPUT, "FILE", "Save the solution as JSON.")


class Recorded(Command):
    """A command whose result a bare `foalp bound` may read."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # Even a mistyped option is a failed solve, or `foalp solve --oops | foalp bound` would
        # print the number of an earlier one.
        if not ctx.resilient_parsing and not set(args) & {HELP_ALL, *ctx.help_option_names}:
            ctx.meta[_MARK] = last_solve.mark_started()
        return super().parse_args(ctx, args)


@command(
    "Find a value function and its error bound.",
    "foalp solve elevator.fomdp -o elevator.json",
    Recorded,
    shows=None,
)
@click.argument("domain", type=INPUT)
@output_option
@solving_options
def solve(domain: str, output: Path | None, **options: Any) -> None:
    """Find a value function for DOMAIN, and an error bound that holds for every instance.

    DOMAIN is a .fomdp or PPDDL file, or a bundled domain such as elevator.fomdp. A terminal gets
    a table, and a pipe gets the solution as JSON.
    """
    inputs, source = last_solve.fingerprint(domain, options["problem"]), read_source(domain)
    check_destination(output, source.path, *map(Path, options["problem"]))
    if looks_like_solution(source.text):
        raise InputError(f"{source.name} looks like a solution, and a domain is needed here")
    deliver(solving.solution_in(request_for(options, source), source), output, inputs)


def deliver(
    solution: Solution, output: Path | None, inputs: Mapping[str, Any], preface: str = ""
) -> None:
    """To the file, to the record that a bare `foalp bound` reads, and to standard output.

    A person gets the `preface` before the summary.
    """
    text, output_format = write_solution(solution), chosen_format()
    if output == Path("-"):
        output_format = "json"
    elif output:
        write_atomically(output, text)
    last_solve.mark_solved(click.get_current_context().meta.get(_MARK, ""), inputs, text)
    if output_format == "text" or (output_format is None and sys.stdout.isatty()):
        from foalp_cli.cli.views.terminal_table import print_solution

        print_solution(solution, preface)
    else:
        tell(preface + short_summary(solution))
        click.echo(text, nl=False)
