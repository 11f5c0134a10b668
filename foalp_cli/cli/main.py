"""The `foalp` command, and the one place where failures become messages and exit codes."""

import io
import keyword
import os
import signal
import sys
import threading
from collections import UserDict
from importlib import import_module
from typing import Any, NoReturn

import click

from foalp_cli import __version__
from foalp_cli.cli.output import tell
from foalp_cli.system.errors import FoalpError, InputError, ToolError
from foalp_cli.system.interpreter import prepare_interpreter

# Long enough to be out of the hook that sends it, where the signal would be lost again.
_SECONDS_TO_RESEND = 0.1


_NAMES = (
    "solve prove bound verify check exact policy act plan simulate bench report import completion"
)


class _LazyCommands(UserDict[str, Any]):
    """A command loads only the code that it needs, which for `verify` is what it must trust."""

    def __getitem__(self, name: str) -> Any:
        own = name + "_" * keyword.iskeyword(name)
        return self.data[name] or getattr(import_module(f"foalp_cli.cli.commands.{own}"), own)


class _Commands(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)  # which prints --help and --version
        except BrokenPipeError:
            _leave_a_closed_pipe()

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except FoalpError as error:
            _fail(str(error), error.exit_code)
        except KeyboardInterrupt:
            _fail("interrupted", 128 + signal.SIGINT)
        except BrokenPipeError:
            _leave_a_closed_pipe()
        except RecursionError:
            _fail("the input is nested too deeply to work with", InputError.exit_code)
        except OSError as error:
            _fail(str(error), ToolError.exit_code)
        except Exception as error:
            if os.environ.get("FOALP_DEBUG"):
                raise
            # Python's own exit code is 1, which here would say "the answer is no".
            advice = "set FOALP_DEBUG=1 to see where"
            _fail(f"a fault in foalp itself: {error!r}; {advice}", ToolError.exit_code)


@click.group(
    cls=_Commands,
    commands=_LazyCommands.fromkeys(_NAMES.split()),
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="foalp")
def foalp() -> None:
    """Solve a first-order MDP once, with an error bound for all its instances.

    \b
    Try:
      foalp solve elevator.fomdp
      foalp bound
    """


def main() -> None:
    prepare_interpreter()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            # Leave by an exception, so that child processes and draft files are cleared away.
            signal.signal(number, lambda received, _: sys.exit(128 + received))
    sys.unraisablehook = _resend_signal
    foalp(prog_name="foalp")


def _resend_signal(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception that is raised in a finaliser, and the SAT solver's can be slow."""
    match lost.exc_value:
        case KeyboardInterrupt():
            number = int(signal.SIGINT)
        case SystemExit(code=int(code)) if code > 128:
            number = code - 128
        case _:
            sys.__unraisablehook__(lost)
            return
    threading.Timer(_SECONDS_TO_RESEND, os.kill, (os.getpid(), number)).start()


def _leave_a_closed_pipe() -> NoReturn:
    # Or Python would complain again, when it flushes the streams on its way out.
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(128 + signal.SIGPIPE)


def _fail(message: str, code: int) -> NoReturn:
    tell(f"error: {message}")
    sys.exit(code)
