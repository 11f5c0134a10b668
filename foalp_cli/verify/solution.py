"""Re-establish a solution's claims from its file alone.

Every network is derived anew from `source`. The certificate only suggests which lemmas to prove
and which rules to consider, so a wrong one can make a true claim fail, but no false one pass.

1. A state in the file satisfies the axioms, or at least the prover does not refute them.
2. The prover refutes each lemma.
3. Under the lemmas, the model's obligations hold.
4. Under the lemmas, the bounds hold, or else the ratio does (see `claims`).

Steps 3 and 4 are exact propositional searches. There is no linear program and no finite model.
A rule policy has a checker of its own, in `policy`.
"""

from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.solution.old_files import CAUSE, needs_verification
from foalp_cli.prover.prover import Prover
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import FalseClaimError, InputError
from foalp_cli.verify.claims import BoundVerifier, RatioVerifier
from foalp_cli.verify.verifier import require


def verify(solution: Solution, prover: Prover, deadline: Deadline) -> list[str]:
    """What was established. A claim that does not follow raises FalseClaimError."""
    if solution.policy is not None:
        from foalp_cli.verify.policy.checker import check

        return list(check(solution, prover, deadline))
    if caveat := solution.why_no_ratio:
        raise InputError(f"there is no ratio to verify.\n{caveat['note']}")
    if solution.ratio is None:
        solution.loss()
    domain = solution.parsed_source
    stated = (solution.domain, solution.discount, solution.exact_discount)
    require(
        stated == (domain.name, float(domain.discount), domain.discount),
        "the name or the discount is not the one in `source`",
    )
    try:
        kind = RatioVerifier if solution.ratio else BoundVerifier
        return list(kind(solution, domain, deadline).claims(prover))
    except FalseClaimError as error:
        if not needs_verification(solution):
            raise
        raise FalseClaimError(f"{error}\nThis must be solved again: {CAUSE}.") from error
