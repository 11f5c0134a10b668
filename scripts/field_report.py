"""The table and the chart of `field.py`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from foalp_cli.api.bench.job import Result
from foalp_cli.cli.views.bench import Row, summary
from foalp_cli.formats.ppddl.syntax.documents import read_documents
from foalp_cli.formats.sources import read_file

PLANNERS = {"foalp": "foalp", "lama": "LAMA"}


@dataclass(frozen=True)
class Entry:
    """All that was measured of one domain."""

    name: str
    proof: Result | None
    rules: int | None
    """None unless they are proved."""
    rows: Mapping[str, Sequence[Row]]
    """Of each planner that ran."""


def table(entries: Sequence[Entry]) -> str:
    heading = ["Domain", "Proved", "`prove`, s", "Problems"]
    heading += [f"{what}, {name}" for what in ("Solved", "Quality") for name in PLANNERS.values()]
    heading += ["Hard, both solve", "Times as fast"]
    proved = [it for it in entries if it.rules is not None]
    lines = [[it.name, *_proof_cells(it), *_plan_cells([it])] for it in entries]
    if 0 < len(proved) < len(entries):
        lines.append(["The proved", str(len(proved)), "", *_plan_cells(proved)])
    lines.append(["All", str(len(proved)), "", *_plan_cells(entries)])
    first, *rest = (f"| {' | '.join(line)} |" for line in [heading, *lines])
    return "\n".join([first, "|---|---|" + "--:|" * (len(heading) - 2), *rest])


def _proof_cells(entry: Entry) -> list[str]:
    if entry.proof is None:
        return ["", ""]
    verdict = f"no ({entry.proof.outcome})" if entry.rules is None else f"{entry.rules} rules"
    return [verdict, f"{entry.proof.seconds:.1f}"]


def _plan_cells(entries: Sequence[Entry]) -> list[str]:
    ours, theirs = ([row for it in entries for row in it.rows.get(name, ())] for name in PLANNERS)
    totals = summary(ours), summary(theirs)
    mine, lamas = _seconds_if_solved(ours), _seconds_if_solved(theirs)
    hard = [it for it in mine if it in lamas and Path(it).name.startswith("hard")]
    return [
        str(len(ours or theirs)),
        *(str(it["solved"]) if it["problems"] else "" for it in totals),
        *("" if it["quality"] is None else f"{it['quality']:.2f}" for it in totals),
        str(len(hard)) if ours and theirs else "",
        f"{geometric_mean(lamas[it] / mine[it] for it in hard):.1f}" if hard else "",
    ]


def _seconds_if_solved(rows: Sequence[Row]) -> dict[str, float]:
    solved = (row for row in rows if row.result.outcome == "solved")
    return {row.problem: row.result.seconds for row in solved if row.result.seconds}


def chart(entries: Sequence[Entry], limit: float, path: Path) -> None:
    """A panel for each domain. A cross at the time limit is a problem that was not solved."""
    from matplotlib.figure import Figure

    across = min(5, len(entries))
    down = -(-len(entries) // across)
    figure = Figure(figsize=(max(2.3 * across, 5), 2.2 * down + 0.9), layout="constrained")
    panels = list(figure.subplots(down, across, sharex=True, sharey=True, squeeze=False).flat)
    for axes in panels[len(entries) :]:
        axes.set_visible(False)
    for axes, entry in zip(panels, entries, strict=False):
        problems = {row.problem for rows in entry.rows.values() for row in rows}
        sizes = {problem: count_objects(Path(problem)) for problem in problems}
        for at, (planner, name) in enumerate(PLANNERS.items()):
            if rows := entry.rows.get(planner):
                times = _seconds_if_solved(rows)
                failed = [sizes[row.problem] for row in rows if row.problem not in times]
                solved = [sizes[it] for it in times], list(times.values())
                axes.plot(*solved, f"C{at}o", markersize=4, label=name)
                axes.plot(failed, [limit] * len(failed), f"C{at}{'+x'[at]}", label="not solved")
        axes.axhline(limit, color="grey", linewidth=0.5)
        axes.set(xscale="log", yscale="log")
        axes.set_title(entry.name + " (not proved)" * (entry.rules is None), fontsize=10)
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
        axes.grid(alpha=0.3)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.supxlabel("Objects", fontsize=10)
    figure.supylabel("Seconds", fontsize=10)
    figure.savefig(path, dpi=110)


def count_objects(problem: Path) -> int:
    documents = read_documents(read_file(problem, str(problem)))
    return sum(len(document.typed(":objects")) for document in documents)
