"""Runs CBC on a problem that PuLP has built.

CBC works in floating point and reports eight digits. Its answers only steer the search, and no
bound rests on them: the weights are checked exactly afterwards.
"""

import math
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pulp

from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import ToolError
from foalp_cli.system.processes import ChildProcesses

_CBC_SECONDS = 60.0  # far more than a program needs: it only ends a CBC that hangs
_MOST_NODES = 20_000  # of branch and bound, which then gives the best that it has
_FOR_INTEGERS = ("-integerTolerance", "1e-9", "-maxNodes", str(_MOST_NODES), "-solve")


class Cbc:
    """The CBC that the user named. Or else PuLP's own, and once that fails, the one on PATH.

    PuLP's build for macOS is for Intel processors, and does not start on Apple's without Rosetta.
    """

    def __init__(self, path: Path | None = None) -> None:
        if path:
            self._programs = [str(path.absolute() if path.exists() else path)]
        else:
            self._programs = [pulp.PULP_CBC_CMD.pulp_cbc_path, *filter(None, [shutil.which("cbc")])]

    def solve(self, problem: Any, deadline: Deadline) -> bool:
        """Solve in place, and say whether an optimum was found."""
        while True:
            try:
                return _run_cbc(self._programs[0], problem, deadline)
            except ToolError as error:
                if len(self._programs) == 1:
                    advice = "put a working CBC on PATH as `cbc`, or name one with --cbc-path"
                    raise ToolError(f"{error}; {advice}") from error
                del self._programs[0]


def _run_cbc(program: str, problem: Any, deadline: Deadline) -> bool:
    """PuLP writes the problem and reads the answer. The process is ours, so we can stop it."""
    solver = pulp.COIN_CMD(path=program, msg=False)
    with tempfile.TemporaryDirectory() as folder:
        question, answer = str(Path(folder) / "in.mps"), str(Path(folder) / "out.txt")
        *naming, _ = problem.writeMPS(question, rename=True)
        method = _FOR_INTEGERS if problem.isMIP() else ["-primalSimplex"]
        command = [solver.path, question, *method, "-solution", answer]
        finished = ChildProcesses().run(command, min(_CBC_SECONDS, deadline.remaining))
        deadline.check()
        try:
            status, values, *_ = solver.readsol_MPS(answer, problem, *naming)
            heading = Path(answer).read_text().partition("\n")[0][:200]
        except (OSError, ValueError, IndexError) as error:
            raise ToolError(f"the LP solver CBC failed: {finished.describe()}") from error
    if finished.code != 0 or not all(map(math.isfinite, values.values())):
        raise ToolError(f"the LP solver CBC failed: {finished.describe()}")
    if status == pulp.LpStatusUndefined:  # which is no word on whether there is an optimum
        raise ToolError(f"the LP solver CBC failed: its answer has an unknown status, {heading!r}")
    problem.assignVarsVals(values)
    return bool(status == pulp.LpStatusOptimal)


@contextmanager
def quiet() -> Iterator[None]:
    """PuLP 3.3 warns of changes in 4.0, which mean nothing to a user."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield
