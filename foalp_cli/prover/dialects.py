"""How to ask E and Vampire for a refutation, and how to read what they say."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum
from itertools import product
from typing import ClassVar, Self, TypeAlias

from foalp_cli.prover import tuning
from foalp_cli.prover.settings import DEFAULT_MEGABYTES
from foalp_cli.system.processes import Finished

_STATUS = re.compile(r"^[%#]+ SZS status (\w+)", re.M)
_REFUTATION = re.compile(
    r"SZS output start (?:CNFRefutation|Proof|Refutation)\b(.*?)SZS output end", re.S
)
_INPUT = re.compile(r"\bfile\((?:'[^']*'|[^,()']*),\s*'?(\w+)'?\s*\)")
_OUT_OF_RESOURCES = re.compile(r"^% (?:Termination reason:|Time limit reached)", re.M)


class Status(Enum):
    REFUTED = "refuted"
    SATURATED = "saturated"
    """No refutation exists, says the prover. That is not a finite state, so it is no witness."""
    UNKNOWN = "unknown"
    FAILED = "failed"
    """It crashed, or said nothing that can be read."""


@dataclass(frozen=True)
class Answer:
    status: Status
    used: frozenset[str] | None = None
    """The input formulas of a refutation, if the prover named them all."""
    detail: str = ""
    by_the_clock: bool = False
    """Whether it was stopped by the time that had passed, however little it got to run."""


class Length(IntEnum):
    """How long an attempt may be, besides its seconds."""

    GLANCE = 0
    QUICK = 1
    FULL = 2


# A longer attempt proves more at the first try, and is wasted on what is consistent.
_E_CLAUSES = {Length.GLANCE: 2_000, Length.QUICK: 20_000}
_VAMPIRE_TENTHS = {Length.GLANCE: 1, Length.QUICK: 2}


FORWARD = -1
"""A strategy that reasons from facts to facts, as hyperresolution does."""


@dataclass(frozen=True)
class Effort:
    seconds: float
    length: Length = Length.FULL
    strategy: int = 0
    """A portfolio starts with this one."""
    in_cpu_time: bool = False
    """Its seconds are CPU time, which the system counts, and the clock is given much longer."""

    @property
    def cpu_seconds(self) -> int:
        return max(1, math.ceil(min(self.seconds, 1e6)))

    @property
    def clock_seconds(self) -> int:
        return self.cpu_seconds * (tuning.BUSY_SLOWDOWN if self.in_cpu_time else 1)


@dataclass(frozen=True)
class Eprover:
    # Naming the parts of a formula early, in place of multiplying them out, takes some proofs from
    # seconds to milliseconds, and loses others.
    strategies: ClassVar = ((), ("--definitional-cnf=2",))
    first_strategy: ClassVar = FORWARD

    path: str
    version: str
    megabytes: int = field(default=DEFAULT_MEGABYTES, repr=False)

    def __str__(self) -> str:
        return f"E {self.version}".strip()

    def variants(self) -> Iterator[Self]:
        """The ways to call it, best first. The first that it accepts is used."""
        yield self

    def command(self, effort: Effort) -> list[str]:
        limits = [f"--cpu-limit={effort.cpu_seconds}", f"--memory-limit={self.megabytes}"]
        if clauses := _E_CLAUSES.get(effort.length):
            limits.append(f"--generated-limit={clauses}")
        automatic = ("--auto", *self.strategies[effort.strategy])
        strategy = ("-WSelectNegativeLiterals",) if effort.strategy == FORWARD else automatic
        return [self.path, *strategy, "-s", "--proof-object", *limits]


@dataclass(frozen=True)
class Vampire:
    strategies: ClassVar = ((),)
    first_strategy: ClassVar = 0

    path: str
    version: str
    megabytes: int = field(default=DEFAULT_MEGABYTES, repr=False)
    asks_for_names: bool = field(default=True, repr=False)
    """Some builds name a proof's inputs only if asked. Others always do, and refuse the option."""
    states_memory: bool = field(default=True, repr=False)
    """Some builds refuse a limit above the machine's memory."""

    def __str__(self) -> str:
        return f"Vampire {self.version}".strip()

    def variants(self) -> Iterator[Self]:
        for memory, names in product((True, False), repeat=2):
            yield replace(self, asks_for_names=names, states_memory=memory)

    def command(self, effort: Effort) -> list[str]:
        command = [self.path, "--input_syntax", "tptp", "--proof", "tptp"]
        command += ["--output_axiom_names", "on"] if self.asks_for_names else []
        command += ["--memory_limit", str(self.megabytes)] if self.states_memory else []
        # Recent builds count this on the clock, and not in CPU time.
        tenths = _VAMPIRE_TENTHS.get(effort.length)
        return [*command, "--time_limit", f"{tenths}d" if tenths else str(effort.clock_seconds)]


Dialect: TypeAlias = Eprover | Vampire


def read_answer(finished: Finished) -> Answer:
    if finished.code is None:
        return Answer(Status.UNKNOWN, by_the_clock=True)
    statuses = set(_STATUS.findall(finished.output))
    if statuses & {"Unsatisfiable", "ContradictoryAxioms"}:
        if finished.code != 0 or statuses & {"Satisfiable", "CounterSatisfiable"}:
            return Answer(Status.FAILED, detail=finished.describe())
        return Answer(Status.REFUTED, _inputs(finished.output))
    if "Satisfiable" in statuses:
        return Answer(Status.SATURATED)
    gave_up = statuses & {"ResourceOut", "Timeout", "MemoryOut", "GaveUp", "Unknown", "Incomplete"}
    if gave_up or _OUT_OF_RESOURCES.search(finished.output):
        return Answer(Status.UNKNOWN, by_the_clock="% Time limit reached" in finished.output)
    return Answer(Status.FAILED, detail=finished.describe())


def _inputs(output: str) -> frozenset[str] | None:
    # Only a whole refutation tells: a saturation lists input formulas too.
    proof = _REFUTATION.search(output)
    steps = proof.group(1) if proof else ""
    names = _INPUT.findall(steps)
    # A name that was missed would leave a lemma with less than its proof needed.
    all_read = len(names) == len(re.findall(r"\bfile\s*\(", steps))
    return frozenset(names) if names and all_read and "unknown" not in names else None
