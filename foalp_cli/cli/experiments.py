"""What the commands that act in an instance share."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from foalp_cli import api
from foalp_cli.cli.display import plain_lines
from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.invocation import Invocation, note_idle_options
from foalp_cli.cli.options import POSITIVE, Command, flag, option, together
from foalp_cli.cli.output import note
from foalp_cli.formats.solution.file import TRY_SEARCH, Solution, looks_like_solution, says_nothing
from foalp_cli.formats.sources import Source
from foalp_cli.policies.names import SEARCH, needs_solution
from foalp_cli.system.deadline import Deadline, enforced
from foalp_cli.system.errors import MetricMismatchError

if TYPE_CHECKING:
    from foalp_cli.model.domain import Domain
    from foalp_cli.model.instance import Instance
    from foalp_cli.policies.simulation.episodes import Experiment
    from foalp_cli.policies.simulation.estimates import Simulation

_SECONDS_TO_SOLVE = 4
"""For a decomposed goal, where the solve is only a step on the way and could go on for long."""

_SECONDS_FOR_A_RATIO = 40  # likewise, and without one, `search` acts
_SHARE_TO_PLAN = 0.5  # of a time limit, so that `search` has the rest to act in

POLICIES = ("greedy", SEARCH, "lookahead:", "myopic:", "random", "optimal")


def _complete_policy(ctx: click.Context, param: click.Parameter, begun: str) -> list[str]:
    return [name for name in POLICIES if name.startswith(begun)]


def policy_option(name: str, **settings: Any) -> Callable[[Command], Command]:
    text = "greedy, search, lookahead:D, myopic:D, random or optimal."
    text += " Repeat it to compare." * ("multiple" in settings)
    return option(f"--policy {name}", str, "P", text, shell_complete=_complete_policy, **settings)


no_lifted_option = flag("--no-lifted", "Search without the lifted values.")
seed_option = option("--seed", int, "N", "The seed of the random numbers.", default=0)

simulation_options = together(
    policy_option("policies", multiple=True),
    option("--trials", POSITIVE, "N", "Episodes of each policy.", default=100),
    option(
        "--steps",
        POSITIVE,
        "N",
        "Steps in an episode.  [default: a problem's :horizon, or until rewards fade]",
    ),
    seed_option,
)


def subject_and_instance(
    run: Invocation, source: Source, instance: str, proves: bool, uses_values: bool = True
) -> tuple[Invocation, Domain | Solution, Instance]:
    """A problem with other terms than a solution's may bring its own domain, and other options."""
    problem = read_source(instance)
    if looks_like_solution(source.text):
        solution = run.solution(source)
        try:
            start = run.instance(problem, solution.parsed_source, ())
            if uses_values:
                solution.require_same_terms(start)
            return run, solution, start
        except MetricMismatchError:
            from foalp_cli.formats.ppddl.files import has_domain

            if not has_domain(problem):
                raise
        note(f"{problem.name} has other terms than {source.name}, so its own domain is used.")
        alike = {"discount": solution.exact_discount, "no_decompose": not solution.goals}
        run, source = replace(run, options=run.options | alike), problem
    domain, translated = run.domain(source, [problem], proves)
    start = run.instance(problem, domain, translated)
    if start in translated[:-1] and not run.options["problem"]:
        note(f"{problem.name} defines several problems, and the first is used: {start.name}.")
    return run, domain, start


def experiment_in(
    run: Invocation,
    source: Source,
    instance: str,
    policies: Sequence[str],
    steps: int | None,
    seed: int,
    used: Iterable[str],
    no_lifted: bool = False,
) -> Experiment:
    """`used` are the prover's options that the command has a use for even without a solve."""
    must_solve, searches = needs_solution(policies), SEARCH in policies
    # The instance is read first, so that a mistake in it does not cost a solve.
    run, subject, start = subject_and_instance(
        run, source, instance, must_solve, must_solve or searches
    )
    if isinstance(subject, Solution):
        note_idle_options(used)
    elif must_solve:
        subject = _solve_for(run, start.as_of(subject), start)
    experiment = api.experiment(
        subject, start, policies, steps, seed, None, run.prover_settings(), note
    )
    if experiment.searches:
        solution = experiment.solution
        if must_solve and solution and solution.is_undiscounted and solution.ratio is None:
            note("There is no ratio, so `search` acts in place of a policy that needs one.")
        return _with_search(run, experiment, no_lifted)
    if "greedy" in policies and experiment.solution and says_nothing(experiment.solution):
        note(TRY_SEARCH)
    return experiment


def _with_search(run: Invocation, experiment: Experiment, no_lifted: bool) -> Experiment:
    from foalp_cli.api.solving import solve_briefly
    from foalp_cli.planner.search.engine import load_kernels
    from foalp_cli.policies.factory import SearchSettings
    from foalp_cli.synthesis.settings import Settings

    if not (experiment.solution or no_lifted):
        options, domain = run.solving_options(), experiment.domain
        count, settings = options.pop("basis"), Settings.of(**options)
        domain = domain if count is None else domain.with_first_basis(count)
        with plain_lines("Solving"):
            solution = solve_briefly(domain, experiment.instance, settings, run.deadline, note)
        experiment = experiment.with_solution(solution)
    load_kernels(note)
    seconds = (limit := run.options["time_limit"]) and limit * _SHARE_TO_PLAN
    return replace(experiment, search=SearchSettings(no_lifted, seconds, note))


def _solve_for(run: Invocation, domain: Domain, start: Instance) -> Solution:
    from foalp_cli.model.goals import is_decomposable, narrowed

    asks = map(run.options.get, ("no_decompose", "generate", "time_limit", "target_bound"))
    if domain.is_undiscounted and not any(asks):
        return run.solve(domain, _SECONDS_FOR_A_RATIO)
    is_whole = run.options["method"] != "alp" or run.options["objective"] == "bound"
    if any(asks) or is_whole or not is_decomposable(domain):
        return run.solve(domain)
    note(f"Solving for at most {_SECONDS_TO_SOLVE} s. `foalp solve` can do better.")
    return run.solve(narrowed(domain, start), _SECONDS_TO_SOLVE)


def simulation_of(run: Invocation, experiment: Experiment, trials: int) -> Simulation:
    """It has a time limit of its own, as a solve may use all of its."""
    from foalp_cli.policies.simulation.trials import run_experiment
    from foalp_cli.system.executors import dask_cluster, process_pool

    jobs, address = run.options["jobs"] or os.cpu_count() or 1, run.options["scheduler"]
    if experiment.searches:
        jobs, address = 1, None
    pool = dask_cluster(address) if address else process_pool(jobs) if jobs > 1 else nullcontext()
    with (
        plain_lines(f"Simulating: 0 of {trials} trials") as (show, _),
        pool as executor,
        enforced(Deadline.after(run.options["time_limit"])),
    ):
        return run_experiment(
            experiment,
            trials,
            executor,
            lambda done: show(f"Simulating: {done} of {trials} trials"),
        )
