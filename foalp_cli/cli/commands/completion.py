"""`foalp completion`"""

import click

from foalp_cli.cli.options import command
from foalp_cli.cli.output import result


@command("Print a shell's completion script.", "foalp completion zsh")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(ctx: click.Context, /, shell: str) -> None:
    """Print the script that completes foalp's commands, options and files in SHELL.

    \b
    For bash, put this in ~/.bashrc:
      eval "$(foalp completion bash)"
    """
    from click.shell_completion import get_completion_class

    kind = get_completion_class(shell)
    assert kind is not None
    script = kind(ctx.find_root().command, {}, "foalp", "_FOALP_COMPLETE").source()
    result(script, {"script": script})
