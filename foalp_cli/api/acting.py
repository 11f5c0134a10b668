"""From a domain or a solution, and an instance, to policies that can act there."""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING

from foalp_cli.api import tuning
from foalp_cli.api.loading import domain_of, read_both
from foalp_cli.api.request import Request
from foalp_cli.api.solving import solve_to_act, solve_to_search
from foalp_cli.formats.solution.caveats import LOOSE_BOUND
from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.sources import Source
from foalp_cli.model.domain import Domain
from foalp_cli.model.instance import Instance
from foalp_cli.policies.factory import Policy, SearchSettings
from foalp_cli.policies.names import GREEDY, RULES, SEARCH, needs_solution
from foalp_cli.policies.simulation.episodes import Experiment, default_steps
from foalp_cli.policies.stand_ins import acting_for, stand_in_for
from foalp_cli.system.deadline import Deadline, enforced
from foalp_cli.system.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from foalp_cli.policies.simulation.trials import Simulation

TRY_SEARCH = (
    "The greedy policy has no useful bound here. For one instance, `foalp plan` proves how good "
    "its plan is, and `--policy search` acts on such a plan."
)


def prepare(
    request: Request,
    subject: Domain | Solution | Source,
    instance: Instance | Source,
    policies: Mapping[str, str | Policy] | None,
    steps: int | None = None,
    seed: int = 0,
    no_lifted: bool = False,
) -> Experiment:
    """With no `policies`, it is the solution's own: its rules, or else greedy."""
    is_default, policies = not policies, policies or {GREEDY: GREEDY}
    must_solve, searches = needs_solution(policies.values()), SEARCH in policies.values()
    # The instance is read first, so that a mistake in it does not cost a solve.
    uses_values = must_solve or searches
    request, subject, start = read_both(request, subject, instance, must_solve, uses_values)
    solution = subject if isinstance(subject, Solution) else None
    settings = request.prover_settings()
    if solution and solution.policy is not None:
        policies = {RULES: RULES} if is_default else policies
    elif RULES in policies.values():
        raise InputError("the policy `rules` needs a solution from `foalp prove`")
    if isinstance(subject, Domain) and must_solve:
        subject = solution = solve_to_act(request, subject, start)
    domain = domain_of(subject)
    follows_rules = [acting_for(it, solution) == RULES for it in policies.values()]
    is_unproved = solution is None or solution.goals or (solution.policy and not all(follows_rules))
    if is_unproved:  # or else the model is proved
        from foalp_cli.planner.validity import require_a_valid_model

        require_a_valid_model(domain, start, settings, settings.time_limit, request.note)
    if solution is None and searches and not no_lifted:
        solution = solve_to_search(request, domain, start)
        # Weights belong to the basis in a solution's own source.
        domain = solution.parsed_source if solution and not solution.goals else domain
    steps = steps or start.horizon
    if solution and any(follows_rules):
        steps = _steps_for_rules(request, solution, start, steps)
    steps = steps or default_steps(domain, start)
    experiment = Experiment(domain, solution, start, policies, steps, seed)
    for stand_in in {stand_in_for(policy, solution) for policy in policies.values()}:
        if stand_in:
            request.note(stand_in.note)
    if experiment.searches:
        from foalp_cli.planner.search.engine import load_kernels

        load_kernels(request.note)
        seconds = settings.time_limit and settings.time_limit * tuning.SHARE_TO_SEARCH
        return replace(experiment, search=SearchSettings(no_lifted, seconds, request.note))
    is_loose = solution and solution.caveat and solution.caveat["kind"] == LOOSE_BOUND
    if GREEDY in policies.values() and solution and (solution.goals or is_loose):
        request.note(TRY_SEARCH)
    return experiment


def _steps_for_rules(
    request: Request, solution: Solution, instance: Instance, steps: int | None
) -> int:
    """Unless it is given, a number that hardly an episode needs. The instance must be covered."""
    from foalp_cli.model.policy.setting import covered_starts

    with request.observer.working("Checking the invariants"), enforced(request.deadline):
        starts = covered_starts(solution.parsed_policy, instance)
        return steps or max(
            default_steps(solution.parsed_source, instance),
            math.ceil(solution.moves.steps_from(starts) * tuning.TIMES_THE_BOUND_ON_STEPS),
        )


def simulate(
    request: Request, experiment: Experiment, trials: int, executor: "Executor | None" = None
) -> "Simulation":
    """It has a time limit of its own, as a solve may use all of its."""
    from foalp_cli.policies.simulation.trials import run_experiment
    from foalp_cli.system.executors import dask_cluster, process_pool

    settings = request.prover_settings()
    with ExitStack() as stack:
        show = stack.enter_context(request.observer.working(f"Simulating: 0 of {trials} trials"))
        if experiment.searches or all(map(experiment.repeats, experiment.policies.values())):
            executor = None  # each trial builds on the last, or is the same
        elif not executor and settings.scheduler:
            executor = stack.enter_context(dask_cluster(settings.scheduler))
        elif not executor and settings.jobs and settings.jobs > 1:
            executor = stack.enter_context(process_pool(settings.jobs))
        stack.enter_context(enforced(Deadline.after(settings.time_limit)))
        return run_experiment(
            experiment, trials, executor, lambda n: show(f"Simulating: {n} of {trials} trials")
        )
