"""`foalp exact`"""

from typing import Any

import click

from foalp_cli.cli.display import plain_lines
from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.invocation import Invocation
from foalp_cli.cli.options import (
    INPUT,
    POSITIVE,
    basis_option,
    cbc_option,
    discount_option,
    format_option,
    option,
    time_limit_option,
)
from foalp_cli.cli.output import note, result
from foalp_cli.cli.views.moves import action_keys, write_move
from foalp_cli.cli.views.summary import UNREACHABLE
from foalp_cli.formats.numbers import write_value
from foalp_cli.system.deadline import enforced
from foalp_cli.system.errors import InputError

_MOST_FOR_THREE_DECIMALS = 1e12


@click.command(short_help="Solve one small instance by grounding it.")
@click.argument("domain", type=INPUT)
@click.argument("instance", type=INPUT)
@option(
    "--method",
    ["vi", "alp"],
    None,
    "Value iteration, or the paper's ground linear program with the domain's basis.",
    default="vi",
)
@option(
    "--max-states",
    POSITIVE,
    "N",
    "Refuse an instance with more reachable states.  [default: 100000]",
)
@basis_option
@discount_option
@cbc_option
@time_limit_option
@format_option
def exact(
    domain: str, instance: str, method: str, output_format: str | None, **options: Any
) -> None:
    """Print the optimal value and action at the start of INSTANCE.

    This lists every reachable state by running the actions forward, with no regression, so it
    is a check on the lifted solution. It shares the reader and the simplifier with the solver.
    """
    run = Invocation.of(options)
    from foalp_cli.instance.dynamics import Dynamics
    from foalp_cli.instance.exact.counting import state_space
    from foalp_cli.instance.exact.space import MOST_STATES
    from foalp_cli.model.goals import has_a_goal

    source, file, basis = read_source(domain), read_source(instance), options["basis"]
    model, translated = run.domain(source, [file], proves=False)
    problem = run.instance(file, model, translated)
    if method == "alp" and model.is_undiscounted:
        raise InputError("--method alp needs a discount below 1")
    with plain_lines("Solving the ground MDP"), enforced(deadline := run.deadline):
        model = model if basis is None else model.with_first_basis(basis)
        dynamics, most = Dynamics(problem.as_of(model)), options["max_states"] or MOST_STATES
        starts = dynamics.starts(problem)
        first_states = [state for _, state in starts]
        space = state_space(dynamics, first_states, most, deadline)
        from foalp_cli.instance.exact.optimum import checked_optimum
        from foalp_cli.instance.exact.values import GoalValues, at_start, ground_alp

        if method == "alp":
            values, weights = ground_alp(space, dynamics, deadline, options["cbc_path"])
        else:
            values, weights = checked_optimum(space, dynamics, first_states, deadline), {}
    (value, move), states = at_start(values, dynamics, starts), len(space.states)
    spelling, fading = dynamics.domain.spelling, float(1 - model.discount) or 1
    action = write_move(move, spelling) if move else "none"
    # Near a discount of 1, the digits after the seventh are rounding.
    shown = f"{value:.7g}" if abs(value) / fading > _MOST_FOR_THREE_DECIMALS else write_value(value)
    lines = [f"Value   {shown}", f"Action  {action}", f"States  {states}"]
    lines += [f"Weight  {name} {write_value(weight)}" for name, weight in weights.items()]
    content = {"value": value, **action_keys(move, spelling), "states": states, "method": method}
    if isinstance(values, GoalValues):
        chances = values.likeliest.probability
        chance = sum(p * float(chances[space.states[state]]) for p, state in starts)
        lines.insert(1, f"Goal    with probability {chance:.9g}")
        content["probability"] = chance
    result(output_format, "\n".join(lines), content | ({"weights": weights} if weights else {}))
    if has_a_goal(model, problem) and not any(map(dynamics.is_goal, space.states)):
        note(UNREACHABLE)
