"""`foalp act`"""

from typing import Any

import click

from foalp_cli.cli import options as shared
from foalp_cli.cli.inputs import note_idle_options, read_source, request_for
from foalp_cli.cli.options import INPUT, command
from foalp_cli.cli.output import note, result
from foalp_cli.cli.views.moves import action_keys
from foalp_cli.system.deadline import Deadline, enforced


@command(
    "Print the action to take in an instance.",
    "foalp act ferry.fomdp ferry-small.inst",
    shows="--time-limit",
)
@click.argument("solution", type=INPUT)
@click.argument("instance", type=INPUT)
@shared.policy_option("policy")
@shared.seed_option
@shared.no_lifted_option
@shared.solving_options
def act(
    solution: str, instance: str, policy: str | None, seed: int, no_lifted: bool, **options: Any
) -> None:
    """Print the policy's action in the state that INSTANCE describes."""
    from foalp_cli.api.acting import prepare
    from foalp_cli.policies.agent import Agent

    request = request_for(options, source := read_source(solution))
    named = None if policy is None else {policy: policy}
    prepared = prepare(request, source, read_source(instance), named, 1, seed, no_lifted)
    note_idle_options(source)
    with (
        request.observer.working("Choosing an action"),
        enforced(Deadline.after(options["time_limit"])),
    ):
        move, value = (agent := Agent(prepared)).advice()
    if prepared.instance.draws:
        note("The initial state is uncertain, so one was drawn; --seed draws another.")
    spelling, may_give_up = prepared.spelling, prepared.domain.criterion.may_give_up
    ended = "none: the episode has ended" + ", or the goal is out of reach" * may_give_up
    content = {**action_keys(move, spelling), "value": value}
    content |= {"acted_by": agent.acted_by} if agent.acted_by else {}
    result(move.spelt(spelling) if move else ended, content)
