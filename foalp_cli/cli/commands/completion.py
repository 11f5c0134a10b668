"""`foalp completion`"""

import click

from foalp_cli.cli.options import format_option
from foalp_cli.cli.output import result


@click.command(short_help="Print a shell's completion script.")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@format_option
@click.pass_context
def completion(ctx: click.Context, /, shell: str, output_format: str | None) -> None:
    """Print the script that completes foalp's commands, options and files in SHELL.

    \b
    For bash, put this in ~/.bashrc:
      eval "$(foalp completion bash)"
    """
    from click.shell_completion import get_completion_class

    kind = get_completion_class(shell)
    assert kind is not None
    script = kind(ctx.find_root().command, {}, "foalp", "_FOALP_COMPLETE").source()
    result(output_format, script, {"script": script})
