"""`foalp act`"""

from typing import Any

import click

from foalp_cli.cli.display import plain_lines
from foalp_cli.cli.experiments import experiment_in, no_lifted_option, policy_option, seed_option
from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.invocation import Invocation
from foalp_cli.cli.options import INPUT, format_option, solving_options
from foalp_cli.cli.output import note, result
from foalp_cli.cli.views.moves import action_keys, write_move
from foalp_cli.system.deadline import Deadline, enforced


@click.command(short_help="Print the action to take in an instance.")
@click.argument("solution", type=INPUT)
@click.argument("instance", type=INPUT)
@policy_option("policy", default="greedy")
@seed_option
@no_lifted_option
@format_option
@solving_options
def act(
    solution: str,
    instance: str,
    policy: str,
    seed: int,
    no_lifted: bool,
    output_format: str | None,
    **options: Any,
) -> None:
    """Print the policy's action in the state that INSTANCE describes."""
    from foalp_cli.policies.simulation.episodes import Simulator

    run = Invocation.of(options)
    experiment = experiment_in(
        run, read_source(solution), instance, [policy], None, seed, (), no_lifted
    )
    with plain_lines("Choosing an action"), enforced(Deadline.after(options["time_limit"])):
        move, value = (simulator := Simulator(experiment)).advice(policy)
    if experiment.instance.draws:
        note("The initial state is uncertain, so one was drawn; --seed draws another.")
    spelling = simulator.dynamics.domain.spelling
    ended = (
        "the episode has ended"
        + ", or the goal is out of reach" * experiment.domain.is_undiscounted
    )
    text = write_move(move, spelling) if move else f"none: {ended}"
    result(output_format, text, {**action_keys(move, spelling), "value": value})
