"""`foalp prove`"""

import os
from contextlib import suppress
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any

import click

from foalp_cli.cli import last_solve
from foalp_cli.cli import options as shared
from foalp_cli.cli.commands.solve import Recorded, deliver, output_option
from foalp_cli.cli.inputs import check_destination, read_source, request_for
from foalp_cli.cli.options import INPUT, command, option
from foalp_cli.cli.output import chosen_format, result
from foalp_cli.formats.sources import Source
from foalp_cli.system.errors import InputError
from foalp_cli.system.files import write_atomically


@command(
    "Find a few rules, or take yours, and prove that they solve every instance.",
    "foalp prove courier.fomdp -o courier.json",
    Recorded,
    shows="--time-limit --prover-timeout",
)
@click.argument("domain", type=INPUT)
@click.argument("policy", type=INPUT, required=False)
@output_option
@option("--problem", INPUT, "FILE", "A small problem to learn from. Repeat it.", multiple=True)
@shared.prover_options
@shared.cbc_option
def prove(domain: str, policy: str | None, output: Path | None, **options: Any) -> None:
    """Prove that POLICY reaches the goal of DOMAIN in every instance that meets its invariants.

    With no POLICY, one is found from the small problems beside DOMAIN, and printed. The result has
    a bound on the moves, and is printed as that of `solve` is. This exits 1 with a state where a
    given policy fails. It exits 3 where a proof stays undecided, or where no policy is found, and
    then saves the best draft.
    """
    from foalp_cli.api import proving
    from foalp_cli.synthesis.policy.failures import NoPolicyError, NotProvedError

    inputs = last_solve.fingerprint(domain, options["problem"], policy)
    source, rules = read_source(domain), None if policy is None else read_source(policy)
    check_destination(output, source.path, *map(Path, filter(None, [policy, *options["problem"]])))
    try:
        solution = proving.prove(request_for(options), source, rules)
    except NotProvedError as error:
        if isinstance(error, NoPolicyError) and error.draft:
            error.remarks = [*error.remarks, _saved(error.draft, source, output)]
        if chosen_format() == "json":
            result("", {"proved": False, **asdict(error)})
        raise
    deliver(solution, output, inputs, "" if rules else f"{solution.policy}\n")


def _saved(draft: str, domain: Source, output: Path | None) -> str:
    """Beside the output. An earlier draft may have a user's work in it, so it stays."""
    stem = output if output and output != Path("-") else Path(Path(domain.path or "found").name)
    names = (f"{stem.stem}.draft{number if number > 1 else ''}.policy" for number in count(1))
    path = next(it for it in map(stem.with_name, names) if _is_free_for(draft, it))
    try:
        write_atomically(path, draft)
    except InputError as error:
        return f"The draft is not saved ({error}), so here it is:\n{draft}"
    return f"The draft is in {path}. Finish it, and give it to `foalp prove` as POLICY."


def _is_free_for(text: str, path: Path) -> bool:
    with suppress(OSError):
        return not os.path.lexists(path) or path.read_bytes() == text.encode()
    return False
