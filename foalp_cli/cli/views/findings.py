"""What `foalp check` found, in words."""

import textwrap
from collections.abc import Sequence

from foalp_cli.model.spelling import Spelling
from foalp_cli.verify.findings import Finding

_MARGIN = 11


def write_findings(claims: Sequence[Finding], warnings: Sequence[str], spelling: Spelling) -> str:
    lines = []
    for finding in claims:
        lines.append(f"{finding.status:{_MARGIN}}{finding.claim}")
        if finding.reason:
            reason = f"{finding.reason}, as here:" if finding.counterexample else finding.reason
            lines.append(textwrap.indent(reason, " " * _MARGIN))
        if finding.counterexample:
            lines.append(textwrap.indent(finding.counterexample, " " * (_MARGIN + 4)))
    for warning in warnings:
        lines.append(f"{'warning':{_MARGIN}}{textwrap.indent(warning, ' ' * _MARGIN).lstrip()}")
    return spelling.in_quotes("\n".join(lines))
