"""Live progress on a terminal's standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

from foalp_cli.solver.progress import Progress, Watcher


@contextmanager
def live_progress() -> Iterator[tuple[Watcher, Callable[[str], None]]]:
    """A way to update the live line, and a way to print above it."""
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    with console.status(Text(describe(Progress()))) as status:
        yield (lambda progress: status.update(Text(describe(progress)))), console.print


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
