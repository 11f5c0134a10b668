"""foalp, with rules that it finds itself, beside LAMA-first on a track of PDDL domains.

The track has `best.json`, and a folder for each domain with its `domain.pddl` and its problems.
Each result is recorded as it ends, so the same command goes on after an interruption.
"""

import argparse
import json
import shutil
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path

import lama
from field_report import PLANNERS, Entry, chart, table

from foalp_cli.api.bench.attempt import failure_of, with_usage
from foalp_cli.api.bench.job import Result
from foalp_cli.api.bench.problems import find_problems
from foalp_cli.api.bench.records import Records, digest
from foalp_cli.cli.output import tell
from foalp_cli.cli.views.bench import Row, write_csv, write_progress
from foalp_cli.formats.best_lengths import read_best_lengths
from foalp_cli.formats.solution.file import read_solution
from foalp_cli.formats.sources import read_file
from foalp_cli.system.errors import FoalpError, InputError, ToolError
from foalp_cli.system.files import make_folder, write_atomically
from foalp_cli.system.metering import Limits, Meter, python_module

FOALP = python_module("foalp_cli")
EXAMPLES = ("easy-03.pddl", "easy-05.pddl", "easy-09.pddl")
SECONDS_TO_LEAVE = 10  # after its own limit, before `prove` is killed


@dataclass(frozen=True)
class Contest:
    """On one domain."""

    folder: Path
    work: Path
    """It has a folder for each stage: `prove`, `foalp` and `lama`."""
    problems: Sequence[Path]
    limits: Limits
    jobs: int

    @property
    def domain(self) -> Path:
        return self.folder / "domain.pddl"

    @property
    def best(self) -> Path:
        return self.folder.parent / "best.json"

    @property
    def solution(self) -> Path:
        return self.work / "prove" / "solution.json"

    def prove(self, seconds: float) -> Result:
        examples, folder = [self.folder / name for name in EXAMPLES], self.solution.parent
        key = digest([read_file(it, str(it)).digest for it in (self.domain, *examples)], seconds)
        known = (records := Records(folder)).get(key)
        if known and (known.outcome != "solved" or self.solution.exists()):
            return known
        make_folder(folder)
        command = [*FOALP, "prove", self.domain, *(f"--problem={it}" for it in examples)]
        command += ["-o", self.solution, f"--time-limit={seconds}", "--no-cache"]
        run = Meter().run(command, Limits(seconds + SECONDS_TO_LEAVE), folder)
        write_atomically(folder / "log.txt", run.errors)
        result = failure_of(run)
        if not run.passed and run.code in (0, 1, 2, 3):
            result = Result("solved" if run.code == 0 else "gave up", detail=f"exit {run.code}")
        records.put(key, result := with_usage(result, run))
        return result

    def count_rules(self) -> int:
        source = read_file(self.solution, str(self.solution))
        return len(read_solution(source.text, source.name).parsed_policy.rules)

    def foalp(self, subject: Path) -> list[Row]:
        make_folder(own := self.work / "foalp")
        command = [*FOALP, "bench", subject, *self.problems, "--best", self.best, "--no-cache"]
        command += ["--time-limit", str(self.limits.seconds), "--jobs", str(self.jobs)]
        command += ["--memory-limit", str(self.limits.megabytes), "--format", "json"]
        command += ["--resume", "--records", own, "--plans", own / "plans", "-o", own / "rows.csv"]
        done = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, check=False)
        if done.returncode:
            raise ToolError(f"`foalp bench` exited {done.returncode} on {self.folder.name}")
        names = [it.name for it in fields(Result)]
        return [
            Row(it["problem"], Result(*map(it.get, names)), it["best"])
            for it in json.loads(done.stdout)["rows"]
        ]

    def lama(self) -> list[Row]:
        best, meter = read_best_lengths(read_file(self.best, str(self.best))), Meter()
        plan = partial(lama.plan, meter, Records(self.work / "lama"), self.limits, self.domain)
        rows, threads = [], ThreadPoolExecutor(self.jobs)
        try:
            for path, result in zip(self.problems, threads.map(plan, self.problems), strict=True):
                rows.append(Row(str(path), result, best.of(path)))
                tell(f"{len(rows)}/{len(self.problems)} {write_progress(rows[-1])}")
        finally:
            meter.stop()
            threads.shutdown(cancel_futures=True)
        write_atomically(self.work / "lama" / "rows.csv", write_csv(rows))
        return rows

    def run(self, planners: Sequence[str], seconds_to_prove: float) -> Entry:
        name, proof, rules, rows = self.folder.name, None, None, {}
        if "foalp" in planners:
            tell(f"== {name}: prove")
            proof = self.prove(seconds_to_prove)
            rules = self.count_rules() if proof.outcome == "solved" else None
            verdict = f"not proved ({proof.detail or proof.outcome})" if rules is None else "proved"
            tell(f"{verdict}, {proof.seconds:.1f} s\n== {name}: foalp")
            rows["foalp"] = self.foalp(self.domain if rules is None else self.solution)
        if "lama" in planners:
            tell(f"== {name}: LAMA")
            rows["lama"] = self.lama()
        return Entry(name, proof, rules, rows)


def contests(options: argparse.Namespace) -> list[Contest]:
    track = options.track.absolute()
    names = options.only or sorted(path.parent.name for path in track.glob("*/domain.pddl"))
    limits, found = Limits(options.time_limit, options.memory_limit), []
    for name in names:
        files = find_problems([str(track / name)])
        if problems := [it.path for it in files if any(map(it.path.match, options.problems))]:
            work = options.work.absolute() / name
            found.append(Contest(track / name, work, problems, limits, options.jobs))
    if not found:
        raise InputError(f"{track} has no folder with a domain.pddl and such problems")
    return found


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add, stages = parser.add_argument, ["prove", *PLANNERS]
    add("track", type=Path)
    add("--only", nargs="+", metavar="DOMAIN")
    add("--problems", nargs="+", default=["*"], metavar="PATTERN", help="such as 'hard-*'")
    add("--planners", nargs="+", default=[*PLANNERS], choices=PLANNERS)
    add("--redo", nargs="+", default=[], choices=stages, help="forget these results first")
    add("--jobs", type=int, default=1, help="problems at once")
    add("--time-limit", type=float, default=30.0, metavar="S", help="for a problem")
    add("--memory-limit", type=int, default=2048, metavar="MB", help="for a problem")
    add("--prove-limit", type=float, default=300.0, metavar="S", help="for a domain")
    add("--work", type=Path, default=Path("build/field"), help="for records, solutions and plans")
    add("--chart", type=Path, metavar="FILE")
    return parser.parse_args()


def main() -> None:
    options = read_options()
    chosen = contests(options)
    if "lama" in options.planners:
        lama.driver()  # so that its absence shows now
    # All at once, so that a run with no --redo can finish one that was interrupted.
    for folder in (it.work / stage for it in chosen for stage in options.redo):
        shutil.rmtree(folder, ignore_errors=True)
    entries = [it.run(options.planners, options.prove_limit) for it in chosen]
    print(table(entries), flush=True)
    if options.chart:
        chart(entries, options.time_limit, options.chart)


if __name__ == "__main__":
    try:
        main()
    except FoalpError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("interrupted; the same command without --redo goes on from here")
