"""Discovery by regression, guided by counterexamples (see docs/rules.md).

1  Follow the rules on the examples. Where an unmet tuple has no rule, plan for it alone, and
   make rules of the plan's suffixes.
2  Assume that every unmet tuple has a rule, and the templates that the rules keep.
3  Seek a small state after which some tuple has no rule. Plan for that tuple too. If it has no
   plan, assume more, so that the state is ruled out.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from foalp_cli.instance.dynamics import Move
from foalp_cli.logic.cube import Cube, free_variables
from foalp_cli.logic.simplify import conjoin, simplify
from foalp_cli.logic.tables import Row, Tables
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.prover.model_finder.bounded import Witness
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.discovery.assumptions import Assumption, Grounds, least_credible_first
from foalp_cli.synthesis.discovery.building import changed_policy
from foalp_cli.synthesis.discovery.conjunctions import core, subsumes
from foalp_cli.synthesis.discovery.coverage import Coverage
from foalp_cli.synthesis.discovery.examples import Examples
from foalp_cli.synthesis.discovery.plans import Planner
from foalp_cli.synthesis.discovery.small_proof import LeftOut, SmallProof, hypothesis_name
from foalp_cli.synthesis.discovery.subgoals import Subgoal, counts_for, other_goals
from foalp_cli.synthesis.discovery.suffixes import Suffix, suffixes_of, trip_alone
from foalp_cli.synthesis.discovery.templates import templates
from foalp_cli.synthesis.discovery.travellers import Traveller
from foalp_cli.synthesis.policy.states import SmallStates
from foalp_cli.verify.policy.lemmas import Lemma
from foalp_cli.verify.policy.obligations import Obligation


class Gap(NamedTuple):
    """A tuple that has no rule in a state."""

    subgoal: Subgoal
    row: Row
    state: Tables
    problem: str | None = None
    """The example whose run got there. There is none for a counterexample."""


@dataclass(eq=False)
class StuckError(Exception):
    gap: Gap | None
    has_a_plan: bool = False
    """Then it is the limit on rules that stopped the search."""


class Regression:
    def __init__(
        self,
        examples: Examples,
        travellers: Sequence[Traveller],
        subgoals: Sequence[Subgoal],
        avoided: frozenset[str],
    ) -> None:
        self._examples, self._travellers, self._subgoals = examples, travellers, subgoals
        self._planner = Planner(examples, travellers, subgoals, avoided)
        self._queries = examples.simulator.queries
        self._counts = counts_for(subgoals, examples.frame.domain)
        self._forget()
        self._longest = 1
        """Of the plans that the examples need."""
        self._regularities: set[Assumption] = set()
        self.hopeless: dict[tuple[str | None, Subgoal, Row], Gap] = {}
        """The gaps in the examples for which no plan was found."""
        self.runs: list[Tables] = []
        self.templates: list[Assumption] = []

    @property
    def coverages(self) -> list[Coverage]:
        trusted = [it for it in self._suffixes if it not in self._distrusted]
        return [Coverage(it, _cases(it, trusted)) for it in self._subgoals]

    def draft(self, assumed: Sequence[Assumption] = ()) -> RulePolicy:
        ranked = sorted((it for s in self._suffixes for it in s.rules), key=lambda it: it[0])
        frame, covered = self._examples.frame, (it.invariant for it in self.coverages)
        return changed_policy(
            frame,
            rules=tuple(rule for _, rule in ranked),
            counts=self._counts,
            stated=(*frame.stated, *covered, *assumed),
        )

    def follow(self) -> None:
        """Until the runs on the examples meet no gap but those that are `hopeless`."""
        while gap := next(self._gaps_in_runs(), None):
            if self._learn(gap, is_thorough=len(self.hopeless) < tuning.MOST_HOPELESS_GOALS):
                self._longest = max(self._longest, self._suffixes[-1].length)
            else:
                self.hopeless[gap.problem, gap.subgoal, gap.row] = gap

    def try_other_goals(self) -> None:
        """A few examples ask for few of the goals that might be asked. Some others have no plan."""
        for start in self._examples.starts:
            for subgoal in self._subgoals:
                for row, state in other_goals(subgoal, start, self._examples):
                    if not any(self._serving(subgoal, row, state)):
                        self._learn(Gap(subgoal, row, state), is_thorough=False)
        self._longest = max([self._longest, *(it.length for it in self._suffixes)])

    def refine(self, size: int) -> RulePolicy:
        """Until Cover and Keep hold at that size. Raises StuckError."""
        self.follow()
        self.templates = self.templates or templates(self._examples, self.runs)
        while True:
            modest = (it for it in self.templates if it.grounds < Grounds.REGULARITY)
            accepted = (it for it in self.templates if it in self._regularities)
            draft = self.draft([*modest, *accepted])
            proof = SmallProof(draft, states := self._examples.states_for(draft.rules), size)
            left_out = proof.unkept()
            if (breach := next(proof.unmet(left_out), None)) is None:
                return proof.without(left_out)
            assert isinstance(breach.proof, Lemma)
            if (witness := proof.counterexample(breach.proof, left_out)) is None:
                raise StuckError(None)
            self._repair(breach, witness, states, size)
            self.follow()

    def _forget(self) -> None:
        self._suffixes = [trip_alone(it, it.stop) for it in self._subgoals if it.stop]
        self._distrusted: set[Suffix] = set()
        """Their rules stay, but a tuple that has no other does not count as covered."""
        self._needed: set[Suffix] = set()
        """They were distrusted, and then the rules led to a state that has no other."""

    def _gaps_in_runs(self) -> Iterator[Gap]:
        rules, self.runs = self.draft().rules, []
        for problem, start in zip(self._examples.problems, self._examples.starts, strict=True):
            for state in self._examples.run(rules, start):
                self.runs.append(state)
                for gap in self._gaps(state):
                    if (problem, *gap[:2]) not in self.hopeless:
                        yield gap._replace(problem=problem)

    def _gaps(self, state: Tables) -> Iterator[Gap]:
        for subgoal in self._subgoals:
            for row in self._planner.unmet(subgoal, state):
                if self._distrusted.issuperset(self._serving(subgoal, row, state)):
                    yield Gap(subgoal, row, state)

    def _serving(self, subgoal: Subgoal, row: Row, state: Tables) -> Iterator[Suffix]:
        for suffix in (it for it in self._suffixes if it.subgoal is subgoal):
            if self._queries.test(conjoin(suffix.condition), subgoal.variables)(state, *row):
                yield suffix

    def _learn(
        self, gap: Gap, longest: int = tuning.MOST_STEPS_OF_A_PLAN, is_thorough: bool = True
    ) -> bool:
        """Says whether the gap is closed."""
        subgoal, row, state = gap[:3]
        plan = self._planner.plan(state, subgoal, row, longest, is_thorough)
        guarded, before = self._planner.guarded(subgoal), list(self._suffixes)
        for new in suffixes_of(plan or [], subgoal, row, guarded, self._travellers, self._examples):
            rivals = (
                it for it in self._suffixes if it.subgoal is subgoal and it.length <= new.length
            )
            if not any(subsumes(it.condition, new.condition, subgoal.variables) for it in rivals):
                self._suffixes.append(new)
        is_closed = not self._distrusted.issuperset(self._serving(subgoal, row, state))
        is_too_long = sum(len(it.rules) for it in self._suffixes) > tuning.MOST_FOUND_RULES
        if is_too_long or not is_closed:
            self._suffixes = before
        if is_too_long:
            raise StuckError(gap, True)
        return is_closed

    def _repair(self, breach: Obligation, witness: Witness, states: SmallStates, size: int) -> None:
        """A plan that is much longer than those of the examples is for a state unlike theirs."""
        before = self._examples.simulator.layout.tables(witness.state)
        gap = self._gap_after(breach, witness, before)
        if gap and (serving := list(self._serving(*gap[:3]))):
            self._distrusted.remove(serving[-1])
            self._needed.add(serving[-1])
            return
        if gap and (self._learn(gap, self._longest + 1) or self._distrust(gap, before)):
            return
        proof = SmallProof(self.draft(self.templates), states, size)
        if regularities := self._ruling_out(before, breach, proof):
            self._regularities.update(regularities)
            self._forget()  # some rules may be for states that are now ruled out
            self.try_other_goals()
        elif not (gap and self._learn(gap)):
            raise StuckError(gap)

    def _ruling_out(self, state: Tables, breach: Obligation, proof: SmallProof) -> list[Assumption]:
        """Regularities that exclude the state: one that is false there and that the lemma needs,
        or else those that it takes to keep some other template that is false there."""
        unkept = proof.unkept()
        kept = (it for it in self.templates if hypothesis_name(it) not in unkept)
        new = [it for it in least_credible_first(kept) if it not in self._regularities]
        false = [it for it in new if not self._queries.test(simplify(it.formula))(state)]
        regular = [it for it in new if it.grounds is Grounds.REGULARITY]

        def needed(suffice: Callable[[LeftOut], bool]) -> list[Assumption]:
            left_out = unkept
            for name in map(hypothesis_name, regular):
                left_out |= {name} if suffice(left_out | {name}) else set()
            return [it for it in regular if hypothesis_name(it) not in left_out]

        lemma = proof.lemma_named(breach.proof.name)
        for_the_lemma = needed(lambda it: proof.holds(it, lemma))
        choices = [it for it in for_the_lemma if it in false][-1:] or false[-1:]
        names = set(map(hypothesis_name, choices))
        return needed(lambda it: names.isdisjoint(proof.unkept(it)))

    def _gap_after(self, breach: Obligation, witness: Witness, before: Tables) -> Gap | None:
        if breach.firing is None or breach.outcome is None:
            return next(self._gaps(before), None)
        name = self.draft().rules[breach.firing.rule].action.name
        terms, operator = breach.firing.arguments.values(), self._examples.frame.operators[name]
        binding = witness.arguments([x for term in terms for x in term.free])
        move = Move(name, tuple(witness.state.denotation(term, binding) for term in terms))
        for choice, after in self._examples.simulator.outcomes(before, move):
            if operator.outcomes[choice].choice == breach.outcome.choice:
                return next(self._gaps(after), None)
        return None

    def _distrust(self, gap: Gap, before: Tables) -> bool:
        """What served the tuple before the move was too little, unless a run needs it."""
        new = set(self._serving(gap.subgoal, gap.row, before)) - self._distrusted
        self._distrusted |= new
        if not new or new & self._needed or any(self._gaps_in_runs()):
            self._distrusted -= new
            return False
        return True


def _cases(subgoal: Subgoal, suffixes: Sequence[Suffix]) -> tuple[Cube, ...]:
    own = (it.condition - subgoal.literals for it in suffixes if it.subgoal is subgoal)
    return tuple(core(it, free_variables(it) & set(subgoal.variables)) for it in own)
