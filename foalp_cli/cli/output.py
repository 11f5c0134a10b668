"""Results go to standard output, and everything else to standard error."""

import click

from foalp_cli.formats.text import printable

format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["text", "json"]),
    help="How to print the result.",
)


def tell(message: str) -> None:
    click.echo(printable(message), err=True)


def note(message: str) -> None:
    tell(f"note: {message}")
