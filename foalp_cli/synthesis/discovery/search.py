"""From a domain and some problems to a proved policy, or else to the best draft and its fault."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from foalp_cli.formats.fomdp.formula_writer import readable, write_formula
from foalp_cli.formats.inst.writer import write_state
from foalp_cli.formats.policy.reader import read_policy
from foalp_cli.formats.ppddl.sorts import IS
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import Const, negate
from foalp_cli.model.domain import Domain
from foalp_cli.model.instance import Instance
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.model.spelling import PROBLEM
from foalp_cli.prover.prover import Prover
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.discovery.assumptions import Grounds, grounds_of, least_credible_first
from foalp_cli.synthesis.discovery.building import changed_policy
from foalp_cli.synthesis.discovery.drafts import Draft, Drafter
from foalp_cli.synthesis.discovery.examples import small_starts
from foalp_cli.synthesis.discovery.pruning import Pruner
from foalp_cli.synthesis.discovery.regression import Gap
from foalp_cli.synthesis.lp.linear_program import Cbc
from foalp_cli.synthesis.policy.failures import NoPolicyError, NotProvedError
from foalp_cli.synthesis.policy.proving import PolicyProver, Proved, used_among
from foalp_cli.synthesis.policy.states import SmallStates
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import OutOfTimeError

DISCOVERY = "Discovery"
_UNPROVED = "It is a draft, and it is not proved."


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
    drafts, refusal = list[Draft](), None
    try:
        for draft in Drafter(domain, small_starts(domain, problems), cbc, deadline).drafts():
            drafts += [draft] * (draft.solved >= 0)
            if draft.states:
                try:
                    return _proved(draft, problems, prover, cbc, deadline)
                except NotProvedError as error:
                    refusal = draft, error
    except OutOfTimeError:
        raise _failure(drafts, refusal, "no policy was proved within the time limit") from None
    raise _failure(drafts, refusal, "no policy was found")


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


def _failure(
    drafts: Sequence[Draft], refusal: tuple[Draft, NotProvedError] | None, heading: str
) -> NoPolicyError:
    if refusal:
        draft, error = refusal
        message = f"{heading}. The best draft solves the examples, but {error.message}"
        fault = error.obligation, False, error.rules, error.state
        return NoPolicyError(message, *fault, draft=draft.text(_UNPROVED))
    with_rules = [it for it in reversed(drafts) if it.policy.rules]
    best = max(with_rules, key=lambda it: it.solved, default=None)
    remarks, text = [], best.text(_UNPROVED) if best else None
    if best:
        count, rules = len(best.examples.starts), len(best.policy.rules)
        remarks.append(
            f"The best draft, by {best.method}, has {rules} unproved rule{'s' * (rules != 1)}. "
            f"In trial runs they solved {best.solved} of {count} example{'s' * (count != 1)}."
        )
    stuck = next((it for it in [*filter(None, [best]), *drafts] if it.stuck and it.stuck.gap), None)
    if not (stuck and stuck.stuck and (gap := stuck.stuck.gap)):
        return NoPolicyError(heading, DISCOVERY, False, remarks=remarks, draft=text)
    domain, goal = stuck.policy.domain, _goal_of(gap)
    where = "a state that they may lead to"
    if gap.problem:
        where = f"this state of {domain.spelling.word(PROBLEM, gap.problem)}"
    why = "no short plan reaches it there without undoing another goal"
    why = "each new plan needs new rules" if stuck.stuck.has_a_plan else why
    message = f"{heading}: the rules have none for the goal `{goal}` in {where}, and {why}:"
    state = stuck.examples.simulator.layout.structure(gap.state).reduct(domain.signature)
    shown = "\n".join([f"instance stuck of {domain.name}", *write_state(state)])
    return NoPolicyError(message, DISCOVERY, False, (), shown, remarks, goal, text)


def _goal_of(gap: Gap) -> str:
    subgoal = gap.subgoal
    objects = {x: Const(name, x.sort) for x, name in zip(subgoal.variables, gap.row, strict=True)}
    met = subgoal.wanted or readable(negate(subgoal.unmet.body), {}, [x.name for x in objects])
    return write_formula(substitute(met, objects))
