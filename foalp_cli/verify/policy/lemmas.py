"""The first-order statements that a policy's proof is made of.

Rule i *fires* where K and its guard hold, and no earlier rule applies. Where its action's odds
depend on the state, it has a firing for each case. A firing has an *outcome* for each choice of
nature's that can happen. A lemma holds if its hypotheses and its denial have no model, and it then
holds for any objects that the rule may be given.

    Cover    where K holds, some rule applies
    Keep     after each outcome, each invariant holds

The other lemmas, on counts and on which rule comes next, serve `pay`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from itertools import combinations

from foalp_cli.logic.cube import parameters
from foalp_cli.logic.simplify import clauses, conjoin, exists, simplify
from foalp_cli.logic.substitution import substitute, substitute_terms
from foalp_cli.logic.syntax import (
    TRUE,
    And,
    Definition,
    Equal,
    Exists,
    Formula,
    Not,
    Term,
    Var,
    negate,
)
from foalp_cli.model.case import joint_partitions
from foalp_cli.model.clashes import clashes
from foalp_cli.model.policy.statements import Balance, RulePolicy, instantiated
from foalp_cli.model.regression import Transition
from foalp_cli.verify.policy.theory import has_a_member, kept_formulas, theory


@dataclass(frozen=True, eq=False)
class Lemma:
    name: str
    """It tells the lemma from all others of the policy. Its formulas are made only if needed."""
    hypotheses: Callable[[], Mapping[str, Formula]]
    denial: Callable[[], Formula]


@dataclass(frozen=True, eq=False)
class Firing:
    name: str
    rule: int
    """Its position, from 0."""
    given: Mapping[str, Formula]
    arguments: Mapping[Var, Term]
    """For the parameters of the rule's operator."""
    choices: Sequence[tuple[str, Fraction, Transition]]

    @property
    def is_distribution(self) -> bool:
        chances = [chance for _, chance, _ in self.choices]
        return sum(chances) == 1 and min(chances) >= 0

    @property
    def never(self) -> Lemma:
        return Lemma(f"{self.name} never fires", lambda: self.given, lambda: TRUE)

    @cached_property
    def outcomes(self) -> list["Outcome"]:
        is_certain = len(self.choices) == 1
        return [
            Outcome(
                self.name if is_certain else f"{self.name} with `{choice}`", self, choice, p, it
            )
            for choice, p, it in self.choices
            if p > 0
        ]


@dataclass(frozen=True, eq=False)
class Outcome:
    name: str
    firing: Firing
    choice: str
    probability: Fraction
    transition: Transition
    _regressed: dict[Formula, Formula] = field(default_factory=dict)

    def changes(self, formula: Formula) -> bool:
        return self.transition.regress(formula) != formula

    def after(self, formula: Formula) -> Formula:
        """Regr, of a formula in normal form whose free variables are no parameters."""
        if not self.changes(formula):
            return formula
        if formula not in self._regressed:
            regressed = substitute(self.transition.regress(formula), self.firing.arguments)
            self._regressed[formula] = simplify(regressed)
        return self._regressed[formula]

    def without_clashes(self) -> Iterator[tuple[str, Lemma]]:
        for number, clash in clashes(self.transition).items():
            denial = partial(simplify, substitute(clash, self.firing.arguments))
            yield number, self.lemma(f"does not set `{number}` to two values", denial)

    def lemma(self, claim: str, denial: Callable[[], Formula]) -> Lemma:
        return Lemma(f"{self.name} {claim}", lambda: self.firing.given, denial)


