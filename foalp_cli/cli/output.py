"""Results go to standard output, and everything else to standard error."""

import json

import click

from foalp_cli.formats.sources import printable

FORMAT = "--format"


def chosen_format() -> str | None:
    return click.get_current_context().meta.get(FORMAT)


def result(text: str, content: object) -> None:
    click.echo(json.dumps(content, indent=2) if chosen_format() == "json" else printable(text))


def tell(message: str) -> None:
    click.echo(printable(message), err=True)


def note(message: str) -> None:
    tell(f"note: {message}")
