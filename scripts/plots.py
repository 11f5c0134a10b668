"""The charts in the docs."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure

from foalp_cli import Estimate


def interval_chart(panels: Mapping[str, Mapping[str, Estimate]], label: str, path: Path) -> None:
    figure = Figure(figsize=(9, 5), layout="constrained")
    row = figure.subplots(1, len(panels), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (title, estimates) in zip(row, panels.items(), strict=True):
        means = [estimate.mean for estimate in estimates.values()]
        spreads = [estimate.ci95 or 0 for estimate in estimates.values()]
        axes.errorbar(means, list(estimates), xerr=spreads, fmt="o", markersize=4)
        axes.set_title(title)
        axes.grid(alpha=0.3)
    row[0].invert_yaxis()
    figure.supxlabel(label, fontsize=10)
    figure.savefig(path, dpi=110)


def growth_chart(
    lines: Mapping[str, Mapping[int, float]], across: str, up: str, path: Path
) -> None:
    figure = Figure(figsize=(6, 3.2), layout="constrained")
    axes = figure.subplots()
    for name, points in lines.items():
        axes.plot(list(points), list(points.values()), "o-", label=name)
    axes.legend()
    axes.set(xlabel=across, ylabel=up, yscale="log")
    axes.grid(alpha=0.3, which="both")
    figure.savefig(path, dpi=110)
