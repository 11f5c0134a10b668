"""What `foalp check` found, in words."""

import textwrap
from collections.abc import Sequence

from foalp_cli.analysis.check import Finding

_MARGIN = 11


def write_findings(claims: Sequence[Finding], warnings: Sequence[str]) -> str:
    lines = []
    for each in claims:
        lines.append(f"{each.status:{_MARGIN}}{each.claim}")
        if each.reason:
            reason = f"{each.reason}, as here:" if each.counterexample else each.reason
            lines.append(textwrap.indent(reason, " " * _MARGIN))
        if each.counterexample:
            lines.append(textwrap.indent(each.counterexample, " " * (_MARGIN + 4)))
    for warning in warnings:
        lines.append(f"{'warning':{_MARGIN}}{textwrap.indent(warning, ' ' * _MARGIN).lstrip()}")
    return "\n".join(lines)
