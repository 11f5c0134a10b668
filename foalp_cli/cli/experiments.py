"""What the commands that act in an instance share."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

import click

from foalp_cli import api
from foalp_cli.cli.inputs import read_source
from foalp_cli.cli.invocation import load_domain, solution_in, solve_domain
from foalp_cli.cli.options import Command, together
from foalp_cli.cli.output import note
from foalp_cli.errors import MetricMismatchError
from foalp_cli.formats.solution.file import Solution, looks_like_solution
from foalp_cli.formats.sources import Source
from foalp_cli.policies.names import needs_solution
from foalp_cli.system.deadline import Deadline, enforced

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from foalp_cli.model.domain import Domain
    from foalp_cli.model.instance import Instance

_SECONDS_TO_SOLVE = 4
"""For a decomposed goal, where the solve is only a step on the way and could go on for long."""

POLICIES = ("greedy", "lookahead:", "myopic:", "random", "optimal")


def _complete_policy(ctx: click.Context, param: click.Parameter, begun: str) -> list[str]:
    return [name for name in POLICIES if name.startswith(begun)]


def policy_option(name: str, **settings: Any) -> Callable[[Command], Command]:
    choices = "greedy, lookahead:D, myopic:D, random or optimal"
    help_text = f"{choices}.{' Repeat it to compare.' * ('multiple' in settings)}"
    return click.option(
        "--policy", name, metavar="P", help=help_text, shell_complete=_complete_policy, **settings
    )


seed_option = click.option(
    "--seed", type=int, default=0, metavar="N", help="The seed of the random numbers."
)
simulation_options = together(
    policy_option("policies", multiple=True),
    click.option(
        "--trials",
        type=click.IntRange(min=1),
        default=100,
        show_default=True,
        metavar="N",
        help="Episodes of each policy.",
    ),
    click.option(
        "--steps",
        type=click.IntRange(min=1),
        metavar="N",
        help="Steps in an episode.  [default: a problem's :horizon, or until rewards fade]",
    ),
    seed_option,
)


def subject_and_instance(
    source: Source, instance: str, policies: Iterable[str], options: dict[str, Any]
) -> tuple[Domain | Solution, Instance]:
    """The instance is read first, so that a mistake in it does not cost a solve."""
    problem, is_needed = read_source(instance), needs_solution(policies)
    if not looks_like_solution(source.text):
        return _from_domain(source, problem, is_needed, options)
    solution = solution_in(source, options)
    try:
        domain, (start,) = load_domain(source, options, [problem])
        if is_needed:
            api.require_same_metric(solution, domain, start)
    except MetricMismatchError:
        from foalp_cli.formats.ppddl.files import has_domain

        if not has_domain(problem):
            raise
        note(f"{problem.name} has other terms than {source.name}, so its own domain is used.")
        alike = {"discount": solution.exact_discount, "no_decompose": not solution.goals}
        return _from_domain(problem, problem, is_needed, options | alike)
    return solution, start


def _from_domain(
    source: Source, problem: Source, must_solve: bool, options: dict[str, Any]
) -> tuple[Domain | Solution, Instance]:
    from foalp_cli.model.goals import is_decomposable, narrowed

    domain, (start, *others) = load_domain(source, options, [problem], must_solve)
    if others and not options["problem"]:
        note(f"{problem.name} defines several problems, and the first is used: {start.name}.")
    if not must_solve:
        return domain, start
    domain = start.as_of(domain)
    is_plain = not any(
        options[name] for name in ("no_decompose", "generate", "time_limit", "target_bound")
    )
    if is_decomposable(domain) and is_plain and options["method"] == "alp":
        note(f"Solving for at most {_SECONDS_TO_SOLVE} s. `foalp solve` can do better.")
        deadline = Deadline.after(_SECONDS_TO_SOLVE)
        return solve_domain(narrowed(domain, start), options, deadline), start
    return solve_domain(domain, options), start


@contextmanager
def workers(options: dict[str, Any]) -> Iterator[Executor | None]:
    """Where a simulation runs. It has a time limit of its own, as a solve may use all of its."""
    from foalp_cli.system.executors import dask_cluster, process_pool

    jobs = options["jobs"] or os.cpu_count() or 1
    with ExitStack() as stack:
        executor = None
        if options["scheduler"]:
            executor = stack.enter_context(dask_cluster(options["scheduler"]))
        elif jobs > 1:
            executor = stack.enter_context(process_pool(jobs))
        with enforced(Deadline.after(options["time_limit"])):
            yield executor
