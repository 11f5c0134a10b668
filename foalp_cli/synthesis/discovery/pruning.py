"""Making a draft what a person would have written: no spare invariant, rule or condition."""

from collections.abc import Collection, Iterable, Sequence
from functools import partial

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.simplify import exists, simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import TRUE, And, Atom, Defined, Formula, Not, Var, negate
from foalp_cli.model.domain import Axiom
from foalp_cli.model.policy.statements import Rule, RulePolicy
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.discovery.assumptions import Grounds, least_credible_first
from foalp_cli.synthesis.discovery.building import changed_policy, rule
from foalp_cli.synthesis.discovery.coverage import Coverage, IsPossible
from foalp_cli.synthesis.discovery.small_proof import SmallProof
from foalp_cli.synthesis.lp.linear_program import Cbc
from foalp_cli.synthesis.policy.states import SmallStates
from foalp_cli.system.deadline import Deadline
from foalp_cli.verify.policy.theory import theory

_JUDGED = frozenset(Grounds) - {Grounds.APART, Grounds.TYPING}
"""Models that have kinds take the others for granted."""


class Pruner:
    def __init__(self, states: SmallStates, size: int, cbc: Cbc, deadline: Deadline) -> None:
        self._states, self._size, self._cbc, self._deadline = states, size, cbc, deadline

    def with_plain_coverage(self, policy: RulePolicy, coverages: Sequence[Coverage]) -> RulePolicy:
        old = {it.invariant for it in coverages}
        rest = changed_policy(policy, stated=tuple(it for it in policy.stated if it not in old))
        is_possible = partial(self._is_possible, list(theory(rest).values()))
        plain: dict[Axiom, Axiom] = {
            it.invariant: it.plainest(is_possible).invariant for it in coverages
        }
        stated = (plain.get(it, it) for it in policy.stated)
        return changed_policy(
            policy, stated=tuple(it for it in stated if simplify(it.formula) != TRUE)
        )

    def with_few_invariants(
        self, policy: RulePolicy, among: Collection[Grounds] = _JUDGED
    ) -> RulePolicy | None:
        """None if the proof fails even with them all. Those on other grounds stay."""
        proof = SmallProof(policy, self._states, self._size)
        left_out = proof.unkept()
        if any(proof.unmet(left_out)) or not proof.pays(left_out, self._cbc, self._deadline):
            return None
        candidates = [it for it in least_credible_first(policy.stated) if it.grounds in among]
        return proof.without(proof.spared(candidates, left_out, self._cbc, self._deadline))

    def with_plain_rules(self, policy: RulePolicy) -> RulePolicy:
        """Wherever the invariants hold, the same moves are chosen.

        A condition stays if only a long case analysis implies it. A reader would miss it, and so
        would the prover.
        """
        known, rules = list(theory(policy).values()), []
        for old in policy.rules:
            if self._is_possible(known, [applies := exists(old.variables, old.guard)]):
                plain = [it for it in known if _most_cases(it) <= tuning.MOST_CASES_TO_SEE]
                rules.append(_plainest(old, partial(self._is_possible, plain)))
                known.append(negate(applies))
        return changed_policy(policy, rules=tuple(rules))

    def _is_possible(self, known: Sequence[Formula], formulas: Iterable[Formula]) -> bool:
        return self._states.has_model([*known, *formulas], self._size)


def _most_cases(formula: Formula) -> int:
    denied = (it.parts for it in fol.subformulas(formula) if isinstance(it, And))
    compound = (
        [it for it in parts if isinstance(it, Not) and fol.children(it.body)] for parts in denied
    )
    return max(map(len, compound), default=0)


def _plainest(old: Rule, is_possible: IsPossible) -> Rule:
    terms = dict(zip(old.action.parameters, old.arguments, strict=True))
    needed = fol.conjuncts(simplify(substitute(And(old.action.preconditions), terms)))
    literals = [it for it in fol.conjuncts(old.condition) if it not in needed]
    chosen = {x for term in old.arguments for x in term.free}
    hidden = [x for x in old.variables if x not in chosen]
    allowed = fol.Exists(tuple(hidden), old.guard)

    def suffice(some: Sequence[Formula]) -> bool:
        new = rule(some, old.action, old.arguments)
        return not is_possible([exists(new.variables, And((new.guard, Not(allowed))))])

    for literal in sorted(literals, key=lambda it: _hardest_first(it, hidden)):
        if suffice(rest := [it for it in literals if it != literal]):
            literals = rest
    return rule(literals, old.action, old.arguments)


def _hardest_first(literal: Formula, hidden: Sequence[Var]) -> tuple[bool, bool, int, str]:
    return (
        isinstance(literal, Defined),
        isinstance(literal, Atom),
        -len(literal.free.intersection(hidden)),
        literal.key,
    )
