"""`foalp exact`"""

from typing import Any

import click

from foalp_cli.api import solving
from foalp_cli.api.loading import domain_of, read_instance, read_subject
from foalp_cli.cli import options as shared
from foalp_cli.cli.inputs import read_source, request_for
from foalp_cli.cli.options import INPUT, POSITIVE, command, option
from foalp_cli.cli.output import note, result
from foalp_cli.cli.views.moves import action_keys
from foalp_cli.cli.views.summary import UNREACHABLE
from foalp_cli.formats.numbers import write_value
from foalp_cli.instance import tuning as instance_tuning
from foalp_cli.system.deadline import enforced
from foalp_cli.system.errors import InputError

_MOST_FOR_THREE_DECIMALS = 1e12


@command(
    "Solve one small instance by grounding it.",
    "foalp exact ferry.fomdp ferry-small.inst",
    shows="--time-limit --basis --discount",
)
@click.argument("domain", type=INPUT)
@click.argument("instance", type=INPUT)
@option(
    "--method",
    ["vi", "alp"],
    "vi|alp",
    "Value iteration, or the paper's ground linear program with the domain's basis.",
    default="vi",
)
@option(
    "--max-states",
    POSITIVE,
    "N",
    "Refuse an instance with more reachable states.  [default: 100000]",
)
@shared.basis_option
@shared.discount_option
@shared.cbc_option
@shared.time_limit_option
def exact(domain: str, instance: str, method: str, **options: Any) -> None:
    """Print the optimal value and action at the start of INSTANCE.

    This lists every reachable state by running the actions forward, with no regression, so it
    is a check on the lifted solution. It shares the reader and the simplifier with the solver.
    """
    request = request_for(options)
    from foalp_cli.instance.dynamics import Dynamics
    from foalp_cli.instance.exact.counting import state_space
    from foalp_cli.model.goals import has_a_goal

    source, file, deadline = read_source(domain), read_source(instance), request.deadline
    subject, translated = read_subject(request, source, [file], proves=False)
    problem = read_instance(request, file, model := domain_of(subject), translated)
    if method == "alp" and model.discount == 1:
        raise InputError("--method alp needs a discount below 1")
    with request.observer.working("Solving the ground MDP"), enforced(deadline):
        model = solving.with_chosen_basis(request, model)
        dynamics = Dynamics(problem.as_of(model))
        most = options["max_states"] or instance_tuning.MOST_STATES
        starts = dynamics.starts(problem)
        first_states = [state for _, state in starts]
        space = state_space(dynamics, first_states, most, deadline)
        from foalp_cli.instance.exact.values import GoalValues, at_start, checked_optimum

        if method == "alp":
            from foalp_cli.synthesis.lp.ground_program import ground_alp

            values, weights = ground_alp(space, dynamics, deadline, options["cbc_path"])
        else:
            values, weights = checked_optimum(space, dynamics, first_states, deadline), {}
    (value, move), states = at_start(values, dynamics, starts), len(space.states)
    spelling, fading = dynamics.domain.spelling, float(1 - model.discount) or 1
    action = move.spelt(spelling) if move else "none"
    # Near a discount of 1, the digits after the seventh are rounding.
    shown = f"{value:.7g}" if abs(value) / fading > _MOST_FOR_THREE_DECIMALS else write_value(value)
    lines = [f"Value   {shown}", f"Action  {action}", f"States  {states}"]
    lines += [f"Weight  {name} {write_value(weight)}" for name, weight in weights.items()]
    content = {"value": value, **action_keys(move, spelling), "states": states, "method": method}
    if isinstance(values, GoalValues):
        chances = values.likeliest.probability
        chance = sum(p * float(chances[space.states[state]]) for p, state in starts)
        is_sure = all(values.likeliest.is_sure[space.states[state]] for _, state in starts)
        digits = f"{chance:.9g}" if is_sure or f"{chance:.9g}" != "1" else "just under 1"
        lines.insert(1, f"Goal    with probability {digits}")
        content["probability"] = chance
    result("\n".join(lines), content | ({"weights": weights} if weights else {}))
    if has_a_goal(model, problem) and not any(map(dynamics.is_goal, space.states)):
        note(UNREACHABLE)
