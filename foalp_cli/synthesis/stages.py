"""From a domain to a solution.

1. `context` proves what the bounds need of the model.
2. `weights` proposes a value function.
3. `bounds` makes it exactly feasible, and proves its Bellman error.
4. `result` writes down the best one, with its certificate.

Each module of `methods` is a way to go through stages 2 and 3. With no discount, the package
`ratio` takes the place of stages 2 to 4.
"""

import time
from functools import partial

from foalp_cli.formats.solution.file import Solution
from foalp_cli.model.criterion import GoalCost
from foalp_cli.model.domain import Domain
from foalp_cli.model.per_object.sums import with_counts
from foalp_cli.prover.prover import Prover
from foalp_cli.synthesis.context import prove_context
from foalp_cli.synthesis.methods.decomposed_goal import decompose
from foalp_cli.synthesis.methods.fixed_basis import approximate
from foalp_cli.synthesis.methods.growing_basis import generate
from foalp_cli.synthesis.methods.value_iteration import iterate
from foalp_cli.synthesis.ratio.result import ratio_solution
from foalp_cli.synthesis.ratio.rounds import find_ratio
from foalp_cli.synthesis.reporter import Reporter, Watcher
from foalp_cli.synthesis.result import decomposed_solution, proved_solution
from foalp_cli.synthesis.settings import Settings
from foalp_cli.system.deadline import Deadline, enforced
from foalp_cli.system.errors import InputError, ignore
from foalp_cli.system.files import write_atomically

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
    started, report = time.monotonic(), Reporter(watch or ignore)
    _require_a_fitting_method(domain, settings)
    domain, program = with_counts(domain), None
    with Prover(settings, deadline, report.prover_calls) as prover, enforced(deadline):
        if settings.decomposes(domain, with_universal):
            parts, timed_out = decompose(domain, settings, prover, deadline, report)
            result = partial(decomposed_solution, domain, parts, timed_out)
        elif isinstance(domain.criterion, GoalCost):
            context = prove_context(domain, settings, prover, deadline, report)
            result = partial(ratio_solution, context, attempt := find_ratio(context))
            program = attempt.best.program.linear_program if attempt.best else None
        else:
            context = prove_context(domain, settings, prover, deadline, report)
            by_alp = generate if settings.generate else approximate
            best = (iterate if settings.method == "sdp" else by_alp)(context)
            result, program = partial(proved_solution, context, best), best.proposal.last_program
    seconds = round(time.monotonic() - started, 3)
    if settings.emit_lp and program:
        write_atomically(settings.emit_lp, program().text())
    return result(prover, seconds)


def _require_a_fitting_method(domain: Domain, settings: Settings) -> None:
    is_sdp, seeks_a_ratio = settings.method == "sdp", isinstance(domain.criterion, GoalCost)
    if is_sdp and seeks_a_ratio:
        raise InputError("--method sdp needs a discount below 1; a ratio is found by --method alp")
    if is_sdp and domain.has_sums_or_events:
        raise InputError(_NO_SDP)
    if settings.no_models and seeks_a_ratio:
        raise InputError("--no-models cannot find a ratio, whose search needs finite states")
