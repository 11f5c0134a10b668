"""A simulation's results and episodes, as text and as JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from foalp_cli.formats.fomdp.formula_writer import write_application
from foalp_cli.formats.numbers import write_value
from foalp_cli.logic.tables import Layout, Tables
from foalp_cli.simulation.episodes import Experiment, Simulator
from foalp_cli.simulation.estimates import Estimate, Simulation


@dataclass(frozen=True)
class TracedStep:
    action: str
    choice: str
    reward: float
    added: list[str]
    deleted: list[str]


Traces = Mapping[str, Sequence[TracedStep]]


def traces(experiment: Experiment) -> Traces:
    """Each policy's episode in the first trial."""
    simulator = Simulator(experiment)
    layout = simulator.dynamics.layout
    return {
        name: [
            TracedStep(
                str(step.move),
                step.choice,
                step.reward,
                _only_in(step.after, step.before, layout),
                _only_in(step.before, step.after, layout),
            )
            for step in simulator.steps(simulator.policies.chooser(policy), 0)
        ]
        for name, policy in experiment.policies.items()
    }


def as_json(simulation: Simulation, episodes: Traces) -> dict[str, Any]:
    first, *others = simulation.policies
    content: dict[str, Any] = {
        "trials": simulation.trials,
        "steps": simulation.steps,
        "seed": simulation.seed,
        "policies": {
            name: {
                key: value
                for key, value in vars(performance).items()
                if key != "returns" and (value is not None or key in ("stdev", "ci95"))
            }
            for name, performance in simulation.policies.items()
        },
        "differences": {
            name: {"against": first, **asdict(simulation.difference(name, first))}
            for name in others
        },
    }
    if episodes:
        content["traces"] = {name: list(map(asdict, steps)) for name, steps in episodes.items()}
    return content


def table(simulation: Simulation) -> list[list[str]]:
    """A heading and rows, without the columns that are empty."""
    first = next(iter(simulation.policies))
    rows = [["Policy", "Return", "Stdev", f"Minus {first}", "Success", "Steps", "Expanded"]]
    for name, performance in simulation.policies.items():
        rows.append(
            [
                name,
                _interval(performance),
                "" if performance.stdev is None else write_value(performance.stdev),
                "" if name == first else _interval(simulation.difference(name, first)),
                "" if performance.success is None else f"{performance.success:.0%}",
                "" if performance.steps is None else f"{performance.steps:.1f}",
                "" if performance.expanded is None else f"{performance.expanded:.0f}",
            ]
        )
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    return [list(row) for row in zip(*columns, strict=True)]


def caption(simulation: Simulation) -> str:
    return (
        f"Mean {'discounted ' * simulation.is_discounted}return ± its 95% interval, "
        f"over {simulation.trials} trials of at most {simulation.steps} steps "
        f"with seed {simulation.seed}."
    )


def write_simulation(simulation: Simulation, episodes: Traces) -> str:
    lines = []
    for name, steps in episodes.items():
        rows = [["Step", name, "Choice", "Reward", "Changes"]]
        for number, step in enumerate(steps):
            changed = " ".join(_signed(step.added, step.deleted))
            rows.append([str(number), step.action, step.choice, f"{step.reward:g}", changed])
        lines += [*aligned(rows), ""]
    return "\n".join([*lines, *aligned(table(simulation)), "", caption(simulation)])


def _interval(estimate: Estimate) -> str:
    spread = "" if estimate.ci95 is None else f" ± {write_value(estimate.ci95)}"
    return write_value(estimate.mean) + spread


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def changes(before: Tables, after: Tables, layout: Layout) -> list[str]:
    return _signed(_only_in(after, before, layout), _only_in(before, after, layout))


def _signed(added: Sequence[str], deleted: Sequence[str]) -> list[str]:
    return [*(f"+{atom}" for atom in added), *(f"-{atom}" for atom in deleted)]


def _only_in(state: Tables, other: Tables, layout: Layout) -> list[str]:
    return [
        write_application(relation, row)
        for relation, at in layout.relations.items()
        for row in sorted(state[at] - other[at])
    ]
