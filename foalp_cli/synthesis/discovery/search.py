"""From a domain and some problems to a proved policy, or else to the best draft and its fault."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from foalp_cli.formats.policy.reader import read_policy
from foalp_cli.formats.ppddl.sorts import IS
from foalp_cli.model.domain import Domain
from foalp_cli.model.instance import Instance
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.prover.prover import Prover
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.discovery.assumptions import Grounds, grounds_of, least_credible_first
from foalp_cli.synthesis.discovery.building import changed_policy
from foalp_cli.synthesis.discovery.drafts import Draft, Drafter
from foalp_cli.synthesis.discovery.examples import small_starts
from foalp_cli.synthesis.discovery.pruning import Pruner
from foalp_cli.synthesis.discovery.report import Report
from foalp_cli.synthesis.lp.linear_program import Cbc
from foalp_cli.synthesis.policy.failures import NotProvedError
from foalp_cli.synthesis.policy.proving import PolicyProver, Proved, used_among
from foalp_cli.synthesis.policy.states import SmallStates
from foalp_cli.system.deadline import Deadline, enforced
from foalp_cli.system.errors import OutOfTimeError


class Found(NamedTuple):
    proved: Proved
    method: str


def find_policy(
    domain: Domain,
    problems: Sequence[Instance],
    prover: Prover,
    cbc: Cbc,
    deadline: Deadline,
) -> Found:
    """Raises NoPolicyError."""
    report = Report()
    try:
        with enforced(deadline):
            for draft in Drafter(domain, small_starts(domain, problems), cbc, deadline).drafts():
                report.drafted(draft)
                try:
                    if draft.states:
                        return _proved(draft, problems, prover, cbc, deadline)
                except NotProvedError as error:
                    report.refused(draft, error)
    except OutOfTimeError:
        raise report.error("no policy was proved within the time limit") from None
    raise report.error("no policy was found and proved")


def _proved(
    draft: Draft, problems: Sequence[Instance], prover: Prover, cbc: Cbc, deadline: Deadline
) -> Found:
    """With only the invariants that the prover used."""
    policy, text = draft.policy, draft.text()
    checker = PolicyProver(read_policy(text, policy.domain), prover, cbc, deadline, draft.states)
    proved = checker.prove_as_written(text, problems)
    optional = least_credible_first(policy.stated)
    spare = set(optional).difference(used_among(optional, proved.attempt))
    policy = changed_policy(policy, stated=tuple(it for it in policy.stated if it not in spare))
    for plainer in filter(None, [_with_less_typing(policy, draft, cbc, deadline), policy]):
        with suppress(NotProvedError):
            if (shorter := replace(draft, policy=plainer).text()) != text:
                proved = checker.prove_as_written(shorter, problems)
            break
    return Found(proved, draft.method)


def _with_less_typing(
    policy: RulePolicy, draft: Draft, cbc: Cbc, deadline: Deadline
) -> RulePolicy | None:
    """A prover may use typing that it could do without. Models in which it can fail tell which."""
    kinds = draft.examples.kinds
    has_typing = any(grounds_of(it) is Grounds.TYPING for it in policy.stated)
    markers = frozenset(filter(None, (kind.marker for kind in kinds.members)))
    are_types = all(it.startswith(IS) for it in markers)  # or else most typing is needed
    if not (has_typing and are_types) or len(kinds.members) > tuning.MOST_KINDS_TO_MIX:
        return None
    states = SmallStates(policy, deadline, replace(kinds, relations=markers | kinds.reflexive))
    pruner = Pruner(states, tuning.DISCOVERY_SIZES[0], cbc, deadline)
    return pruner.with_few_invariants(policy, {Grounds.TYPING})
