"""A solution's certificate, from JSON to exact numbers and formulas. Nothing in it is believed."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

from foalp_cli.formats.fomdp.reader import read_formulas
from foalp_cli.formats.inst.reader import read_instance
from foalp_cli.formats.numbers import plain, round_up
from foalp_cli.formats.solution.file import Solution
from foalp_cli.logic.cube import parameter
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Structure
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import And, Formula, Not, Var
from foalp_cli.model.domain import CONSTANT, Domain
from foalp_cli.model.linear import Weights
from foalp_cli.model.per_object.events import signature_with_draws
from foalp_cli.system.errors import FalseClaimError, InputError

Kind = TypeVar("Kind")
Literals: TypeAlias = tuple[int, ...]
"""n says that the nth formula holds, and −n that it does not."""

_FRACTION = re.compile(r"-?[0-9]{1,4000}(/[1-9][0-9]{0,4000})?")


Options: TypeAlias = tuple[tuple[str, Literals], ...]
"""Rules, each as its action's name and its cube."""
ProgressRules: TypeAlias = tuple[tuple[str, Formula], ...]
"""An action's name, and a condition on the shared parameters under which it makes progress."""


@dataclass(frozen=True)
class ErrorClaim:
    error: Fraction
    actions: tuple[str, ...]
    rules: Options


@dataclass(frozen=True)
class Certificate:
    names: Mapping[Var, Var]
    """The variable in `formulas` that stands for each shared parameter."""
    formulas: tuple[Formula, ...]
    lemmas: tuple[Literals, ...]
    bound: ErrorClaim | None = None
    bound_paper: ErrorClaim | None = None
    progress: Options = ()
    """With a ratio, the rules that make progress."""


def read_weights(solution: Solution, domain: Domain) -> Weights:
    """The exact weights, which must be those of the basis, and those that the file shows."""
    weights = {
        name: _fraction(weight, "weights")
        for name, weight in _part(solution.certificate, "weights", dict).items()
    }
    names = {CONSTANT, *(function.name for function in domain.basis)}
    if not names == weights.keys() == solution.weights.keys():
        raise FalseClaimError("the weights are not those of the basis functions in `source`")
    for name, weight in weights.items():
        if abs(Fraction(solution.weights[name]) - weight) > abs(weight) / 2**52:
            raise FalseClaimError(f"the weight of `{name}` is not the one in the certificate")
    return weights


def read_ratio(solution: Solution) -> Fraction | None:
    """The exact one, which must not be above the one that the file shows."""
    if solution.ratio is None:
        return None
    ratio = _fraction(_part(_part(solution.certificate, "ratio", dict), "value", str), "value")
    if not 1 <= ratio <= Fraction(repr(solution.ratio)):
        raise FalseClaimError(
            f"`ratio` is not the one in the certificate, {plain(round_up(ratio))}"
        )
    return ratio


def read_certificate(solution: Solution, domain: Domain) -> Certificate:
    content = solution.certificate
    names = {}
    for name, entry in _part(content, "parameters", dict).items():
        sort, position = _part(entry, "sort", str), _part(entry, "position", int)
        if sort not in domain.signature.sorts or position < 0:
            raise FalseClaimError(f"the certificate's parameter `{name}` does not fit `source`")
        names[parameter(sort, position)] = Var(name, sort)
    texts = [_typed(text, "formulas", str) for text in _part(content, "formulas", list)]
    with_draws = replace(domain, signature=signature_with_draws(domain))
    try:
        formulas = read_formulas(texts, with_draws, list(names.values()))
    except InputError as error:
        raise FalseClaimError(f"the certificate does not fit `source`: {error}") from error

    def literals(cube: Any) -> Literals:
        numbers = tuple(_typed(number, "cube", int) for number in _typed(cube, "cube", list))
        if not all(0 < abs(number) <= len(formulas) for number in numbers):
            raise FalseClaimError("the certificate refers to a formula that it does not list")
        return numbers

    def options(entry: Any) -> Options:
        return tuple(
            (_part(rule, "action", str), literals(_part(rule, "cube", list)))
            for rule in _part(entry, "options", list)
        )

    def claim(entry: Any) -> ErrorClaim:
        error = _fraction(_part(entry, "gap", str), "gap")
        actions = tuple(_typed(name, "actions", str) for name in _part(entry, "actions", list))
        return ErrorClaim(error, actions, options(entry))

    lemmas = tuple(map(literals, _part(content, "lemmas", list)))
    if solution.ratio is not None:
        progress = options(_part(content, "ratio", dict))
        return Certificate(names, tuple(formulas), lemmas, progress=progress)
    paper = claim(content["bound_paper"]) if content.get("bound_paper") else None
    return Certificate(names, tuple(formulas), lemmas, claim(content.get("bound")), paper)


def read_progress_rules(solution: Solution) -> ProgressRules:
    if solution.ratio is None:
        return ()
    certificate = read_certificate(solution, solution.parsed_source)
    shared = {name: parameter for parameter, name in certificate.names.items()}

    def literal(number: int) -> Formula:
        formula = substitute(certificate.formulas[abs(number) - 1], shared)
        return formula if number > 0 else Not(formula)

    rules = certificate.progress
    return tuple((name, simplify(And(tuple(map(literal, cube))))) for name, cube in rules)


def read_states(solution: Solution, domain: Domain) -> Iterator[Structure]:
    """The states in the file that are states of the domain, and so satisfy all its axioms."""
    texts = [solution.certificate.get("state"), *(it["state"] for it in solution.worst_states)]
    for text in texts:
        with suppress(InputError):
            if isinstance(text, str):
                instance = read_instance(f"instance it\n{text}", domain)
                yield from (state for _, state in instance.starts())


def _part(entry: Any, key: str, kind: type[Kind]) -> Kind:
    return _typed(entry.get(key) if isinstance(entry, dict) else None, key, kind)


def _typed(value: Any, key: str, kind: type[Kind]) -> Kind:
    if type(value) is not kind:
        raise FalseClaimError(f"the certificate's `{key}` is missing or malformed")
    return value


def _fraction(text: Any, key: str) -> Fraction:
    if not _FRACTION.fullmatch(_typed(text, key, str)):
        raise FalseClaimError(f"the certificate's `{key}` must hold fractions such as 9/10")
    return Fraction(text)
