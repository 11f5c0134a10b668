"""Results go to standard output, and everything else to standard error."""

import json

import click

from foalp_cli.formats.text import printable


def result(output_format: str | None, text: str, content: object) -> None:
    click.echo(json.dumps(content, indent=2) if output_format == "json" else printable(text))


def tell(message: str) -> None:
    click.echo(printable(message), err=True)


def note(message: str) -> None:
    tell(f"note: {message}")
