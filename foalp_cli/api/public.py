"""The public functions, which docs/api.md describes. Each imports what it needs."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, overload

from foalp_cli.api import solving
from foalp_cli.api.loading import File, domain_of, is_ppddl, read_instance, read_subject, source_of
from foalp_cli.api.request import Observer, Request
from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.sources import Source
from foalp_cli.model.domain import Domain
from foalp_cli.model.instance import Instance
from foalp_cli.system.errors import InputError, Note, ignore

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from foalp_cli.planner.plan import Plan
    from foalp_cli.policies.agent import Agent
    from foalp_cli.policies.factory import Policy
    from foalp_cli.policies.simulation.episodes import Events
    from foalp_cli.policies.simulation.trials import Simulation
    from foalp_cli.synthesis.reporter import Watcher

Loaded = TypeVar("Loaded", Instance, Domain | Solution)

_HAS_A_RULE = re.compile(r"\brule\s", re.I)
_FILES = (str, os.PathLike, Source)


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
    source = source_of(file, ignore)
    options = {"problem": problems, "discount": discount} if is_ppddl(source) else {}
    request = Request.of(options, Observer())
    return read_instance(request, source, domain_of(of)) if of else read_subject(request, source)[0]


@overload
def loads(text: str, of: None = None, **options: Any) -> Domain | Solution: ...
@overload
def loads(text: str, of: Domain | Solution) -> Instance: ...
def loads(
    text: str, of: Domain | Solution | None = None, **options: Any
) -> Domain | Solution | Instance:
    """`load`, for the text of a file."""
    if not isinstance(text, str):
        raise InputError(f"`loads` takes text, and got {type(text).__name__}; `load` reads a file")
    source = Source.of("<text>", text.encode(errors="surrogatepass"))
    return load(source, of) if of else load(source, **options)


def solve(
    domain: Domain | Solution | File,
    *,
    watch: Watcher | None = None,
    note: Note = ignore,
    **options: Any,
) -> Solution:
    """Solve a domain. The options are those of `foalp solve`, with `_` for `-`."""
    request = _request(options, Observer(note, on_progress=watch or ignore))
    return solving.solve(request, domain_of(read_subject(request, _given(domain, note))[0]))


def prove(
    domain: Domain | Solution | File,
    policy: File | None = None,
    *,
    note: Note = ignore,
    **options: Any,
) -> Solution:
    """Prove a rule policy (a file or its text), or else find one. The options are the command's."""
    from foalp_cli.api import proving

    if isinstance(policy, str) and _HAS_A_RULE.search(policy) and not os.path.lexists(policy):
        policy = Source.of("<text>", policy.encode(errors="surrogatepass"))
    request = _request(options, Observer(note))
    return proving.prove(
        request, _given(domain, note), None if policy is None else source_of(policy, note)
    )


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
    note: Note = ignore,
    **options: Any,
) -> Plan:
    """Plan for an instance. The options are those of `foalp plan`, with `_` for `-`.

    `watch` is given each plan on the way. The result's figures say whether a gate was met.
    """
    request = _request(options, Observer(note, on_plan=watch or ignore))
    from foalp_cli.api import planning
    from foalp_cli.planner.files import save_plan
    from foalp_cli.planner.plan import Targets

    picture, file = (None if name is None else Path(name) for name in (dot, plan_file))
    targets, given = Targets.of(max, min, min_probability, file), _given(subject, note)
    found = planning.plan(request, given, _given(instance, note), targets, picture, no_lifted)
    if file:
        save_plan(found, file)
    return found


def simulate(
    subject: Domain | Solution | File,
    instance: Instance | File,
    policies: str | Iterable[str] | Mapping[str, str | Policy] | None = None,
    *,
    trials: int = 100,
    steps: int | None = None,
    seed: int = 0,
    events: Events | None = None,
    executor: Executor | None = None,
    no_lifted: bool = False,
    note: Note = ignore,
    **options: Any,
) -> Simulation:
    """Run policies on the same random numbers. A domain is solved first, if a policy needs it."""
    from foalp_cli.api import acting

    names = [policies] if isinstance(policies, str) else policies
    named = dict(names) if isinstance(names, Mapping) else {name: name for name in names or ()}
    if trials < 1 or (steps is not None and steps < 1):
        raise InputError("a simulation needs at least one trial and one step")
    if not named and policies is not None:
        raise InputError("a simulation needs at least one policy")
    request, given = _request(options, Observer(note)), _given(subject, note)
    prepared = acting.prepare(request, given, _given(instance, note), named, steps, seed, no_lifted)
    return acting.simulate(request, replace(prepared, events=events), trials, executor)


def agent(
    subject: Domain | Solution | File,
    instance: Instance | File,
    policy: str | Policy | None = None,
    *,
    seed: int = 0,
    no_lifted: bool = False,
    note: Note = ignore,
    **options: Any,
) -> Agent:
    """A policy to ask for moves. The options are those of `foalp act`, with `_` for `-`."""
    from foalp_cli.api.acting import prepare
    from foalp_cli.policies.agent import Agent

    request, named = _request(options, Observer(note)), {"agent": policy} if policy else None
    given = _given(subject, note)
    return Agent(prepare(request, given, _given(instance, note), named, None, seed, no_lifted))


def _request(options: dict[str, Any], observer: Observer) -> Request:
    files = options.pop("problems", None) or options.get("problem")
    request = Request.of(
        options | {"problem": [files] if isinstance(files, _FILES) else files}, observer
    )
    request.settings()  # a mistyped option is an error, even where it would have no use
    return request


def _given(value: Loaded | File, note: Note) -> Loaded | Source:
    return source_of(value, note) if isinstance(value, _FILES) else value
