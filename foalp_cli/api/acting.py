"""From a domain or a solution, and an instance, to policies that can act there."""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, NamedTuple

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
from foalp_cli.policies.names import FACTORED, GREEDY, RULES, SEARCH, needs_solution
from foalp_cli.policies.simulation.episodes import Experiment, Simulator, default_steps
from foalp_cli.policies.stand_ins import acting_for, stand_in_for
from foalp_cli.system.deadline import Deadline, enforced, within
from foalp_cli.system.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from foalp_cli.planner.factored.weights import ObjectWeight
    from foalp_cli.policies.simulation.trials import Simulation

TRY_SEARCH = (
    "The greedy policy has no useful bound here. For one instance, `foalp plan` proves how good "
    "its plan is, and `--policy search` acts on such a plan."
)
TRY_FACTORED = (
    "The greedy policy has no useful bound here. For one instance, `--policy factored` gives each "
    "object weights of its own, and `foalp plan` proves a ceiling on what any policy earns."
)


class FactoredFigures(NamedTuple):
    ceiling: float
    """It is proved that no policy earns more."""
    weights: "list[ObjectWeight]"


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
    must_solve, is_factored = needs_solution(policies.values()), FACTORED in policies.values()
    searches = is_factored or SEARCH in policies.values()
    # The instance is read first, so that a mistake in it does not cost a solve.
    uses_values = must_solve or searches
    request, subject, start = read_both(request, subject, instance, must_solve, uses_values)
    solution = subject if isinstance(subject, Solution) else None
    settings = request.prover_settings()
    if is_factored and domain_of(subject).discount == 1:
        raise InputError(
            "the policy `factored` needs a discount below 1; `search` takes a goal with none"
        )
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
    seconds = settings.time_limit and settings.time_limit * tuning.SHARE_TO_SEARCH
    search = SearchSettings(no_lifted, seconds, request.note)
    experiment = Experiment(domain, solution, start, policies, steps, seed, search=search)
    for stand_in in {stand_in_for(policy, solution) for policy in policies.values()}:
        if stand_in:
            request.note(stand_in.note)
    if experiment.searches:
        from foalp_cli.planner.search.engine import load_kernels

        load_kernels(request.note)
    is_loose = solution and solution.caveat and solution.caveat["kind"] == LOOSE_BOUND
    is_alone = GREEDY in policies.values() and not experiment.plans
    if is_alone and solution and (solution.goals or is_loose):
        request.note(TRY_FACTORED if domain.has_sums_or_events else TRY_SEARCH)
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
    request: Request,
    experiment: Experiment,
    trials: int,
    executor: "Executor | None" = None,
    simulator: Simulator | None = None,
) -> "Simulation":
    """It has a time limit of its own, as a solve may use all of its.

    A `simulator` for the experiment is given by a caller that has more to ask of its policies.
    """
    from foalp_cli.policies.simulation.trials import run_experiment
    from foalp_cli.system.executors import dask_cluster, process_pool

    settings = request.prover_settings()
    with ExitStack() as stack:
        show = stack.enter_context(request.observer.working(f"Simulating: 0 of {trials} trials"))
        if experiment.plans or all(map(experiment.repeats, experiment.policies.values())):
            executor = None  # the trials share their planning, or are the same
        elif not executor and settings.scheduler:
            executor = stack.enter_context(dask_cluster(settings.scheduler))
        elif not executor and settings.jobs and settings.jobs > 1:
            executor = stack.enter_context(process_pool(settings.jobs))
        stack.enter_context(enforced(Deadline.after(settings.time_limit)))
        return run_experiment(
            simulator or Simulator(experiment),
            trials,
            executor,
            lambda n: show(f"Simulating: {n} of {trials} trials"),
        )


def factored_figures(request: Request, simulator: Simulator) -> FactoredFigures | None:
    """None if the instance is too large for the factored ALP, or if the time runs out."""

    def figures(deadline: Deadline) -> FactoredFigures | None:
        if (factored := simulator.policies.factored) is None:
            return None
        solution = factored.solution
        upper = solution.upper(deadline.share(tuning.SHARE_TO_SEARCH))
        return FactoredFigures(upper, solution.object_weights())

    with request.observer.working("Proving a ceiling"):
        deadline = Deadline.after(request.prover_settings().time_limit)
        found = within(deadline, figures)
    if found is None and deadline.remaining <= 0:
        request.note("The time ran out before the factored ALP gave a ceiling.")
    return found
