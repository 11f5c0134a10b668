"""`foalp verify`"""

from typing import Any

import click

from foalp_cli.api import solving
from foalp_cli.cli.inputs import read_source, request_for
from foalp_cli.cli.options import INPUT, command, solving_options
from foalp_cli.cli.output import result
from foalp_cli.model.criterion import GoalCost
from foalp_cli.system.errors import FalseClaimError


@command(
    "Prove a solution's claims again, from its file alone.",
    "foalp verify elevator.json --prover e",
    shows="--prover --prover-timeout --time-limit",
)
@click.argument("solution", type=INPUT)
@solving_options
def verify(solution: str, **options: Any) -> None:
    """Check that SOLUTION's value function is feasible and that its bounds or its ratio hold, or
    that its rules reach the goal within their bound.

    This uses exact fractions and a prover, which may be another than the one that solved it. It
    exits 1 if a claim does not follow.
    """
    request = request_for(options, source := read_source(solution), no_decompose=True)
    claimed = solving.solution_in(request, source)
    try:
        proved = solving.verify(request, claimed)
    except FalseClaimError as error:
        result("Not verified.", {"verified": False, "reason": str(error)})
        raise
    content: dict[str, Any] = {"verified": True, "bound": claimed.bound, "proved": proved}
    if isinstance(claimed.criterion, GoalCost):
        content["ratio"] = claimed.ratio
    if claimed.policy is not None:
        content |= {key: getattr(claimed, key) for key in ("moves_fixed", "moves_per_count")}
    if claimed.bound_fixed is not None:
        content |= {key: getattr(claimed, key) for key in ("bound_fixed", "bound_per_object")}
    result("\n".join([*proved, "Verified."]), content)
