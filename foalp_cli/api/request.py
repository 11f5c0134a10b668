"""One call of a command or of a public function: its options, its time limit, and who listens."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from foalp_cli.prover.settings import ProverSettings
from foalp_cli.system.deadline import NEVER, Deadline, enforced
from foalp_cli.system.errors import Note, ignore

if TYPE_CHECKING:
    from foalp_cli.planner.plan import Plan
    from foalp_cli.prover.prover import Prover
    from foalp_cli.synthesis.reporter import Watcher
    from foalp_cli.synthesis.settings import Settings

_FOR_THE_DOMAIN = ("basis", "discount", "problem")


@dataclass
class Observer:
    """Each stage gives a function that is told how far it is. The command line shows them all."""

    note: Note = ignore
    on_progress: Watcher = ignore
    on_plan: Callable[[Plan], None] = ignore

    def working(self, what: str) -> AbstractContextManager[Callable[[str], None]]:
        return nullcontext(ignore)

    def solving(self) -> AbstractContextManager[Watcher]:
        return nullcontext(self.on_progress)

    def planning(self) -> AbstractContextManager[Callable[[Plan], None]]:
        return nullcontext(self.on_plan)


@dataclass(frozen=True)
class Request:
    """One deadline covers its reading, solving and planning."""

    options: Mapping[str, Any]
    """Those of `foalp solve`. One that is None or missing keeps its default."""
    deadline: Deadline
    observer: Observer

    @staticmethod
    def of(options: Mapping[str, Any], observer: Observer) -> Request:
        return Request(options, Deadline.after(options.get("time_limit")), observer)

    def note(self, sentence: str) -> None:
        self.observer.note(sentence)

    def settings(self) -> Settings:
        from foalp_cli.synthesis.settings import Settings

        return Settings.of(**{k: v for k, v in self.options.items() if k not in _FOR_THE_DOMAIN})

    def prover_settings(self) -> ProverSettings:
        return ProverSettings.of(**{k: self.options.get(k) for k in ProverSettings.names()})

    @contextmanager
    def prover(self, interrupts: bool = True, **overrides: Any) -> Iterator[Prover]:
        """Unless it `interrupts`, the work must keep to the deadline by itself."""
        from foalp_cli.prover.prover import Prover

        settings = replace(self.prover_settings(), **overrides)
        with (
            self.observer.working("Proving") as show,
            Prover(settings, self.deadline, lambda n: show(f"Proving: {n} prover calls")) as prover,
            enforced(self.deadline if interrupts else NEVER),
        ):
            yield prover
