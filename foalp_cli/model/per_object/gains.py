"""An action's advantage with sums, in the form in which moves are compared.

    advantage(x) = own(x) + Σ over all objects y of each(x, y)

`each` is what an object adds if x does not name it, and `own` has what the named ones add beyond
that. Most often `each` is what the events do, which is the same for every move. Then `own` decides.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.logic.syntax import Var
from foalp_cli.model.backup import Backups, Operator
from foalp_cli.model.case import Network, compact, negated, propositions, weighted
from foalp_cli.model.linear import Weights
from foalp_cli.model.per_object.sums import named_terms, unnamed_term


@dataclass(frozen=True)
class Gain:
    operator: Operator
    own: Network[Fraction]
    each: Mapping[Var, Network[Fraction]]
    """By the variable y of each sort that is summed over."""

    @property
    def is_sum_fixed(self) -> bool:
        """Whether the sum is plainly the same for all of the action's moves."""
        return all(f.free <= {y} for y, term in self.each.items() for f in propositions(term))


def gain_of(backups: Backups, operator: Operator, weights: Weights) -> Gain:
    own, each = weighted(backups.closed_advantage(operator), weights), {}
    for sort in backups.sorts:
        y, names = operator.other(sort), operator.parameters_of(sort)
        term = weighted(backups.object_advantage(operator, sort), weights)
        each[y] = _without_zeros(unnamed_term(term, y, names))
        beyond = named_terms((*term, *negated(each[y])), y, names)
        own = _without_zeros(compact([*own, *beyond]))
    return Gain(operator, own, each)


def _without_zeros(network: Network[Fraction]) -> Network[Fraction]:
    return tuple(case for case in network if any(case.values))
