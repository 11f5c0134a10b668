"""Progress on standard error: a live line on a terminal, and elsewhere a plain one now and then."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from threading import Event, Thread
from typing import NamedTuple

from foalp_cli.cli.output import tell

_FIRST_SECONDS = 5.0  # shorter work says nothing
_MOST_SECONDS = 30.0  # between lines, which double their distance up to this


class Display(NamedTuple):
    show: Callable[[str], None]
    """Says what the work is at now."""
    say: Callable[[str], None]
    """Prints a line that stays."""


def progress(first: str) -> AbstractContextManager[Display]:
    return _live_line(first) if sys.stderr.isatty() else plain_lines(first)


@contextmanager
def plain_lines(first: str) -> Iterator[Display]:
    """The lines come by the clock, so they go on through a long wait for a prover."""
    latest, ended, started = first, Event(), time.monotonic()

    def show(line: str) -> None:
        nonlocal latest
        latest = line

    def repeat() -> None:
        with suppress(OSError):  # a log that cannot be written must not end the work
            while not ended.wait(min(max(_FIRST_SECONDS, elapsed()), _MOST_SECONDS)):
                tell(f"[{elapsed():.0f} s] {latest}")

    def elapsed() -> float:
        return time.monotonic() - started

    (printer := Thread(target=repeat, daemon=True)).start()
    try:
        yield Display(show, tell)
    finally:
        ended.set()
        printer.join()


@contextmanager
def _live_line(first: str) -> Iterator[Display]:
    from rich.console import Console
    from rich.text import Text

    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    with console.status(Text(first)) as status:
        yield Display(lambda line: status.update(Text(line)), console.print)
