"""How to ask E and Vampire for a refutation, and how to read what they say."""

import math
import re
from dataclasses import dataclass
from enum import Enum
from typing import ClassVar

from foalp_cli.system.processes import Finished

_QUICK_CLAUSES = 20_000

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


@dataclass(frozen=True)
class Effort:
    """A quick attempt ends after a fixed amount of work, where the prover can count it."""

    seconds: float
    quick: bool = False
    strategy: int = 0


@dataclass(frozen=True)
class Eprover:
    # Regressed formulas share many parts. Naming those early, in place of multiplying them out,
    # takes some proofs from seconds to milliseconds, and loses others.
    strategies: ClassVar = ((), ("--definitional-cnf=2",))

    path: str
    version: str

    def __str__(self) -> str:
        return f"E {self.version}".strip()

    def command(self, effort: Effort) -> list[str]:
        limits = [f"--cpu-limit={_whole(effort.seconds)}"]
        if effort.quick:
            limits.append(f"--generated-limit={_QUICK_CLAUSES}")
        return [
            self.path,
            "--auto",
            *self.strategies[effort.strategy],
            "-s",
            "--proof-object",
            *limits,
        ]


@dataclass(frozen=True)
class Vampire:
    strategies: ClassVar = ((),)

    path: str
    version: str

    def __str__(self) -> str:
        return f"Vampire {self.version}".strip()

    def command(self, effort: Effort) -> list[str]:
        command = [self.path, "--input_syntax", "tptp", "--proof", "tptp"]
        # From 5.1 the names are always given, and the option is an error.
        if self.version and tuple(map(int, self.version.split(".")[:2])) < (5, 1):
            command += ["--output_axiom_names", "on"]
        return [*command, "--time_limit", str(1 if effort.quick else _whole(effort.seconds))]


def read_answer(finished: Finished) -> Answer:
    if finished.code is None:
        return Answer(Status.UNKNOWN)
    statuses = set(_STATUS.findall(finished.output))
    if statuses & {"Unsatisfiable", "ContradictoryAxioms"}:
        if finished.code != 0 or statuses & {"Satisfiable", "CounterSatisfiable"}:
            return Answer(Status.FAILED, detail=finished.describe())
        return Answer(Status.REFUTED, _inputs(finished.output))
    if "Satisfiable" in statuses:
        return Answer(Status.SATURATED)
    gave_up = statuses & {"ResourceOut", "Timeout", "MemoryOut", "GaveUp", "Unknown", "Incomplete"}
    if gave_up or _OUT_OF_RESOURCES.search(finished.output):
        return Answer(Status.UNKNOWN)
    return Answer(Status.FAILED, detail=finished.describe())


def _inputs(output: str) -> frozenset[str] | None:
    # Only a whole refutation tells: a saturation lists input formulas too.
    proof = _REFUTATION.search(output)
    steps = proof.group(1) if proof else ""
    names = _INPUT.findall(steps)
    # A name that was missed would leave a lemma with less than its proof needed.
    all_read = len(names) == len(re.findall(r"\bfile\s*\(", steps))
    return frozenset(names) if names and all_read and "unknown" not in names else None


def _whole(seconds: float) -> int:
    return max(1, math.ceil(min(seconds, 1e6)))
