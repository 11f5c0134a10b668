"""`foalp verify`"""

from typing import Any

import click

from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.invocation import Invocation
from foalp_cli.cli.options import INPUT, format_option, solving_options
from foalp_cli.cli.output import result
from foalp_cli.system.errors import FalseClaimError


@click.command(short_help="Prove a solution's claims again, from its file alone.")
@click.argument("solution", type=INPUT)
@format_option
@solving_options
def verify(solution: str, output_format: str | None, **options: Any) -> None:
    """Check that SOLUTION's value function is feasible and that its bounds or its ratio hold.

    This uses exact fractions and a prover, which may be another than the one that solved it. It
    exits 1 if a claim does not follow.
    """
    run = Invocation.of(options, no_decompose=True)
    claimed = run.solution(read_source(solution))
    try:
        proved = run.verify(claimed)
    except FalseClaimError as error:
        result(output_format, "Not verified.", {"verified": False, "reason": str(error)})
        raise
    content: dict[str, Any] = {"verified": True, "bound": claimed.bound, "proved": proved}
    if claimed.is_undiscounted:
        content["ratio"] = claimed.ratio
    if claimed.bound_fixed is not None:
        content |= {
            "bound_fixed": claimed.bound_fixed,
            "bound_per_object": claimed.bound_per_object,
        }
    result(output_format, "\n".join([*proved, "Verified."]), content)
