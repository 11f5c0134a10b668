"""Whether to solve a domain, and for how long. Every entry point decides it here.

A solve for its own sake ends by itself, unless its formulas could grow for ever. One that is only a
step on the way to acting or to a search is kept short, unless an option asks for more.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from foalp_cli.api import tuning
from foalp_cli.api.loading import read_subject, warn_of
from foalp_cli.api.request import Request
from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.sources import Source
from foalp_cli.model.criterion import GoalCost
from foalp_cli.system.deadline import NEVER, Deadline
from foalp_cli.system.errors import FoalpError, OutOfTimeError

if TYPE_CHECKING:
    from foalp_cli.model.domain import Domain
    from foalp_cli.model.instance import Instance
    from foalp_cli.synthesis.settings import Settings


def solution_in(request: Request, source: Source) -> Solution:
    """The solution in a file, or that of the domain in it."""
    subject, _ = read_subject(request, source)
    warn_of(request, subject, source)
    return subject if isinstance(subject, Solution) else solve(request, subject)


def solve(request: Request, domain: Domain, seconds: float | None = None) -> Solution:
    deadline = request.deadline if seconds is None else Deadline.after(seconds)
    solution = _solve(request, domain, request.settings(), deadline)
    for remark in solution.notes:
        request.note(remark)
    return solution


def solve_to_act(request: Request, domain: Domain, instance: Instance) -> Solution:
    from foalp_cli.model.goals import narrowed

    settings, domain = request.settings(), instance.as_of(domain)
    if settings.generate or settings.time_limit or settings.no_decompose or settings.target_bound:
        return solve(request, domain)
    if isinstance(domain.criterion, GoalCost):
        return solve(request, domain, tuning.SECONDS_FOR_A_RATIO)
    if not settings.decomposes(domain):
        return solve(request, domain)
    seconds = tuning.SECONDS_FOR_SUBGOALS
    request.note(f"Solving for at most {seconds} s. `foalp solve` can do better.")
    return solve(request, narrowed(domain, instance), seconds)


def solve_to_search(request: Request, domain: Domain, instance: Instance) -> Solution | None:
    """The search goes on with whatever this proves."""
    from foalp_cli.model.goals import is_decomposable, narrowed

    settings, domain = request.settings(), instance.as_of(domain)
    limit = _share(request, tuning.SECONDS_FOR_A_SEARCH)
    if settings.generate or settings.method == "sdp" or settings.no_decompose:
        limit = request.deadline.share(tuning.SHARE_TO_SOLVE)
    elif is_decomposable(domain, with_universal=True):
        settings = replace(settings, generate=tuning.ROUNDS_FOR_A_SEARCH)
        domain = narrowed(domain, instance) if is_decomposable(domain) else domain
    elif isinstance(domain.criterion, GoalCost):
        settings = replace(settings, generate=0)  # PPDDL comes here without its invariants
    try:
        return _solve(request, domain, settings, limit, is_for_a_search=True)
    except FoalpError as error:
        request.note(f"The search goes on without lifted values: {_cause(error)}")
        return None


def verify(request: Request, solution: Solution) -> list[str]:
    """Prove a solution's claims again, and say what they are. The cache could be forged."""
    from foalp_cli.verify.solution import verify as prove_again

    with request.prover(no_cache=True) as prover:
        return prove_again(solution, prover, request.deadline)


def is_verified_in_time(request: Request, solution: Solution) -> bool:
    """A file could say anything, so its bounds enter an interval only when proved again."""
    is_for_a_goal = isinstance(solution.criterion, GoalCost)
    seconds = tuning.SECONDS_TO_VERIFY_FOR_A_GOAL if is_for_a_goal else tuning.SECONDS_FOR_A_SEARCH
    try:
        verify(replace(request, deadline=_share(request, seconds)), solution)
    except FoalpError as error:
        request.note(f"The solution is not verified, so it only guides the search: {_cause(error)}")
        return False
    return True


def with_chosen_basis(request: Request, domain: Domain) -> Domain:
    count = request.options.get("basis")
    return domain if count is None else domain.with_first_basis(count)


def _solve(
    request: Request,
    domain: Domain,
    settings: Settings,
    deadline: Deadline,
    is_for_a_search: bool = False,
) -> Solution:
    from foalp_cli.synthesis import stages

    domain, observer = with_chosen_basis(request, domain), request.observer
    if deadline == NEVER and settings.is_open_ended(domain):
        deadline = Deadline.after(tuning.SECONDS_IF_OPEN_ENDED)
    if is_for_a_search:
        with observer.working("Solving"):
            return stages.solve(domain, settings, deadline, with_universal=True)
    with observer.solving() as watch:
        return stages.solve(domain, settings, deadline, watch)


def _share(request: Request, seconds: float) -> Deadline:
    return Deadline.after(min(seconds, request.deadline.remaining * tuning.SHARE_TO_SOLVE))


def _cause(error: FoalpError) -> str:
    if isinstance(error, OutOfTimeError):
        return "the prover's share of the time ran out."
    return str(error)
