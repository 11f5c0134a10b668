"""The public Python API, which the commands use too. docs/api.md describes it.

Heavy modules are imported by the function that needs them, so that start-up stays quick.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from foalp_cli.formats.solution.file import Solution, looks_like_solution, read_solution
from foalp_cli.formats.sources import (
    Source,
    locate,
    looks_like_instance,
    looks_like_ppddl,
    read_file,
)
from foalp_cli.prover.settings import ProverSettings
from foalp_cli.system.deadline import NEVER, Deadline, enforced
from foalp_cli.system.errors import InputError
from foalp_cli.system.files import write_atomically

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from foalp_cli.model.domain import Domain
    from foalp_cli.model.instance import Instance
    from foalp_cli.planner.plan import Plan
    from foalp_cli.planner.targets import Targets
    from foalp_cli.policies.factory import Policy
    from foalp_cli.policies.simulation.episodes import Events, Experiment
    from foalp_cli.policies.simulation.estimates import Simulation
    from foalp_cli.synthesis.reporter import Watcher

File = str | os.PathLike[str] | Source

_FILES = (str, os.PathLike, Source)
_OUT_OF_PLACE = "is out of place: a domain comes first, then an instance"


@overload
def load(
    file: File, *, problems: Iterable[File] = (), discount: float | None = None
) -> Domain | Solution: ...
@overload
def load(file: File, of: Domain | Solution) -> Instance: ...
def load(
    file: File,
    of: Domain | Solution | None = None,
    *,
    problems: Iterable[File] = (),
    discount: float | None = None,
) -> Domain | Solution | Instance:
    """Read a domain or a solution. With `of`, read an instance of that domain.

    A name that no file has may be that of a bundled domain or instance. A PPDDL domain takes a
    discount, and some of its problems to find invariants and goals from.
    """
    if of is not None:
        return read_instance_of(domain_of(of), _source(file))
    exact = None if discount is None else Fraction(str(discount))
    return read_subject(_source(file), list(map(_source, problems)), exact, ProverSettings())[0]


def solve(
    domain: Domain | Solution | File, *, watch: Watcher | None = None, **options: Any
) -> Solution:
    """Solve a domain. The options are those of `foalp solve`, with `_` for `-`."""
    deadline = Deadline.after(options.get("time_limit"))
    from foalp_cli.synthesis.settings import Settings
    from foalp_cli.synthesis.stages import solve as run

    count, settings = options.pop("basis", None), Settings.of(**options)
    with enforced(deadline):
        model = domain_of(_loaded(domain, settings, deadline))
    return run(model if count is None else model.with_first_basis(count), settings, deadline, watch)


def plan(
    subject: Domain | Solution | File,
    instance: Instance | File,
    *,
    max: float | Fraction | None = None,
    min: float | Fraction | None = None,
    min_probability: float | Fraction | None = None,
    dot: str | os.PathLike[str] | None = None,
    plan_file: str | os.PathLike[str] | None = None,
    no_lifted: bool = False,
    watch: Callable[[Plan], None] | None = None,
    note: Callable[[str], None] = lambda _: None,
    **options: Any,
) -> Plan:
    """Plan for an instance. The options are those of `foalp plan`, with `_` for `-`.

    `watch` is given each plan on the way. The result's figures say whether a gate was met.
    """
    deadline = Deadline.after(options.pop("time_limit", None))
    from foalp_cli.planner.targets import Targets

    targets = Targets.of(max, min, min_probability, plan_file is not None)
    with enforced(deadline):
        loaded, start = _for_planning(subject, instance, targets.is_for_a_file)
    picture, file = (None if name is None else Path(name) for name in (dot, plan_file))
    found = plan_loaded(
        loaded, start, targets, picture, file, no_lifted, deadline, watch, note, options
    )
    if file:
        from foalp_cli.planner.plan_file import save_plan

        save_plan(found, file)
    return found


def plan_loaded(
    subject: Domain | Solution,
    instance: Instance,
    targets: Targets,
    dot: Path | None,
    plan_file: Path | None,
    no_lifted: bool,
    deadline: Deadline,
    watch: Callable[[Plan], None] | None,
    note: Callable[[str], None],
    options: Mapping[str, Any],
) -> Plan:
    """All of `plan` but writing the plan file, which fails where there is no plan."""
    from foalp_cli.api.planning import plan_for
    from foalp_cli.planner.plan_file import discard_old_plan
    from foalp_cli.planner.sequence import require_a_classical_problem
    from foalp_cli.synthesis.settings import Settings

    settings = Settings.of(**{name: value for name, value in options.items() if name != "basis"})
    if isinstance(subject, Solution):
        subject.require_same_terms(instance)
    elif (count := options.get("basis")) is not None:
        subject = subject.with_first_basis(count)
    if plan_file:
        require_a_classical_problem(instance.as_of(domain_of(subject)), instance)
        discard_old_plan(plan_file)
    found = plan_for(subject, instance, targets, settings, no_lifted, deadline, note, watch)
    if dot:
        from foalp_cli.cli.views.plans import write_dot

        write_atomically(dot, write_dot(found))
    return found


def simulate(
    subject: Domain | Solution | File,
    instance: Instance | File,
    policies: str | Iterable[str] | Mapping[str, str | Policy] = "greedy",
    *,
    trials: int = 100,
    steps: int | None = None,
    seed: int = 0,
    events: Events | None = None,
    executor: Executor | None = None,
    no_lifted: bool = False,
) -> Simulation:
    """Run policies on the same random numbers. A domain is solved first, if a policy needs it."""
    from foalp_cli.policies.factory import SearchSettings
    from foalp_cli.policies.names import SEARCH
    from foalp_cli.policies.simulation.trials import run_experiment

    if trials < 1 or (steps is not None and steps < 1):
        raise InputError("a simulation needs at least one trial and one step")
    planned = experiment(subject, instance, policies, steps, seed, events)
    if SEARCH in planned.policies.values() and not (planned.solution or no_lifted):
        from foalp_cli.api.solving import solve_briefly
        from foalp_cli.synthesis.settings import Settings

        solution = solve_briefly(
            planned.domain, planned.instance, Settings(), NEVER, lambda _: None
        )
        planned = planned.with_solution(solution)
    return run_experiment(replace(planned, search=SearchSettings(no_lifted)), trials, executor)


def experiment(
    subject: Domain | Solution | File,
    instance: Instance | File,
    policies: str | Iterable[str] | Mapping[str, str | Policy],
    steps: int | None = None,
    seed: int = 0,
    events: Events | None = None,
    settings: ProverSettings | None = None,
    note: Callable[[str], None] = lambda _: None,
) -> Experiment:
    from foalp_cli.policies.names import SEARCH, needs_solution
    from foalp_cli.policies.simulation.episodes import Experiment, default_steps

    names = [policies] if isinstance(policies, str) else policies
    named = dict(names) if isinstance(names, Mapping) else {name: name for name in names}
    if not named:
        raise InputError("a simulation needs at least one policy")
    must_solve, searches = needs_solution(named.values()), SEARCH in named.values()
    prover = None if searches and not must_solve else ProverSettings()
    loaded, start = _with_instance(subject, instance, prover)
    domain, solution = domain_of(loaded), loaded if isinstance(loaded, Solution) else None
    if solution and (must_solve or searches):
        solution.require_same_terms(start)
    elif must_solve:
        domain = start.as_of(domain)
        solution = solve(domain)
    if solution is None or solution.goals:  # or else the model is proved
        from foalp_cli.planner.validity import require_a_valid_model

        settings = settings or ProverSettings()
        require_a_valid_model(domain, start, settings, settings.time_limit, note)
    steps = steps or start.horizon or default_steps(domain, start)
    return Experiment(domain, solution, start, named, steps, seed, events)


def read_subject(
    source: Source,
    problems: Sequence[Source] = (),
    discount: Fraction | None = None,
    prover: ProverSettings | None = None,
    deadline: Deadline = NEVER,
    note: Callable[[str], None] = lambda _: None,
    for_a_plan_file: bool = False,
) -> tuple[Domain | Solution, tuple[Instance, ...]]:
    """A domain or a solution. PPDDL comes with the problems that were translated with it."""
    if looks_like_ppddl(source.text):
        from foalp_cli.api.importing import import_files

        found = import_files(source, problems, discount, prover, deadline, note, for_a_plan_file)
        return found.domain, found.instances
    if looks_like_instance(source.text):
        raise InputError(f"{source.name} {_OUT_OF_PLACE}")
    if looks_like_solution(source.text):
        return read_solution(source.text, source.name), ()
    from foalp_cli.formats.fomdp.reader import read_domain

    return read_domain(source.text, source.name), ()


def read_instance_of(
    domain: Domain, source: Source, note: Callable[[str], None] = lambda _: None
) -> Instance:
    if looks_like_ppddl(source.text):
        from foalp_cli.formats.ppddl.files import read_problem

        return read_problem(source, domain, note)
    if looks_like_solution(source.text):
        raise InputError(f"{source.name} {_OUT_OF_PLACE}")
    from foalp_cli.formats.inst.reader import read_instance

    return read_instance(source.text, domain, source.name)


def domain_of(subject: Domain | Solution) -> Domain:
    return subject.parsed_source if isinstance(subject, Solution) else subject


def _source(file: File) -> Source:
    return file if isinstance(file, Source) else read_file(locate(os.fspath(file)), str(file))


def _with_instance(
    subject: Domain | Solution | File, instance: Instance | File, prover: ProverSettings | None
) -> tuple[Domain | Solution, Instance]:
    loaded = _loaded(subject, prover, NEVER)
    if isinstance(instance, _FILES):
        return loaded, load(instance, loaded)
    return loaded, instance


def _for_planning(
    subject: Domain | Solution | File, instance: Instance | File, for_a_plan_file: bool
) -> tuple[Domain | Solution, Instance]:
    """For a plan file, PDDL is translated with its problem, which decides the discount."""
    if for_a_plan_file and isinstance(subject, _FILES) and isinstance(instance, _FILES):
        subject, instance = _source(subject), _source(instance)
        if looks_like_ppddl(subject.text) and looks_like_ppddl(instance.text):
            domain, instances = read_subject(subject, [instance], for_a_plan_file=True)
            return domain, instances[0]
    return _with_instance(subject, instance, None)


def _loaded(
    subject: Domain | Solution | File, prover: ProverSettings | None, deadline: Deadline
) -> Domain | Solution:
    if isinstance(subject, _FILES):
        return read_subject(_source(subject), (), None, prover, deadline)[0]
    return subject
