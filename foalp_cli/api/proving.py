"""From a domain and a policy's text to a proved solution."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from foalp_cli.api import tuning
from foalp_cli.api.loading import domain_of, is_ppddl, read_instance, read_subject, source_of
from foalp_cli.api.request import Request
from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.fomdp.writer import write_domain
from foalp_cli.formats.inst.reader import read_instance as read_inst
from foalp_cli.formats.policy.pddl_names import goal_names
from foalp_cli.formats.policy.reader import read_policy, require_a_goal_and_no_events
from foalp_cli.formats.solution.file import Solution, looks_like_solution
from foalp_cli.formats.sources import Source, files_beside, looks_like_instance, looks_like_policy
from foalp_cli.model.costs import counting_steps
from foalp_cli.model.criterion import GoalCost
from foalp_cli.model.domain import Domain
from foalp_cli.model.instance import Instance
from foalp_cli.model.policy.setting import covered_starts
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.synthesis.lp.linear_program import Cbc
from foalp_cli.synthesis.policy.proving import PolicyProver
from foalp_cli.synthesis.policy.result import solution_of
from foalp_cli.system.deadline import NEVER, Deadline
from foalp_cli.system.errors import InputError, NotCoveredError

_STRONG_CYCLIC = (
    "The policy is strong cyclic: it reaches the goal whatever the odds of `oneof`, if no outcome "
    "is put off for ever. The bound is for equal odds."
)
_NO_PROBLEM = (
    "rules are found from small problems, and none is at hand; put some beside the domain, or "
    "give them with --problem, or else give a policy"
)


def prove(request: Request, subject: Domain | Solution | Source, policy: Source | None) -> Solution:
    """With no policy, it finds one."""
    started = time.monotonic()
    if isinstance(subject, Source) and looks_like_policy(subject.text):
        raise InputError(f"{subject.name} is out of place: a domain comes first, then a policy")
    if policy and (
        is_ppddl(policy) or looks_like_solution(policy.text) or looks_like_instance(policy.text)
    ):
        raise InputError(f"{policy.name} is no policy; a problem is given with --problem")
    domain, problems, notes = _domain_and_problems(request, subject, policy)
    # The proof is of the very text that `verify` will read.
    domain = read_domain(write_domain(domain), "source")
    cbc, deadline = Cbc(request.settings().cbc_path), request.deadline
    if policy:
        written = read_policy(policy.text, domain, policy.name)
        with request.prover() as prover:
            proved = PolicyProver(written, prover, cbc, deadline).prove(policy.text, problems)
    else:
        from foalp_cli.synthesis.discovery.search import find_policy

        require_a_goal_and_no_events(domain)
        if not problems:
            raise InputError(_NO_PROBLEM)
        deadline = (
            Deadline.after(tuning.SECONDS_TO_FIND_A_POLICY) if deadline == NEVER else deadline
        )
        with request.prover(interrupts=False) as prover:
            proved, method = find_policy(domain, problems, prover, cbc, deadline)
        notes.append(f"The rules were found by {method}.")
    notes += _on_problems(proved.attempt.reasoner.lemmas.policy, problems)
    solution = solution_of(proved, notes, prover, time.monotonic() - started)
    for remark in solution.notes:
        request.note(remark)
    return solution


def _domain_and_problems(
    request: Request, subject: Domain | Solution | Source, policy: Source | None
) -> tuple[Domain, Sequence[Instance], list[str]]:
    """With what the solution should say of them."""
    files = [source_of(file, request.note) for file in request.options.get("problem") or ()]
    if isinstance(subject, Source) and is_ppddl(subject):
        from foalp_cli.api.importing import import_for_a_policy

        with request.observer.working(f"Reading {subject.name}"):
            goals = goal_names(policy.text) if policy else None
            found, has_oneof = import_for_a_policy(request, subject, files, goals)
        return found.domain, found.instances, [_STRONG_CYCLIC] * has_oneof
    domain = domain_of(read_subject(replace(request, options={}), subject)[0])
    problems = [read_instance(request, file, domain) for file in files]
    if not (problems or policy) and isinstance(subject, Source):
        problems = _instances_beside(request, subject, domain)
    if isinstance(domain.criterion, GoalCost) or domain.goal is None:
        return domain, problems, []
    remark = "The proof counts steps, so the solution has no discount or reward, and each costs 1."
    return counting_steps(domain), [replace(it, bonus=None) for it in problems], [remark]


def _instances_beside(request: Request, source: Source, domain: Domain) -> list[Instance]:
    """Those that name the domain. A fault in a file that nobody named must not stop the work."""
    found = []
    for file in files_beside(source, domain.name, "*.inst"):
        with suppress(InputError):
            if (instance := read_inst(file.text, domain, file.name)).domain == domain.name:
                found.append(instance)
    if found:
        count = f"{len(found)} instance{'s' * (len(found) != 1)}"
        request.note(f"Examples are taken from the {count} beside {source.name}.")
    return found


def _on_problems(policy: RulePolicy, problems: Sequence[Instance]) -> Iterator[str]:
    refusals = []
    for problem in problems:
        try:
            covered_starts(policy, problem)
        except NotCoveredError as error:
            refusals.append(f"{str(error).splitlines()[1]}.")
    if problems[1:]:
        covered = len(problems) - len(refusals)
        yield f"The policy covers {covered} of the {len(problems)} problems at hand."
    elif problems:
        yield f"The policy {'does not cover' if refusals else 'covers'} the problem at hand."
    yield from refusals[:3]
