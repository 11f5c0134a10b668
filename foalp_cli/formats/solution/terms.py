"""Whether a solution holds for an instance's own metric and bonus."""

from foalp_cli.formats.numbers import write_number
from foalp_cli.model.domain import Domain
from foalp_cli.model.instance import Instance
from foalp_cli.system.errors import MetricMismatchError


def require_same_terms(domain: Domain, instance: Instance, is_decomposed: bool) -> None:
    """`domain` is the solution's. Decomposed values leave the bonus out, so they serve any."""
    own, differences = instance.as_of(domain), []
    if (own.axioms, own.actions, own.rewards) != (domain.axioms, domain.actions, domain.rewards):
        kinds = ["counts rewards", "is about the goal alone"]
        its, other = kinds if instance.counts_rewards else kinds[::-1]
        differences.append(f"its metric {its}, and the solution's {other}")
    if own.goal and domain.goal and own.goal != domain.goal and not is_decomposed:
        its, other = write_number(own.goal.bonus), write_number(domain.goal.bonus)
        differences.append(f"its goal reward (bonus) is {its}, and the solution's is {other}")
    if differences:
        raise MetricMismatchError(
            f"{instance.name} has other terms than the solution holds for: "
            f"{'; '.join(differences)}\ngive the domain in place of the solution, to solve it again"
        )
