"""The lifted solver's share of the work. The search goes on with whatever that proved."""

from collections.abc import Callable
from dataclasses import replace

from foalp_cli.formats.solution.file import Solution
from foalp_cli.model.domain import Domain
from foalp_cli.model.goals import is_decomposable, narrowed
from foalp_cli.model.instance import Instance
from foalp_cli.prover.settings import ProverSettings
from foalp_cli.synthesis.settings import Settings
from foalp_cli.system.deadline import Deadline, enforced
from foalp_cli.system.errors import FoalpError, OutOfTimeError

SECONDS = 3.0
SHARE_OF_THE_TIME_LIMIT = 0.25
_SECONDS_FOR_A_RATIO = 30.0  # to verify it: on a large instance, there is no plan without
_ROUNDS = 1  # of basis generation for a decomposed goal


def solve_briefly(
    domain: Domain,
    instance: Instance,
    settings: Settings,
    deadline: Deadline,
    note: Callable[[str], None],
) -> Solution | None:
    """Options that ask for a longer solve lift the limit of `SECONDS`."""
    from foalp_cli.synthesis.stages import solve

    is_asked_for = settings.generate or settings.method == "sdp" or settings.no_decompose
    limit = deadline.share(SHARE_OF_THE_TIME_LIMIT) if is_asked_for else _share(deadline)
    domain = instance.as_of(domain)
    if not is_asked_for and is_decomposable(domain, with_universal=True):
        settings = replace(settings, generate=_ROUNDS)
        domain = narrowed(domain, instance) if is_decomposable(domain) else domain
    elif not is_asked_for and domain.is_undiscounted:
        settings = replace(settings, generate=0)  # PPDDL comes here without its invariants
    try:
        return solve(domain, settings, limit, with_universal=True)
    except FoalpError as error:
        note(f"The search goes on without lifted values: {_cause(error)}")
        return None


def is_verified(
    solution: Solution, settings: ProverSettings, deadline: Deadline, note: Callable[[str], None]
) -> bool:
    """A file could say anything, so its bounds enter an interval only when proved again."""
    from foalp_cli.prover.prover import Prover
    from foalp_cli.verify.solution import verify

    limit = _share(deadline, _SECONDS_FOR_A_RATIO if solution.ratio else SECONDS)
    try:
        with Prover(replace(settings, no_cache=True), limit) as prover, enforced(limit):
            verify(solution, prover, limit)
    except FoalpError as error:
        note(f"The solution is not verified, so it only guides the search: {_cause(error)}")
        return False
    return True


def _share(deadline: Deadline, seconds: float = SECONDS) -> Deadline:
    return Deadline.after(min(seconds, deadline.remaining * SHARE_OF_THE_TIME_LIMIT))


def _cause(error: FoalpError) -> str:
    if isinstance(error, OutOfTimeError):
        return "the prover's share of the time ran out."
    return str(error)
