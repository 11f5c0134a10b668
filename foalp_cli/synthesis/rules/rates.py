"""The part of the Bellman error that grows with the instance: ε₁, for each summed sort.

The greedy action is at least as good as any other. So ε may be taken over any actions of which one
always applies (see `bellman_error`), and those that do bystanders the most harm are left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.logic.syntax import Sort
from foalp_cli.model.backup import Operator
from foalp_cli.prover.consistency import Evidence, Reasoner
from foalp_cli.prover.fomax.maximum import Fomax, maximise
from foalp_cli.verify.bellman_error import BellmanError
from foalp_cli.verify.obligations import applicability


@dataclass(frozen=True)
class Rates:
    errors: Mapping[Sort, Fraction]
    operators: tuple[Operator, ...]
    """Those that the errors hold for."""


def least_rates(
    bellman: BellmanError, operators: Sequence[Operator], reasoner: Reasoner, fomax: Fomax
) -> tuple[Rates, Evidence]:
    errors: dict[str, dict[Sort, Fraction]] = {operator.name: {} for operator in operators}
    evidence = Evidence()
    for (operator, _, given, sort), network in bellman.bystanders:
        assert sort is not None
        worst, lemmas = fomax(reasoner, network, given, Fraction(0))
        errors[operator.name][sort] = worst.value if worst else Fraction(0)
        evidence |= lemmas | worst.unproved_lemmas if worst else lemmas

    harm = {name: sum(by_sort.values()) for name, by_sort in errors.items()}
    kept = tuple(operators)
    for level in sorted(set(harm.values()))[:-1]:
        milder = tuple(operator for operator in operators if harm[operator.name] <= level)
        obligation = applicability(milder)
        uncovered, lemmas = maximise(reasoner, obligation.network, obligation.given, Fraction(0))
        if uncovered is None:
            kept, evidence = milder, evidence | lemmas
            break
    worst_of = {sort: max(errors[a.name][sort] for a in kept) for sort in errors[kept[0].name]}
    return Rates(worst_of, kept), evidence
