"""Live progress on a terminal's standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

from foalp_cli.solver.progress import Progress, Watcher


@contextmanager
def live_line(first: str) -> Iterator[tuple[Callable[[str], None], Callable[[str], None]]]:
    """A way to update the live line, and a way to print above it."""
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    with console.status(Text(first)) as status:
        yield (lambda line: status.update(Text(line))), console.print


@contextmanager
def live_progress() -> Iterator[tuple[Watcher, Callable[[str], None]]]:
    with live_line(describe(Progress())) as (show, say):
        yield (lambda progress: show(describe(progress))), say


def describe(progress: Progress) -> str:
    details = []
    if latest := progress.round:
        details.append(f"round {latest.number}")
        if latest.objective is None or latest.violation is None:
            details.append("still unbounded")
        else:
            details.append(f"objective {latest.objective:.6g}")
            details.append(f"largest violation {latest.violation:.3g}")
    details.append(f"{progress.prover_calls} prover calls")
    return f"{progress.stage}: {', '.join(details)}"
