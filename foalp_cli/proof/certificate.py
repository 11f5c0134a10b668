"""The evidence behind a solution, as JSON. docs/solution-file.md describes it."""

from collections.abc import Iterable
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
from foalp_cli.proof.rule_search import ErrorProof


def write_certificate(
    domain: Domain,
    weights: Weights,
    lemmas: Iterable[Cube],
    tight: ErrorProof,
    paper: ErrorProof | None,
    state: Structure | None,
) -> dict[str, Any]:
    ordered = sorted(lemmas, key=sorted)
    rules = [rule for proof in (tight, paper) if proof for rule in proof.rules]
    cubes = [*ordered, *(rule.cube for rule in rules)]
    formulas = sorted({proposition(literal) for cube in cubes for literal in cube})
    numbers = {formula: number for number, formula in enumerate(formulas, 1)}

    reserved = set(signature_with_draws(domain).names)
    names: dict[Var, Var] = {}
    for variable in sorted({variable for formula in formulas for variable in formula.free}):
        names[variable] = new_variable(variable.sort, reserved)
        reserved.add(names[variable].name)

    def literals(cube: Cube) -> list[int]:
        signed = (numbers.get(literal) or -numbers[proposition(literal)] for literal in cube)
        return sorted(signed, key=abs)

    def claim(proof: ErrorProof) -> dict[str, Any]:
        return {
            "gap": str(proof.error),
            "actions": [operator.name for operator in proof.operators],
            "options": [
                {"action": rule.operator.name, "cube": literals(rule.cube)} for rule in proof.rules
            ],
        }

    return {
        "discount": str(domain.discount),
        "weights": {name: str(weight) for name, weight in weights.items()},
        "parameters": {
            new.name: {"sort": old.sort, "position": parameter_position(old)}
            for old, new in names.items()
        },
        "formulas": [write_formula(readable(formula, names, reserved)) for formula in formulas],
        "lemmas": [literals(lemma) for lemma in ordered],
        "bound": claim(tight),
        "bound_paper": claim(paper) if paper else None,
        **({"state": "\n".join(write_state(state.reduct(domain.signature)))} if state else {}),
        **({EPISODES: "absorbing"} if domain.goal else {}),
    }
