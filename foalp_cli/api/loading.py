"""From files to domains, solutions and instances. What is loaded already passes through."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from foalp_cli.api.request import Request
from foalp_cli.formats import sources
from foalp_cli.formats.solution.file import (
    NO_GUARANTEE,
    Solution,
    looks_like_solution,
    read_solution,
)
from foalp_cli.formats.solution.old_files import CAUSE, needs_verification
from foalp_cli.formats.sources import Source
from foalp_cli.system.deadline import enforced
from foalp_cli.system.errors import (
    InputError,
    MetricMismatchError,
    NotCoveredError,
    Note,
    UnknownGoalError,
)

if TYPE_CHECKING:
    from foalp_cli.model.domain import Domain
    from foalp_cli.model.instance import Instance

File = str | os.PathLike[str] | Source

_OUT_OF_PLACE = "is out of place: a domain comes first, then an instance"


def source_of(file: File, note: Note) -> Source:
    if isinstance(file, Source):
        return file
    path = sources.locate(name := os.fspath(file))
    if path != Path(name):
        kind = {".inst": "instance", ".policy": "policy"}.get(path.suffix, "domain")
        note(f"There is no file {name} here, so the bundled {kind} of that name is used.")
    return sources.read_file(path, name)


def read_subject(
    request: Request,
    subject: Domain | Solution | Source,
    instances: Sequence[Instance | Source] = (),
    proves: bool = True,
    for_a_plan_file: bool = False,
) -> tuple[Domain | Solution, tuple[Instance, ...]]:
    """PPDDL is translated with its problems, which come too. It gets invariants if it `proves`."""
    named = [source_of(file, request.note) for file in request.options.get("problem") or ()]
    discount = request.options.get("discount")
    if (named or discount is not None) and not is_ppddl(subject):
        name = subject.name if isinstance(subject, Source) else "what is loaded already"
        raise InputError(f"--discount and --problem are for PPDDL, and {name} is not")
    if not isinstance(subject, Source):
        return subject, ()
    if looks_like_solution(subject.text):
        return read_solution(subject.text, subject.name), ()
    if sources.looks_like_instance(subject.text):
        raise InputError(f"{subject.name} {_OUT_OF_PLACE}")
    if sources.looks_like_policy(subject.text):
        advice = "`foalp prove DOMAIN POLICY -o FILE` makes a solution of it"
        raise InputError(
            f"{subject.name} is a policy, and a domain or a solution is needed; {advice}"
        )
    with request.observer.working(f"Reading {subject.name}"), enforced(request.deadline):
        if is_ppddl(subject):
            from foalp_cli.api.importing import import_files

            problems = [it for it in instances if isinstance(it, Source) and is_ppddl(it)] + named
            exact = None if discount is None else Fraction(str(discount))
            found = import_files(request, subject, problems, exact, proves, for_a_plan_file)
            return found.domain, found.instances
        from foalp_cli.formats.fomdp.reader import read_domain

        return read_domain(subject.text, subject.name), ()


def read_instance(
    request: Request,
    instance: Instance | Source,
    domain: Domain,
    translated: Sequence[Instance] = (),
) -> Instance:
    if not isinstance(instance, Source):
        return instance
    if translated and is_ppddl(instance):
        return translated[0]
    if looks_like_solution(instance.text):
        raise InputError(f"{instance.name} {_OUT_OF_PLACE}")
    with request.observer.working(f"Reading {instance.name}"), enforced(request.deadline):
        if is_ppddl(instance):
            from foalp_cli.formats.ppddl.files import read_problem

            found = read_problem(instance, domain, request.note)
        else:
            from foalp_cli.formats.inst.reader import read_instance as read

            found = read(instance.text, domain, instance.name)
    if found.domain not in (None, domain.name):
        request.note(
            f"{instance.name} is an instance of {found.domain}, and is used with {domain.name}."
        )
    return found


def read_both(
    request: Request,
    subject: Domain | Solution | Source,
    instance: Instance | Source,
    proves: bool,
    uses_values: bool = True,
    for_a_plan_file: bool = False,
) -> tuple[Request, Domain | Solution, Instance]:
    """A problem with other terms than a solution's may bring its own domain, and other options."""
    loaded, translated = read_subject(request, subject, [instance], proves, for_a_plan_file)
    warn_of(request, loaded, subject)
    try:
        start = read_instance(request, instance, domain_of(loaded), translated)
        if isinstance(loaded, Solution) and uses_values:
            loaded.require_same_terms(start)
    except UnknownGoalError as error:
        if isinstance(loaded, Solution) and loaded.policy is not None:
            raise NotCoveredError(f"the policy does not cover this goal: {error}") from error
        raise
    except MetricMismatchError:
        from foalp_cli.formats.ppddl.files import has_domain

        if not (
            isinstance(loaded, Solution) and isinstance(instance, Source) and has_domain(instance)
        ):
            raise
        request.note(
            f"{instance.name} has other terms than {_name(subject)}, so its own domain is used."
        )
        alike = {"discount": loaded.exact_discount, "no_decompose": not loaded.goals}
        request = replace(request, options={**request.options, **alike})
        return read_both(request, instance, instance, proves, uses_values, for_a_plan_file)
    if start in translated[:-1] and not request.options.get("problem"):
        request.note(
            f"{_name(instance)} defines several problems, and the first is used: {start.name}."
        )
    return request, loaded, start


def warn_of(request: Request, loaded: Domain | Solution, given: object) -> None:
    """Of a saved solution that promises less than it may seem to."""
    if isinstance(loaded, Solution) and loaded.goals:
        request.note(NO_GUARANTEE)
    if isinstance(loaded, Solution) and needs_verification(loaded):
        request.note(
            f"The bound in {_name(given)} counts only if `foalp verify` accepts it: {CAUSE}."
        )


def domain_of(subject: Domain | Solution) -> Domain:
    return subject.parsed_source if isinstance(subject, Solution) else subject


def is_ppddl(given: object) -> bool:
    return isinstance(given, Source) and sources.looks_like_ppddl(given.text)


def _name(given: object) -> str:
    return given.name if isinstance(given, Source) else "the solution"