class Lemmas:
    def __init__(self, policy: RulePolicy) -> None:
        self.policy, self.known = policy, theory(policy)
        self.applies = [exists(rule.variables, rule.guard) for rule in policy.rules]
        self.firings = [it for at in range(len(policy.rules)) for it in self._firings(at)]
        self._kept = {
            name: [exists(sorted(it.free), Not(it)) for it in clauses(formula)]
            for name, formula in kept_formulas(policy).items()
        }

    def cover(self) -> Iterator[Lemma]:
        """One for each part of the goal, since a prover does better with each alone."""
        assert self.policy.domain.goal is not None
        given = self.known | self._no_rule_before(len(self.applies))
        for number, part in enumerate(self.policy.domain.goal.parts, 1):
            name = f"some rule applies where goal {number} is not met"
            yield Lemma(name, lambda: given, partial(simplify, Not(part)))

    def keep(self, outcome: Outcome) -> Iterator[tuple[str, Lemma]]:
        """Each with the name of its invariant. One that the outcome cannot touch needs none."""
        for name, violations in self._kept.items():
            for number, violation in enumerate(violations, 1):
                if outcome.changes(violation):
                    claim = f"keeps the {name}" + f", part {number}" * (len(violations) > 1)
                    yield name, outcome.lemma(claim, partial(outcome.after, violation))

    def stays_acyclic(self, outcome: Outcome, relation: Definition) -> Lemma | None:
        """A new cycle has a new pair (x, y), with something into x and something out of y."""
        x, y, z = (Var(f"@{name}", relation.parameters[0].sort) for name in "xyz")
        old, into, out = (simplify(instantiated(relation, *it)) for it in ((x, y), (z, x), (y, z)))
        if not outcome.changes(old):
            return None

        def denial() -> Formula:
            links = (Exists((z,), outcome.after(it)) for it in (into, out))
            return exists([x, y], And((outcome.after(old), Not(old), *links)))

        return outcome.lemma(f"keeps `{relation.name}` acyclic", denial)

    def never_before(self, outcome: Outcome, rule: int) -> Lemma:
        """That rule is not the first to apply afterwards. By Keep, K holds there too."""

        def hypotheses() -> dict[str, Formula]:
            then = self.known | self._no_rule_before(rule)
            changed = {f"afterwards, {name}": outcome.after(it) for name, it in then.items()}
            given = outcome.firing.given
            return {
                **given,
                **{name: it for name, it in changed.items() if it not in given.values()},
            }

        name = f"{outcome.name} is not followed by rule {rule + 1}"
        return Lemma(name, hypotheses, partial(outcome.after, self.applies[rule]))

    def _no_rule_before(self, rule: int) -> dict[str, Formula]:
        return {f"not rule {at + 1}": negate(it) for at, it in enumerate(self.applies[:rule])}

    def _firings(self, at: int) -> Iterator[Firing]:
        rule = self.policy.rules[at]
        operator = self.policy.operators[rule.action.name]
        terms = dict(zip(rule.variables, parameters([x.sort for x in rule.variables]), strict=True))
        arguments = dict(
            zip(operator.parameters, substitute_terms(rule.arguments, terms), strict=True)
        )
        given = self.known | self._no_rule_before(at)
        given["its guard"] = simplify(substitute(rule.guard, terms))
        cases = joint_partitions([it.probability for it in operator.outcomes])
        for number, (cube, chances) in enumerate(cases, 1):
            name = f"rule {at + 1}" + f", in case {number}," * (len(cases) > 1)
            case = {"its case": simplify(substitute(conjoin(cube), arguments))} if cube else {}
            pairs = zip(operator.outcomes, chances, strict=True)
            choices = [(it.choice, chance, it.transition) for it, chance in pairs]
            yield Firing(name, at, given | case, arguments, choices)


@dataclass(frozen=True)
class Flow:
    """The tuples that an outcome brings into a count, or else those that it takes out."""

    outcome: Outcome
    count: Definition
    is_inward: bool
    balance: Balance | None = None
    """With one, its lemmas are for where that has a demand afterwards."""

    def at_most(self, number: int) -> Lemma:
        return self._lemma(f"at most {number}", partial(self._has, number + 1))

    def at_least(self, number: int) -> Lemma:
        return self._lemma(f"at least {number}", lambda: negate(self._has(number)))

    def _lemma(self, how_many: str, denial: Callable[[], Formula]) -> Lemma:
        verb, side = ("adds", "to") if self.is_inward else ("takes", "from")
        claim = f"{verb} {how_many} {side} `{self.count.name}`"
        if (balance := self.balance) is None:
            return self.outcome.lemma(claim, denial)
        demanded = ends_the_demand(self.outcome, balance).denial
        claim += f", for `{balance.name}`"
        return self.outcome.lemma(claim, lambda: conjoin([denial(), demanded()]))

    def _has(self, number: int) -> Formula:
        """So many different tuples."""
        before = counted(self.count)
        after, rows = self.outcome.after(before.body), []
        flows = And((after, Not(before.body)) if self.is_inward else (before.body, Not(after)))
        for copy in range(number):
            rows.append([Var(f"{x.name}.{copy}", x.sort) for x in before.parameters])
        members = [instantiated(Definition("", before.parameters, flows), *row) for row in rows]
        differ = [Not(And(tuple(map(Equal, *pair)))) for pair in combinations(rows, 2)]
        return exists([x for row in rows for x in row], And((*members, *differ)))


def ends_the_demand(outcome: Outcome, balance: Balance) -> Lemma:
    demanded = simplify(has_a_member(balance.demand))
    return outcome.lemma(f"leaves `{balance.name}` no demand", partial(outcome.after, demanded))


def counted(count: Definition) -> Definition:
    """In normal form."""
    return Definition(count.name, count.parameters, simplify(count.body))
