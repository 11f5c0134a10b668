"""What to say when no policy is proved: which goal had no rule, where, and the best draft."""

from typing import NamedTuple

from foalp_cli.formats.fomdp.formula_writer import readable, write_formula
from foalp_cli.formats.inst.writer import write_state
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import Const, negate
from foalp_cli.model.spelling import PROBLEM
from foalp_cli.synthesis.discovery.drafts import Draft
from foalp_cli.synthesis.discovery.regression import Gap
from foalp_cli.synthesis.policy.failures import NoPolicyError, NotProvedError

DISCOVERY = "Discovery"


class _Candidate(NamedTuple):
    solved: int
    remark: str
    text: str


class Report:
    """It is kept up to date, since there may be no time left at the end."""

    def __init__(self) -> None:
        self._best: _Candidate | None = None
        self._stuck: tuple[Draft, Gap] | None = None
        self._refusal: tuple[_Candidate, NotProvedError] | None = None

    def drafted(self, draft: Draft) -> None:
        if draft.stuck and draft.stuck.gap and not self._stuck:
            self._stuck = draft, draft.stuck.gap
        if draft.policy.rules and not (self._best and self._best.solved > draft.solved):
            self._best = _candidate(draft)

    def refused(self, draft: Draft, error: NotProvedError) -> None:
        self._refusal = _candidate(draft), error

    def error(self, heading: str) -> NoPolicyError:
        if self._refusal:
            best, error = self._refusal
            fault = error.obligation, False, error.rules, error.state, [best.remark]
            return NoPolicyError(f"{heading}: {error.message}", *fault, draft=best.text)
        remarks, text = ([self._best.remark], self._best.text) if self._best else ([], None)
        if self._stuck is None:
            return NoPolicyError(heading, DISCOVERY, False, remarks=remarks, draft=text)
        draft, gap = self._stuck
        domain, where = draft.policy.domain, "this state, which the rules may lead to"
        if gap.problem:
            where = f"this state of {domain.spelling.word(PROBLEM, gap.problem)}"
        why = "no short plan for it was found that undoes no other goal"
        why = "each plan takes yet more rules" if draft.stuck and draft.stuck.has_a_plan else why
        message = f"{heading}: the goal `{_goal(gap)}` has no rule in {where}, and {why}:"
        state = draft.examples.simulator.layout.structure(gap.state).reduct(domain.signature)
        shown = "\n".join(
            [f"instance stuck of {domain.name}", *write_state(state, domain.signature)]
        )
        return NoPolicyError(message, DISCOVERY, False, (), shown, remarks, _goal(gap), text)


def _candidate(draft: Draft) -> _Candidate:
    rules, examples = len(draft.policy.rules), len(draft.examples.starts)
    remark = (
        f"The best draft, by {draft.method}, has {rules} unproved rule{'s' * (rules != 1)}. "
        f"In trial runs it solved {draft.solved} of {examples} example{'s' * (examples != 1)}."
    )
    return _Candidate(draft.solved, remark, draft.text("It is a draft, and it is unproved."))


def _goal(gap: Gap) -> str:
    subgoal = gap.subgoal
    objects = {x: Const(name, x.sort) for x, name in zip(subgoal.variables, gap.row, strict=True)}
    met = subgoal.wanted or readable(negate(subgoal.unmet.body), {}, [x.name for x in objects])
    return write_formula(substitute(met, objects))
