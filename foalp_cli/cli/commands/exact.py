"""`foalp exact`"""

from fractions import Fraction
from pathlib import Path

import click

from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.invocation import deadline_of, load_domain
from foalp_cli.cli.options import (
    INPUT,
    basis_option,
    cbc_option,
    discount_option,
    format_option,
    time_limit_option,
)
from foalp_cli.cli.output import result
from foalp_cli.formats.numbers import write_value
from foalp_cli.system.deadline import enforced


@click.command(short_help="Solve one small instance by grounding it.")
@click.argument("domain", type=INPUT)
@click.argument("instance", type=INPUT)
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
@discount_option
@cbc_option
@time_limit_option
@format_option
def exact(
    domain: str,
    instance: str,
    method: str,
    max_states: int | None,
    basis: int | None,
    discount: Fraction | None,
    cbc_path: Path | None,
    time_limit: float | None,
    output_format: str | None,
) -> None:
    """Print the optimal value and action at the start of INSTANCE.

    This lists every reachable state by running the actions forward, with no regression, so it
    is a check on the lifted solution.
    """
    options = {"time_limit": time_limit, "discount": discount}
    deadline = deadline_of(options)
    from foalp_cli.ground.dynamics import Dynamics
    from foalp_cli.ground.exact import at_start, ground_alp, value_iteration
    from foalp_cli.ground.space import MOST_STATES, explore

    model, (problem, *_) = load_domain(read_source(domain), options, [read_source(instance)], False)
    with enforced(deadline):
        dynamics = Dynamics(
            problem.as_of(model if basis is None else model.with_first_basis(basis))
        )
        starts = [(float(p), dynamics.layout.tables(state)) for p, state in problem.starts()]
        space = explore(
            dynamics, [state for _, state in starts], max_states or MOST_STATES, deadline
        )
        if method == "alp":
            values, weights = ground_alp(space, dynamics, deadline, cbc_path)
        else:
            values, weights = value_iteration(space, deadline), {}
    (value, move), states = at_start(values, dynamics, starts), len(space.states)
    action = str(move) if move else None
    lines = [f"Value   {write_value(value)}", f"Action  {action or 'none'}", f"States  {states}"]
    lines += [f"Weight  {name} {write_value(weight)}" for name, weight in weights.items()]
    content = {"value": value, "action": action, "states": states, "method": method}
    result(output_format, "\n".join(lines), content | ({"weights": weights} if weights else {}))
