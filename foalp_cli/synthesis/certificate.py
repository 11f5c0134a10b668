"""The evidence behind a solution, as JSON. docs/solution-file.md describes it."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from foalp_cli.formats.fomdp.formula_writer import readable, write_formula
from foalp_cli.formats.inst.writer import write_state
from foalp_cli.formats.solution.old_files import EPISODES
from foalp_cli.logic.cube import Cube, parameter_position, proposition
from foalp_cli.logic.structure import Structure
from foalp_cli.logic.substitution import new_variable
from foalp_cli.logic.syntax import Var
from foalp_cli.model.domain import Domain
from foalp_cli.model.linear import Weights
from foalp_cli.model.per_object.events import signature_with_draws
from foalp_cli.synthesis.rules.error_rules import ErrorProof
from foalp_cli.verify.bellman_error import Rule


def write_certificate(
    domain: Domain,
    weights: Weights,
    lemmas: Iterable[Cube],
    tight: ErrorProof,
    paper: ErrorProof | None,
    state: Structure | None,
) -> dict[str, Any]:
    writer = _Writer(lemmas, [rule for proof in (tight, paper) if proof for rule in proof.rules])

    def claim(proof: ErrorProof) -> dict[str, Any]:
        actions, options = [it.name for it in proof.operators], writer.options(proof.rules)
        return {"gap": str(proof.error), "actions": actions, "options": options}

    claims = {"bound": claim(tight), "bound_paper": claim(paper) if paper else None}
    return writer.certificate(domain, weights, claims, state)


def write_ratio_certificate(
    domain: Domain,
    weights: Weights,
    lemmas: Iterable[Cube],
    ratio: Fraction | None,
    rules: Sequence[Rule],
    state: Structure | None,
) -> dict[str, Any]:
    writer = _Writer(lemmas, rules)
    claim = {"value": str(ratio), "options": writer.options(rules)} if ratio else None
    return writer.certificate(domain, weights, {"ratio": claim}, state)


class _Writer:
    """Numbers the formulas of some lemmas and rules."""

    def __init__(self, lemmas: Iterable[Cube], rules: Sequence[Rule]) -> None:
        self._lemmas = sorted(lemmas, key=sorted)
        cubes = [*self._lemmas, *(rule.cube for rule in rules)]
        formulas = sorted({proposition(literal) for cube in cubes for literal in cube})
        self._numbers = {formula: number for number, formula in enumerate(formulas, 1)}

    def options(self, rules: Sequence[Rule]) -> list[dict[str, Any]]:
        return [{"action": rule.operator.name, "cube": self._literals(rule.cube)} for rule in rules]

    def certificate(
        self, domain: Domain, weights: Weights, claims: dict[str, Any], state: Structure | None
    ) -> dict[str, Any]:
        reserved = set(signature_with_draws(domain).names)
        names: dict[Var, Var] = {}
        for variable in sorted({x for formula in self._numbers for x in formula.free}):
            names[variable] = new_variable(variable.sort, reserved)
            reserved.add(names[variable].name)
        return {
            "discount": str(domain.discount),
            "weights": {name: str(weight) for name, weight in weights.items()},
            "parameters": {
                new.name: {"sort": old.sort, "position": parameter_position(old)}
                for old, new in names.items()
            },
            "formulas": [write_formula(readable(f, names, reserved)) for f in self._numbers],
            "lemmas": list(map(self._literals, self._lemmas)),
            **claims,
            **({"state": "\n".join(write_state(state, domain.signature))} if state else {}),
            **({EPISODES: "absorbing"} if domain.goal else {}),
        }

    def _literals(self, cube: Cube) -> list[int]:
        signed = (self._numbers.get(it) or -self._numbers[proposition(it)] for it in cube)
        return sorted(signed, key=abs)
