"""What must be true of a model before any bound means anything.

- Each axiom about fluents is preserved by every choice that can occur.
- Wherever an action applies, its probabilities lie in [0, 1] and sum to 1.
- Some action applies in every state.

Each is put as a cost network that must be nowhere positive, so that FOMAX can decide it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.logic.cube import EVERYWHERE, Cube
from foalp_cli.logic.syntax import Formula, negate
from foalp_cli.model.backup import Operator
from foalp_cli.model.case import constant, for_some, pruned
from foalp_cli.model.network import Network, compact, negated

APPLICABLE = "some action applies in every state"


@dataclass(frozen=True)
class Obligation:
    claim: str
    """The property that it is a part of."""
    failure: str
    """What is the case if it is false."""
    network: Network[Fraction]
    given: Cube
    operator: Operator | None = None
    choice: str | None = None
    axiom: str | None = None


def model_obligations(
    axioms: Mapping[str, Formula], operators: Sequence[Operator]
) -> list[Obligation]:
    return [*preservation(axioms, operators), *distributions(operators), applicability(operators)]


def preserved(axiom: str) -> str:
    return f"every action preserves the axiom `{axiom}`"


def preservation(
    axioms: Mapping[str, Formula], operators: Sequence[Operator]
) -> Iterator[Obligation]:
    for name, axiom in axioms.items():
        for operator in operators:
            for outcome in operator.outcomes:
                if (after := outcome.transition.regress(axiom)) != axiom:
                    culprit = f"`{operator.name}`"
                    if outcome.choice != operator.name:
                        culprit += f", by its choice `{outcome.choice}`,"
                    yield Obligation(
                        preserved(name),
                        f"{culprit} breaks the axiom `{name}`",
                        (outcome.probability,),
                        operator.precondition | {negate(after)},
                        operator,
                        outcome.choice,
                        name,
                    )


def distributions(operators: Sequence[Operator]) -> Iterator[Obligation]:
    """No probability is above 1 if none is negative and they sum to 1."""
    for operator in operators:
        probabilities = [outcome.probability for outcome in operator.outcomes]
        excess = compact([*probabilities, constant(Fraction(-1))])
        faults = [
            (f"the probability of `{outcome.choice}` is negative", negated((outcome.probability,)))
            for outcome in operator.outcomes
        ]
        subject = f"the probabilities of `{operator.name}`"
        faults.append((f"{subject} sum to more than 1", excess))
        faults.append((f"{subject} sum to less than 1", negated(excess)))
        claim = f"{subject} are a distribution"
        for failure, network in faults:
            yield Obligation(claim, failure, network, operator.precondition, operator)


def applicability(operators: Sequence[Operator]) -> Obligation:
    applies = [
        (for_some(operator.parameters, operator.precondition), Fraction(0))
        for operator in operators
    ]
    none_applies = pruned([*applies, (EVERYWHERE, Fraction(1))])
    return Obligation(APPLICABLE, "no action applies in some state", (none_applies,), EVERYWHERE)
