"""`foalp act`"""

from typing import Any

import click

from foalp_cli import api
from foalp_cli.cli.experiments import policy_option, seed_option, subject_and_instance
from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.options import INPUT, format_option, solving_options
from foalp_cli.cli.output import note, result


@click.command(short_help="Print the action to take in an instance.")
@click.argument("solution", type=INPUT)
@click.argument("instance", type=INPUT)
@policy_option("policy", default="greedy", show_default=True)
@seed_option
@format_option
@solving_options
def act(
    solution: str, instance: str, policy: str, seed: int, output_format: str | None, **options: Any
) -> None:
    """Print the policy's action in the state that INSTANCE describes."""
    from foalp_cli.simulation.episodes import Simulator

    subject, start = subject_and_instance(read_source(solution), instance, [policy], options)
    move, value = Simulator(api.experiment(subject, start, policy, seed=seed)).advice(policy)
    if start.draws:
        note("The initial state is uncertain, so one was drawn; --seed draws another.")
    action = str(move) if move else None
    result(
        output_format, action or "none: the episode has ended", {"action": action, "value": value}
    )
