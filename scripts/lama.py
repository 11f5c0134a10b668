"""LAMA-first, from the package `up-fast-downward`, measured as `foalp bench` measures foalp."""

import sys
from dataclasses import asdict
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from foalp_cli.api.bench.attempt import failure_of, with_usage
from foalp_cli.api.bench.job import Outcome, Result
from foalp_cli.api.bench.records import Records, digest
from foalp_cli.formats.sources import read_file
from foalp_cli.system.errors import ToolError
from foalp_cli.system.metering import Limits, Meter

_BY_EXIT_CODE: dict[int | None, Outcome] = {
    10: "unsolvable",
    11: "unsolvable",
    12: "gave up",
    20: "memory",
    22: "memory",
    31: "bad input",
    33: "bad input",
    34: "bad input",
}


def driver() -> Path:
    """Found without an import, which would need unified-planning."""
    package = find_spec("up_fast_downward")
    if package is None or package.origin is None:
        raise ToolError("LAMA is missing; install it with `pip install '.[field]'`")
    return Path(package.origin).parent / "downward" / "fast-downward.py"


def plan(meter: Meter, records: Records, limits: Limits, domain: Path, problem: Path) -> Result:
    texts = [read_file(path, str(path)).digest for path in (domain, problem)]
    key = digest(version("up-fast-downward"), texts, asdict(limits))
    if (result := records.get(key)) is None:
        records.put(key, result := _run(meter, limits, domain, problem))
    return result


def _run(meter: Meter, limits: Limits, domain: Path, problem: Path) -> Result:
    command = [sys.executable, driver(), "--alias", "lama-first"]
    with TemporaryDirectory() as folder:  # it writes into the current one
        run = meter.run([*command, domain.absolute(), problem.absolute()], limits, Path(folder))
        if run.code == 0 and not run.passed:
            text = Path(folder, "sas_plan").read_text(encoding="utf-8")
            steps = sum(line.startswith("(") for line in text.splitlines())
            return with_usage(Result("solved", steps, plan=text), run)
    outcome = None if run.passed else _BY_EXIT_CODE.get(run.code)
    return with_usage(Result(outcome) if outcome else failure_of(run), run)
