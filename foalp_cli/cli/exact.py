"""`foalp exact`"""

import click

from foalp_cli.cli.inputs import domain_in, instance_in, read_source
from foalp_cli.cli.options import basis_option, format_option, time_limit_option
from foalp_cli.cli.output import result
from foalp_cli.formats.numbers import write_value
from foalp_cli.system.deadline import Deadline, enforced


@click.command(short_help="Solve one small instance by grounding it.")
@click.argument("domain")
@click.argument("instance")
@click.option(
    "--method",
    type=click.Choice(["vi", "alp"]),
    default="vi",
    show_default=True,
    help="Value iteration, or the paper's ground linear program with the domain's basis.",
)
@click.option(
    "--max-states",
    type=click.IntRange(min=1),
    metavar="N",
    help="Refuse an instance with more reachable states.  [default: 100000]",
)
@basis_option
@time_limit_option
@format_option
def exact(
    domain: str,
    instance: str,
    method: str,
    max_states: int | None,
    basis: int | None,
    time_limit: float | None,
    output_format: str | None,
) -> None:
    """Print the optimal value and action at the start of INSTANCE.

    This lists every reachable state by running the actions forward, so it checks the lifted
    solution independently.
    """
    deadline = Deadline.after(time_limit)
    from foalp_cli.ground.dynamics import Dynamics
    from foalp_cli.ground.exact import ground_alp, value_iteration
    from foalp_cli.ground.space import MOST_STATES, explore

    with enforced(deadline):
        model = domain_in(read_source(domain))
        model = model if basis is None else model.with_first_basis(basis)
        dynamics = Dynamics(model)
        start = dynamics.layout.tables(instance_in(read_source(instance), model).start)
        space = explore(dynamics, [start], max_states or MOST_STATES, deadline)
        if method == "alp":
            values, weights = ground_alp(space, dynamics, deadline)
        else:
            values, weights = value_iteration(space, deadline), {}
    value, action, states = values.value(start), str(values.best_move(start)), len(space.states)
    lines = [f"Value   {write_value(value)}", f"Action  {action}", f"States  {states}"]
    lines += [f"Weight  {name} {write_value(weight)}" for name, weight in weights.items()]
    content = {"value": value, "action": action, "states": states, "method": method}
    result(output_format, "\n".join(lines), content | ({"weights": weights} if weights else {}))
