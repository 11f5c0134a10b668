"""Progress on standard error: a live line on a terminal, and elsewhere a plain one now and then."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from threading import Event, Thread
from typing import TYPE_CHECKING

from foalp_cli.api.request import Observer
from foalp_cli.cli.output import tell

if TYPE_CHECKING:
    from foalp_cli.planner.plan import Plan
    from foalp_cli.synthesis.reporter import Progress, Watcher

_FIRST_SECONDS = 5.0  # shorter work says nothing
_MOST_SECONDS = 30.0  # between lines, which double their distance up to this


class Terminal(Observer):
    def __init__(self) -> None:
        self._say: Callable[[str], None] = tell
        super().__init__(lambda sentence: self._say(f"note: {sentence}"))

    def say(self, line: str) -> None:
        """Above the live line, if there is one."""
        self._say(line)

    def lasting(self, what: str) -> AbstractContextManager[Callable[[str], None]]:
        return (self._live if sys.stderr.isatty() else self.working)(what)

    @contextmanager
    def working(self, what: str) -> Iterator[Callable[[str], None]]:
        """The lines come by the clock, so they go on through a long wait for a prover."""
        latest, ended, started = what, Event(), time.monotonic()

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
            yield show
        finally:
            ended.set()
            printer.join()

    @contextmanager
    def solving(self) -> Iterator[Watcher]:
        """Milestones are always told."""
        told = 0

        def watch(latest: Progress) -> None:
            nonlocal told
            for line in latest.milestones[told:]:
                self._say(line)
            told = len(latest.milestones)
            show(str(latest))

        with self.lasting("Starting") as show:
            yield watch

    @contextmanager
    def planning(self) -> Iterator[Callable[[Plan], None]]:
        from foalp_cli.cli.views.plans import write_interval

        def watch(plan: Plan) -> None:
            lower, upper, bound = write_interval(plan)
            show(f"Planning: {lower} ≤ optimum ≤ {upper}, bound {bound}, {plan.states:,} states")

        with self.lasting("Planning") as show:
            yield watch

    @contextmanager
    def _live(self, what: str) -> Iterator[Callable[[str], None]]:
        from rich.console import Console
        from rich.text import Text

        console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        with console.status(Text(what)) as status:
            self._say = console.print
            try:
                yield lambda line: status.update(Text(line))
            finally:
                self._say = tell
