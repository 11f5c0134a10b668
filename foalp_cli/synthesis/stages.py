"""From a domain to a solution.

1. `context` proves what the bounds need of the model.
2. `weights` proposes a value function.
3. `bounds` makes it exactly feasible, and proves its Bellman error.
4. `result` writes down the best one, with its certificate.

Each module of `methods` is a way to go through stages 2 and 3. With no discount, the package
`ratio` takes the place of stages 2 to 4.
"""

import math
import time

from foalp_cli.formats.solution.file import Solution
from foalp_cli.model.domain import Domain
from foalp_cli.model.goals import is_decomposable
from foalp_cli.model.per_object.sums import with_counts
from foalp_cli.prover.prover import Prover
from foalp_cli.synthesis.context import prove_context
from foalp_cli.synthesis.methods.decomposed_goal import decompose
from foalp_cli.synthesis.methods.fixed_basis import approximate
from foalp_cli.synthesis.methods.growing_basis import generate
from foalp_cli.synthesis.methods.proved_iterates import iterate
from foalp_cli.synthesis.ratio.result import ratio_solution
from foalp_cli.synthesis.ratio.rounds import find_ratio, generation_rounds
from foalp_cli.synthesis.reporter import Reporter, Watcher
from foalp_cli.synthesis.result import decomposed_solution, proved_solution
from foalp_cli.synthesis.settings import Settings
from foalp_cli.system.deadline import Deadline, enforced
from foalp_cli.system.errors import InputError
from foalp_cli.system.files import write_atomically

DEFAULT_SECONDS = 120.0
"""It stands in for --time-limit where the user has set no end to formulas that keep growing."""

_NO_SDP = (
    "--method sdp cannot take `sum` or `event`: its value functions are single case statements, "
    "and with these, values depend on how many objects there are; use --method alp"
)


def solve(
    domain: Domain,
    settings: Settings,
    deadline: Deadline,
    watch: Watcher | None = None,
    with_universal: bool = False,
) -> Solution:
    """`with_universal` decomposes a goal ∀x φ(x) too. That solution is for no file."""
    started, report = time.monotonic(), Reporter(watch or (lambda _: None))
    is_sdp = settings.method == "sdp"
    if domain.is_undiscounted:
        return _solve_for_a_ratio(with_counts(domain), settings, deadline, report)
    if is_sdp and not domain.is_closed:
        raise InputError(_NO_SDP)
    domain = with_counts(domain)
    # These options ask for something that only the goal as a whole has.
    is_whole = is_sdp or settings.no_decompose or settings.target_bound or settings.emit_lp
    is_whole = is_whole or settings.objective == "bound"
    decomposes = is_decomposable(domain, with_universal) and not is_whole
    if (is_sdp or (decomposes and settings.generate is None)) and deadline.remaining == math.inf:
        deadline = Deadline.after(DEFAULT_SECONDS)
    with Prover(settings, deadline, report.prover_calls) as prover, enforced(deadline):
        if decomposes:
            parts, timed_out = decompose(domain, settings, prover, deadline, report)
        else:
            context = prove_context(domain, settings, prover, deadline, report)
            best = (iterate if is_sdp else generate if settings.generate else approximate)(context)
    seconds = round(time.monotonic() - started, 3)
    if decomposes:
        return decomposed_solution(domain, parts, timed_out, prover, seconds)
    if path := settings.emit_lp:
        program = best.proposal.generation.program(best.proposal.objective.expression)
        write_atomically(path, (best.proposal.program or program).text())
    return proved_solution(context, best, prover, seconds)


def _solve_for_a_ratio(
    domain: Domain, settings: Settings, deadline: Deadline, report: Reporter
) -> Solution:
    if settings.method == "sdp":
        raise InputError("--method sdp needs a discount below 1; a ratio is found by --method alp")
    if settings.no_models:
        raise InputError("--no-models cannot find a ratio, whose search needs finite states")
    started = time.monotonic()
    generates_unasked = settings.generate is None and generation_rounds(domain, None)
    if generates_unasked and deadline.remaining == math.inf:
        deadline = Deadline.after(DEFAULT_SECONDS)
    with Prover(settings, deadline, report.prover_calls) as prover, enforced(deadline):
        context = prove_context(domain, settings, prover, deadline, report)
        attempt = find_ratio(context)
    if attempt.best and settings.emit_lp:
        write_atomically(settings.emit_lp, attempt.best.program.linear_program().text())
    return ratio_solution(context, attempt, prover, round(time.monotonic() - started, 3))
