"""The drafts of a policy for a domain, the likeliest first. None of them is trusted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from foalp_cli.formats.policy.writer import write_policy
from foalp_cli.model.domain import Domain
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.discovery.assumptions import Assumption, Grounds
from foalp_cli.synthesis.discovery.examples import Examples, Start, empty_policy
from foalp_cli.synthesis.discovery.pruning import Pruner
from foalp_cli.synthesis.discovery.regression import Regression, StuckError
from foalp_cli.synthesis.discovery.small_proof import changed_policy
from foalp_cli.synthesis.discovery.subgoals import subgoals_in
from foalp_cli.synthesis.discovery.travellers import travellers_in, with_travellers
from foalp_cli.synthesis.lp.linear_program import Cbc
from foalp_cli.synthesis.policy.states import SmallStates
from foalp_cli.system.deadline import Deadline


@dataclass(frozen=True)
class Draft:
    policy: RulePolicy
    examples: Examples
    method: str
    """It ends the sentence "Found by …"."""
    states: SmallStates | None = None
    """With those in which it has no counterexample, it is worth the prover's time."""
    stuck: StuckError | None = None

    def text(self, heading: str = "") -> str:
        words = {it.name: it.words for it in self.policy.stated if isinstance(it, Assumption)}
        comments = {name: f"{it[0].upper()}{it[1:]}." for name, it in words.items()}
        named = self.examples.namer.policy(self.policy)
        return write_policy(named, f"Found by {self.method}. {heading}".strip(), comments)


def by_regression(
    domain: Domain, starts: Sequence[Start], cbc: Cbc, deadline: Deadline
) -> Iterator[Draft]:
    travellers, method = travellers_in(domain, starts), "regression from single goals"
    examples = Examples(with_travellers(empty_policy(domain), travellers), starts, deadline)
    states = SmallStates(examples.frame, deadline, examples.kinds)
    search = Regression(examples, travellers, subgoals_in(examples, travellers), frozenset())
    try:
        for size in tuning.DISCOVERY_SIZES:
            pruner, policy = Pruner(states, size + 1, cbc, deadline), search.refine(states, size)
            policy = pruner.with_plain_coverage(policy, search.coverages)
            more = (it for it in search.templates if it.grounds is Grounds.REGULARITY)
            all_in = changed_policy(policy, stated=tuple(dict.fromkeys((*policy.stated, *more))))
            if pruned := pruner.with_few_invariants(policy) or pruner.with_few_invariants(all_in):
                yield Draft(pruner.with_plain_rules(pruned), examples, method, states)
    except StuckError as error:
        yield Draft(search.draft(), examples, method, stuck=error)
