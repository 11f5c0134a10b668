"""A solution as a table for the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table

from foalp_cli.cli.views.summary import effort, summarise, why_no_equation_10
from foalp_cli.formats.numbers import write_value
from foalp_cli.formats.solution.file import Solution


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """rich would exit 1, which here says that the answer is no."""
        raise BrokenPipeError


def print_solution(solution: Solution, preface: str = "") -> None:
    console, summary = _Console(markup=False, highlight=False, emoji=False), summarise(solution)
    console.print(preface, end="", soft_wrap=True)
    if solution.goals:
        goals = Table(
            "Goal", "Basis functions", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False
        )
        for goal in solution.goals:
            goals.add_row(goal["relation"], str(len(goal["basis"]) - 1))
        console.print(goals, "", effort(solution), "", summary.meaning + summary.advice, sep="\n")
        return
    weights = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    weights.add_column("Basis function", overflow="fold")
    weights.add_column(summary.weights or "", justify="right", overflow="fold")
    for name, weight in solution.weights.items():
        weights.add_row(name, write_value(weight))

    figures = Table.grid(padding=(0, 2))
    figures.add_column()
    figures.add_column(overflow="fold")
    rows = summary.figures | {"Work": effort(solution)}
    if solution.has_bound and solution.bound_paper is None:
        rows["Equation 10"] += f": {why_no_equation_10(solution)}"
    for number, (name, figure) in enumerate(rows.items()):
        figures.add_row(name, figure, style=None if number else "bold")
    shown = (weights, "") if summary.weights else ()
    console.print(*shown, figures, "", summary.meaning + summary.advice, sep="\n")
