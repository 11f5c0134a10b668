"""`foalp bench`"""

import json
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from foalp_cli.cli import options as shared
from foalp_cli.cli.display import Terminal
from foalp_cli.cli.inputs import check_destination, read_source
from foalp_cli.cli.options import FOLDER, INPUT, OUTPUT, POSITIVE, command, option
from foalp_cli.cli.output import chosen_format, note, result, tell
from foalp_cli.formats.numbers import read_number
from foalp_cli.system.errors import InputError
from foalp_cli.system.files import make_folder, write_atomically

if TYPE_CHECKING:
    from foalp_cli.api.bench.job import Method
    from foalp_cli.api.bench.problems import ProblemFile
    from foalp_cli.api.bench.running import Bench
    from foalp_cli.cli.views.bench import Row

_rare = partial(option, is_shared=True)
_method = partial(_rare, group="Method")


@command(
    "Measure a domain or a solution on many problems.",
    "foalp bench ferry.json problems/ --best best.json -o rows.csv",
    formats=("text", "json", "csv"),
)
@click.argument("subject", type=INPUT)
@click.argument("problems", type=INPUT, nargs=-1, required=True, metavar="PROBLEM_OR_FOLDER...")
@option("--time-limit", shared.SECONDS, "S", "Seconds for each problem.", default=60.0)
@option("--memory-limit", shared.MEGABYTES, "MB", "Memory for each problem.", default=2048)
@option("--best", INPUT, "FILE", "The best known plan lengths, as JSON.")
@option("-o --output outputs", OUTPUT, "FILE", "Also write a .csv or .json file.", multiple=True)
@option("--plans", FOLDER, "DIR", "Keep the plans here.")
@option("--resume", bool, None, "Reuse results for the same files and options.")
@_rare("--records", FOLDER, "DIR", "Where results are kept for that.", default=".foalp/bench")
@option("--jobs", POSITIVE, "N", "Problems to run at once.  [default: 1]")
@option("--scheduler", str, "ADDRESS", "Run them on a Dask cluster.")
@option("--trials", shared.NATURAL, "N", "Episodes, where there is chance.", default=30)
@_method("--policy", str, "P", "Simulate this policy.  [default: a solution's rules, or search]")
@_method("--steps", POSITIVE, "N", "The most in an episode.")
@_method("--seed", int, "N", "The seed of the random numbers.", default=0)
@_method("--no-interval", bool, None, "Prove no interval after a simulation.")
@_method("--max bound", read_number, "X", "Plan on until the interval is at most X wide.")
@_method("--no-lifted", bool, None, "Search without the lifted values.")
@_method("--no-cache", bool, None, "Neither read nor write the cache of refutations.")
@shared.discount_option
def bench(
    subject: str,
    problems: tuple[str, ...],
    time_limit: float,
    memory_limit: int,
    best: str | None,
    outputs: tuple[Path, ...],
    plans: Path | None,
    resume: bool,
    records: Path,
    jobs: int | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Print a row for each problem, and a summary. SUBJECT is a domain or a solution.

    A deterministic problem gets a plan, which is replayed. Any other is simulated. Each has a
    process and limits of its own, and one that fails is only a row.
    """
    from foalp_cli.api.bench.problems import find_problems, plan_paths
    from foalp_cli.api.bench.records import Records
    from foalp_cli.api.bench.running import Bench
    from foalp_cli.system.metering import Limits

    source, files, terminal = read_source(subject), find_problems(problems), Terminal()
    for path in outputs:
        check_destination(path, source.path, Path(best or subject), *(it.path for it in files))
        if path.suffix.lower() not in (".csv", ".json"):
            raise InputError(f"the name {path} must end in .csv or .json, which says what to write")
    settings = _method_of(**options), Limits(time_limit, memory_limit), Records(records)
    work = Bench(source, *settings, resume, jobs, scheduler, terminal.note)
    work.check_subject()
    lengths = _best_lengths(best, files)
    plan_files = plan_paths(files, plans) if plans else {}
    for folder in {path.parent for path in plan_files.values()}:
        make_folder(folder)
    rows: dict[ProblemFile, Row] = {}
    try:
        _gather(rows, work, lengths, plan_files, terminal)
    finally:  # whatever ends the run, the rows so far are not lost
        if rows:
            _deliver([rows[it] for it in files if it in rows], len(files), work, outputs)


def _method_of(discount: Fraction | None, bound: Fraction | None, **options: Any) -> "Method":
    from foalp_cli.api.bench.job import Method
    from foalp_cli.policies.names import read_policy_name

    if discount is not None and not 0 < discount <= 1:
        raise InputError("--discount must be above 0 and at most 1")
    if bound is not None and bound < 0:
        raise InputError("--max must not be negative")
    exact = {"discount": discount, "bound": bound}
    options |= {key: str(it) for key, it in exact.items() if it is not None}
    method = Method(**options)
    if not method.trials and (method.no_interval or method.policy):
        raise InputError("--trials 0 simulates nothing, so it takes no --policy or --no-interval")
    if method.policy is not None:
        read_policy_name(method.policy)  # which refuses an unknown name
    return method


def _best_lengths(
    name: str | None, problems: Sequence["ProblemFile"]
) -> dict["ProblemFile", int | None]:
    from foalp_cli.formats.best_lengths import read_best_lengths

    if name is None:
        return dict.fromkeys(problems)
    known = read_best_lengths(read_source(name))
    lengths = {it: known.of(it.path) for it in problems}
    if missing := [it.name for it in problems if lengths[it] is None]:
        others = f" and {len(missing) - 1} more" if missing[1:] else ""
        note(f"{name} has no length for {missing[0]}{others}. A key is the end of a file's path.")
    return lengths


def _gather(
    rows: dict["ProblemFile", "Row"],
    work: "Bench",
    lengths: Mapping["ProblemFile", int | None],
    plan_files: Mapping["ProblemFile", Path],
    terminal: Terminal,
) -> None:
    from foalp_cli.cli.views.bench import Row, write_progress

    total = len(lengths)
    with terminal.lasting(f"0 of {total} problems") as show, closing(work.run([*lengths])) as ends:
        for problem, found, is_resumed in ends:
            row = rows[problem] = Row(problem.name, found, lengths[problem])
            if problem in plan_files:
                _keep_plan(found.plan, plan_files[problem], terminal)
            terminal.say(f"{len(rows)}/{total} {write_progress(row)}{' (resumed)' * is_resumed}")
            show(f"{len(rows)} of {total} problems")


def _keep_plan(plan: str | None, path: Path, terminal: Terminal) -> None:
    from foalp_cli.planner.files import discard_old_plan

    try:
        discard_old_plan(path) if plan is None else write_atomically(path, plan)
    except InputError as error:
        terminal.note(f"A plan is not kept: {error}.")


def _deliver(rows: Sequence["Row"], total: int, work: "Bench", outputs: Sequence[Path]) -> None:
    from foalp_cli.cli.views.bench import summary, write_csv, write_summary, write_table

    limits = {key: it if it < float("inf") else None for key, it in asdict(work.limits).items()}
    content = {
        "subject": work.subject.name,
        "limits": limits,
        "complete": len(rows) == total,
        "rows": [row.as_json() for row in rows],
        "summary": summary(rows),
    }
    texts = {".csv": write_csv(rows), ".json": json.dumps(content, indent=2) + "\n"}
    try:
        for path in outputs:  # first, so that a closed pipe cannot cost the files
            write_atomically(path, texts[path.suffix.lower()])
    finally:
        if chosen_format() == "csv":
            result(texts[".csv"].removesuffix("\n"), content)
            tell(write_summary(rows))
        else:
            result(write_table(rows), content)
    if len(rows) < total:
        note(f"{len(rows)} of {total} problems are done. With --resume, this goes on from there.")
