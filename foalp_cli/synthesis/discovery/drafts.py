"""The drafts of a policy for a domain, the likeliest first. None of them is trusted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from foalp_cli.formats.policy.writer import write_policy
from foalp_cli.model.domain import Domain
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.discovery.abbreviations import with_abbreviations
from foalp_cli.synthesis.discovery.assumptions import Grounds, in_words
from foalp_cli.synthesis.discovery.building import changed_policy, empty_policy
from foalp_cli.synthesis.discovery.examples import Examples, Start, setting_of
from foalp_cli.synthesis.discovery.patterns.safe_regions import safe_regions
from foalp_cli.synthesis.discovery.patterns.supplies import supplies
from foalp_cli.synthesis.discovery.patterns.towers import towers
from foalp_cli.synthesis.discovery.pruning import Pruner
from foalp_cli.synthesis.discovery.regression import Regression, StuckError
from foalp_cli.synthesis.discovery.subgoals import subgoals_of, with_travellers_apart
from foalp_cli.synthesis.discovery.templates import templates, with_plain_names
from foalp_cli.synthesis.discovery.travellers import Traveller, travellers_in, with_travellers
from foalp_cli.synthesis.lp.linear_program import Cbc
from foalp_cli.synthesis.policy.states import SmallStates
from foalp_cli.system.deadline import Deadline

REGRESSION = "regression from single goals"


@dataclass(frozen=True)
class Draft:
    policy: RulePolicy
    examples: Examples
    method: str
    """It ends the sentence "Found by …"."""
    states: SmallStates | None = None
    """With those in which it has no counterexample, it is worth the prover's time."""
    stuck: StuckError | None = None

    @cached_property
    def solved(self) -> int:
        """The number of examples from which a run of its rules gets to the goal."""
        return sum(self.examples.is_solved(self.policy.rules, it) for it in self.examples.starts)

    def text(self, remark: str = "") -> str:
        comments = {name: f"{it[0].upper()}{it[1:]}." for name, it in in_words(self.policy).items()}
        named = self.examples.namer.policy(self.policy)
        return write_policy(named, f"Found by {self.method}. {remark}".strip(), comments)


def by_patterns(
    domain: Domain, travellers: Sequence[Traveller]
) -> Iterator[tuple[RulePolicy, str]]:
    patterns = {
        "towers": towers(domain),
        "supplies": supplies(domain, travellers),
        "safe regions": safe_regions(domain),
    }
    return ((it, f"the pattern of {name}") for name, found in patterns.items() for it in found)


def _risky_actions(policy: RulePolicy) -> Iterator[str]:
    """Those that may do something other than what a plan takes them for."""
    for rule in policy.rules:
        outcomes = policy.operators[rule.action.name].outcomes
        if sum(bool(it.transition.changed) for it in outcomes) > 1:
            yield rule.action.name


class Drafter:
    """Each way to a policy gives rough drafts as it goes, and then any that seem provable."""

    def __init__(
        self, domain: Domain, starts: Sequence[Start], cbc: Cbc, deadline: Deadline
    ) -> None:
        self._domain, self._starts, self._cbc, self._deadline = domain, starts, cbc, deadline
        self._travellers = travellers_in(domain, starts)

    def drafts(self) -> Iterator[Draft]:
        for policy, method in by_patterns(self._domain, self._travellers):
            yield from self._from_pattern(policy, method)
        yield from self._by_regression()

    def _from_pattern(self, policy: RulePolicy, method: str) -> Iterator[Draft]:
        examples = Examples(policy, self._starts, self._deadline)
        yield (rough := Draft(policy, examples, method))
        broken = (setting_of(policy, it).broken(self._domain.spelling) for it in self._starts)
        if rough.solved < len(self._starts) or any(map(any, broken)):
            return
        runs = [state for start in examples.starts for state in examples.run(policy.rules, start)]
        policy = policy.with_invariants(templates(examples, runs))
        states = SmallStates(policy, self._deadline, examples.kinds)
        for size in tuning.DISCOVERY_SIZES:
            pruner = Pruner(states, size + 1, self._cbc, self._deadline)
            if (pruned := pruner.with_few_invariants(policy)) is None:
                return
            yield Draft(with_plain_names(pruner.with_plain_rules(pruned)), examples, method, states)

    def _by_regression(self) -> Iterator[Draft]:
        frame = with_travellers(empty_policy(self._domain), self._travellers)
        examples = Examples(frame, self._starts, self._deadline)
        subgoals = list(
            with_travellers_apart(subgoals_of(self._domain), self._travellers, examples)
        )
        attempts = [(subgoals, frozenset[str]())]
        for subgoals, avoided in attempts:
            search = Regression(examples, self._travellers, subgoals, avoided)
            try:
                search.follow()
                if search.hopeless:
                    raise StuckError(next(iter(search.hopeless.values())))
                search.try_other_goals()
                yield Draft(search.draft(), examples, REGRESSION)
                for size in tuning.DISCOVERY_SIZES:
                    search.refine(size)  # where counterexamples are quick to find
                    policy = search.refine(size + 1)
                    states = examples.states_for(policy.rules)
                    yield Draft(with_plain_names(policy), examples, REGRESSION)
                    if pruned := self._pruned(policy, search, states, size + 1):
                        yield Draft(pruned, examples, REGRESSION, states)
            except StuckError as error:
                yield Draft(draft := search.draft(), examples, REGRESSION, stuck=error)
                gap = error.gap
                if risky := next(_risky_actions(draft), None):
                    attempts.append((subgoals, avoided | {risky}))
                elif gap and not gap.subgoal.is_late and len(attempts) == 1 and subgoals[1:]:
                    late = [replace(it, is_late=it.is_late or it != gap.subgoal) for it in subgoals]
                    attempts.append((late, avoided))

    def _pruned(
        self, policy: RulePolicy, search: Regression, states: SmallStates, size: int
    ) -> RulePolicy | None:
        pruner = Pruner(states, size, self._cbc, self._deadline)
        policy = pruner.with_plain_coverage(policy, search.coverages)
        more = (it for it in search.templates if it.grounds is Grounds.REGULARITY)
        with_all = changed_policy(policy, stated=tuple(dict.fromkeys((*policy.stated, *more))))
        pruned = pruner.with_few_invariants(policy) or pruner.with_few_invariants(with_all)
        return pruned and with_abbreviations(with_plain_names(pruner.with_plain_rules(pruned)))
