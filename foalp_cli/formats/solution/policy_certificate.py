"""The certificate of a rule policy. It only says what to try, so it needs no trust."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from foalp_cli.system.errors import InputError

_FRACTION = re.compile(r"\d{1,200}(/[1-9]\d{0,199})?")


class Potential(NamedTuple):
    """U = Σ weight · count + the level of the first rule that applies. None of them is below 0."""

    weights: Mapping[str, Fraction]
    levels: Sequence[Fraction]


class PolicyCertificate(NamedTuple):
    potential: Potential
    lemmas: Mapping[str, Sequence[str]]
    """By its name, each lemma that was proved, with the hypotheses that its proof used."""
    start: str
    """The text of an instance that the policy covers, and whose goal does not hold yet."""

    def content(self) -> dict[str, Any]:
        weights, levels = self.potential
        return {
            "discount": "1",
            "weights": {count: str(weight) for count, weight in weights.items()},
            "levels": list(map(str, levels)),
            "start": self.start,
            "lemmas": {name: list(used) for name, used in self.lemmas.items()},
        }


def read_policy_certificate(content: Mapping[str, Any]) -> PolicyCertificate:
    match content:
        case {"weights": dict(weights), "levels": list(levels), "lemmas": dict(lemmas)}:
            numbers, start = (*weights.values(), *levels), content.get("start")
            are_exact = all(isinstance(it, str) and _FRACTION.fullmatch(it) for it in numbers)
            are_names = all(
                isinstance(used, list) and all(isinstance(name, str) for name in used)
                for used in lemmas.values()
            )
            if are_exact and are_names and isinstance(start, str):
                exact = {count: Fraction(weight) for count, weight in weights.items()}
                return PolicyCertificate(Potential(exact, [*map(Fraction, levels)]), lemmas, start)
    raise InputError(
        "the certificate of a policy needs `weights` and `levels` as fractions that are not "
        "negative, `lemmas` and a `start`"
    )
