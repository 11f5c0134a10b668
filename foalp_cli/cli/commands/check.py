"""`foalp check`"""

from dataclasses import asdict
from typing import Any

import click

from foalp_cli.api.loading import domain_of, read_instance, read_subject
from foalp_cli.cli.inputs import read_source, request_for
from foalp_cli.cli.options import INPUT, command, discount_option, no_models_option, prover_options
from foalp_cli.cli.output import result
from foalp_cli.system.errors import BrokenAxiomError, FalseClaimError, ToolError

_SATISFIES = "the instance satisfies the axioms"


@command(
    "Prove what a bound needs of a model, and lint it.",
    "foalp check elevator.fomdp",
    shows="--time-limit --prover-timeout",
)
@click.argument("domain", type=INPUT)
@click.argument("instance", type=INPUT, required=False)
@discount_option
@no_models_option
@prover_options
def check(domain: str, instance: str | None, no_models: bool, **options: Any) -> None:
    """List what is proved of DOMAIN, with a smallest counterexample for what is false.

    With an INSTANCE, also check that against the axioms. Exits 1 if anything is false.
    """
    from foalp_cli.cli.views.findings import write_findings
    from foalp_cli.verify.findings import Finding
    from foalp_cli.verify.findings import check as examine

    source, given = read_source(domain), [read_source(instance)] if instance else []
    subject, translated = read_subject(request := request_for(options), source, given)
    model = domain_of(subject)
    of_instance = [Finding(_SATISFIES, "proved") for _ in given]
    try:
        for file in given:
            read_instance(request, file, model, translated)
    except BrokenAxiomError as error:
        of_instance = [Finding(_SATISFIES, "false", str(error))]
    with request.prover(interrupts=False) as prover:
        findings = examine(model, prover, not no_models, request.deadline)
    claims = [*findings.claims, *of_instance]
    false = [finding for finding in claims if finding.status == "false"]
    content = {
        "domain": model.name,
        "ok": findings.is_solvable and not false,
        "properties": list(map(asdict, claims)),
        "warnings": findings.warnings,
    }
    result(write_findings(claims, findings.warnings, model.spelling), content)
    if false:
        raise FalseClaimError("\n".join(model.spelling.in_quotes(str(it.reason)) for it in false))
    if not findings.is_solvable:
        limits = "--prover-timeout" + " or --time-limit" * bool(options["time_limit"])
        raise ToolError(f"a bound needs what stayed undecided; a longer {limits} may help")
