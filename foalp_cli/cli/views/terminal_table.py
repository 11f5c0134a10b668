"""A solution as a table for the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table

from foalp_cli.cli.views.summary import effort, meaning, why_no_equation_10, write_bound, write_loss
from foalp_cli.formats.numbers import write_value
from foalp_cli.formats.solution.file import Solution


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """rich would exit 1, which here says that the answer is no."""
        raise BrokenPipeError


def print_solution(solution: Solution) -> None:
    console = _Console(markup=False, highlight=False, emoji=False)
    if solution.goals:
        goals = Table(
            "Goal", "Basis functions", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False
        )
        for goal in solution.goals:
            goals.add_row(goal["relation"], str(len(goal["basis"]) - 1))
        console.print(goals, "", effort(solution), "", meaning(solution), sep="\n")
        return
    weights = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    weights.add_column("Basis function", overflow="fold")
    weights.add_column(
        "Cost to go" if solution.is_undiscounted else "Weight", justify="right", overflow="fold"
    )
    for name, weight in solution.weights.items():
        weights.add_row(name, write_value(weight))

    paper = solution.bound_paper
    figures = Table.grid(padding=(0, 2))
    figures.add_column()
    figures.add_column(overflow="fold")
    if solution.is_undiscounted:
        figures.add_row("Ratio", write_bound(solution.ratio), style="bold")
    else:
        figures.add_row("Bound", write_loss(solution), style="bold")
        figures.add_row(
            "Equation 10",
            f"none: {why_no_equation_10(solution)}" if paper is None else write_bound(paper),
        )
        objective = f"{write_value(solution.objective)} ({solution.objective_name})"
        figures.add_row("Objective", objective)
    figures.add_row("Work", effort(solution))

    shown = (weights, "") if solution.ratio or not solution.is_undiscounted else ()
    console.print(*shown, figures, "", meaning(solution), sep="\n")
