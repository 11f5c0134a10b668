"""A simulation's results and episodes, as text and as JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from foalp_cli.cli.views.columns import aligned, without_empty_columns
from foalp_cli.cli.views.moves import action_keys, change_keys, write_changes
from foalp_cli.formats.numbers import write_value
from foalp_cli.instance.dynamics import Move
from foalp_cli.instance.estimates import Estimate
from foalp_cli.logic.structure import Fact
from foalp_cli.model.spelling import Spelling
from foalp_cli.policies.simulation.episodes import Experiment, Simulator
from foalp_cli.policies.simulation.trials import Simulation


@dataclass(frozen=True)
class TracedStep:
    move: Move
    choice: str
    reward: float
    added: list[Fact]
    deleted: list[Fact]


Traces = Mapping[str, Sequence[TracedStep]]


def traces(experiment: Experiment) -> Traces:
    """Each policy's episode in the first trial."""
    simulator = Simulator(experiment)
    changes = simulator.dynamics.layout.changes
    return {
        name: [
            TracedStep(step.move, step.choice, step.reward, *changes(step.before, step.after))
            for step in simulator.steps(simulator.policies.chooser(policy), 0)
        ]
        for name, policy in experiment.policies.items()
    }


def as_json(simulation: Simulation, episodes: Traces, spelling: Spelling) -> dict[str, Any]:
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
        content["traces"] = {
            name: [_step_as_json(step, spelling) for step in steps]
            for name, steps in episodes.items()
        }
    return content


def table(simulation: Simulation) -> list[list[str]]:
    """A heading and rows, without the columns that are empty."""
    first = next(iter(simulation.policies))
    rows = [["Policy", "Return", "Stdev", f"Minus {first}", "Success", "Steps", "Expanded"]]
    rows[0].append("Acted by")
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
                performance.acted_by or "",
            ]
        )
    return without_empty_columns(rows)


def caption(simulation: Simulation) -> str:
    return (
        f"Mean {'discounted ' * simulation.is_discounted}return ± its 95% interval, "
        f"over {simulation.trials} trials of at most {simulation.steps} steps "
        f"with seed {simulation.seed}."
    )


def write_simulation(simulation: Simulation, episodes: Traces, spelling: Spelling) -> str:
    lines = []
    for name, steps in episodes.items():
        rows = [["Step", name, "Choice", "Reward", "Changes"]]
        for number, step in enumerate(steps):
            changed = " ".join(write_changes(step.added, step.deleted, spelling))
            action, choice = step.move.spelt(spelling), spelling.in_text(step.choice)
            rows.append([str(number), action, choice, f"{step.reward:g}", changed])
        lines += [*aligned(rows), ""]
    return "\n".join([*lines, *aligned(table(simulation)), "", caption(simulation)])


def _interval(estimate: Estimate) -> str:
    spread = "" if estimate.ci95 is None else f" ± {write_value(estimate.ci95)}"
    return write_value(estimate.mean) + spread


def _step_as_json(step: TracedStep, spelling: Spelling) -> dict[str, Any]:
    return {
        **action_keys(step.move, spelling),
        "choice": step.choice,
        "reward": step.reward,
        **change_keys(step.added, step.deleted),
    }
