"""Rules that may solve one large problem. Nothing is proved, and they assume what they like."""

from collections.abc import Iterator
from contextlib import suppress

from foalp_cli.logic.structure import Structure
from foalp_cli.model.domain import Domain
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.discovery.building import empty_policy
from foalp_cli.synthesis.discovery.drafts import REGRESSION, by_patterns
from foalp_cli.synthesis.discovery.examples import Examples, Start
from foalp_cli.synthesis.discovery.quotients import quotient
from foalp_cli.synthesis.discovery.regression import Regression, StuckError
from foalp_cli.synthesis.discovery.subgoals import subgoals_of, with_travellers_apart
from foalp_cli.synthesis.discovery.travellers import travellers_in, with_travellers
from foalp_cli.system.deadline import Deadline


def guesses(
    domain: Domain, large: Structure, deadline: Deadline
) -> Iterator[tuple[RulePolicy, str]]:
    """Each with its method. The later ones take longer to find."""
    # A quotient may have a way back where the problem has none.
    yield from by_patterns(domain, [])
    with suppress(StuckError):
        for count in tuning.QUOTIENTS:
            starts = [Start(str(seed), quotient(large, domain, seed)) for seed in range(count)]
            travellers = travellers_in(domain, starts)
            if travellers and count == tuning.QUOTIENTS[0]:
                yield from by_patterns(domain, travellers)
            frame = with_travellers(empty_policy(domain), travellers)
            examples = Examples(frame, starts, deadline)
            subgoals = list(with_travellers_apart(subgoals_of(domain), travellers, examples))
            search = Regression(examples, travellers, subgoals, frozenset())
            search.follow()
            search.try_other_goals()
            if not (rules := search.draft().rules):
                return
            yield search.draft(), REGRESSION
            if len((refined := search.refine(tuning.DISCOVERY_SIZES[0])).rules) != len(rules):
                yield refined, REGRESSION
