"""`foalp prove`"""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from foalp_cli.cli import last_solve
from foalp_cli.cli import options as shared
from foalp_cli.cli.commands.solve import Recorded, deliver, output_option
from foalp_cli.cli.inputs import check_destination, read_source, request_for
from foalp_cli.cli.options import INPUT, command, option
from foalp_cli.cli.output import chosen_format, result


@command(
    "Prove that a few rules solve every instance.",
    "foalp prove courier.fomdp courier.policy -o courier.json",
    Recorded,
    shows="--time-limit --prover-timeout",
)
@click.argument("domain", type=INPUT)
@click.argument("policy", type=INPUT)
@output_option
@option("--problem", INPUT, "FILE", "A problem to take goals from. Repeat it.", multiple=True)
@shared.prover_options
@shared.cbc_option
def prove(domain: str, policy: str, output: Path | None, **options: Any) -> None:
    """Prove that POLICY reaches the goal of DOMAIN in every instance that meets its invariants.

    The result has a bound on the moves, and is printed as that of `solve` is. This exits 1 with
    a state where the proof fails, and 3 where it stays undecided.
    """
    from foalp_cli.api import proving
    from foalp_cli.synthesis.policy.failures import NotProvedError

    inputs = last_solve.fingerprint(domain, options["problem"], policy)
    source, rules = read_source(domain), read_source(policy)
    check_destination(output, source.path, rules.path, *map(Path, options["problem"]))
    try:
        solution = proving.prove(request_for(options), source, rules)
    except NotProvedError as error:
        if chosen_format() == "json":
            result("", {"proved": False, **asdict(error)})
        raise
    deliver(solution, output, inputs)
