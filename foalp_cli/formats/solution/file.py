"""The solution file: one JSON object, complete in itself. docs/solution-file.md describes it."""

import json
import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from foalp_cli.formats.numbers import round_up
from foalp_cli.formats.solution import caveats
from foalp_cli.formats.solution.caveats import Caveat
from foalp_cli.formats.solution.loss import Loss
from foalp_cli.formats.solution.moves import Moves
from foalp_cli.model.criterion import Criterion, GoalCost, criterion_for
from foalp_cli.system.errors import FalseClaimError, InputError
from foalp_cli.system.files import write_atomically

if TYPE_CHECKING:
    from foalp_cli.model.domain import Domain
    from foalp_cli.model.instance import Instance
    from foalp_cli.model.policy.statements import RulePolicy

LATEST_FORMAT = 3
_WITH_SUMS, _WITHOUT_DISCOUNT = ("bound_fixed", "bound_per_object"), ("ratio",)
_WITH_RULES = ("ratio", "moves_fixed", "moves_per_count", "policy")
_LATER = (*_WITH_SUMS, *_WITH_RULES, "caveat")

NO_GUARANTEE = (
    "The goal is decomposed: the policy acts on a sum of values, one for each goal atom. That has "
    "no loss guarantee, so there is no bound. Solving with --no-decompose gives one."
)
_DECLARES_A_NUMBER = re.compile(r"^[^#\n]*[0-9]\.\.-?[0-9]", re.M)  # a range, outside comments


@dataclass(frozen=True)
class Solution:
    """A value function and its bounds. A bound's shortest decimal form is the proved number."""

    domain: str
    discount: float
    weights: Mapping[str, float]
    objective: float
    objective_name: str
    bound: float | None
    """None for a decomposed solution, with no discount, and where it grows with the instance."""
    bound_paper: float | None
    assumed: tuple[str, ...]
    notes: tuple[str, ...]
    stats: Mapping[str, Any]
    history: tuple[Mapping[str, float | None], ...]
    worst_states: tuple[Mapping[str, Any], ...]
    source: str
    certificate: Mapping[str, Any]
    goals: tuple[Mapping[str, Any], ...] = ()
    """If the goal is decomposed, a value function for each of its shapes."""
    bound_fixed: float | None = None
    bound_per_object: Mapping[str, float] | None = None
    """With sums or events, the bound is the former, and this for each object of a sort."""
    ratio: float | None = None
    """With no discount, the proved ρ, if there is one. The weights are then those of a cost."""
    policy: str | None = None
    """From `prove`, the text of a rule policy. The weights are then those of its bound."""
    moves_fixed: float | None = None
    moves_per_count: Mapping[str, float] | None = None
    """It takes at most the former in expectation, and this for each tuple of a count."""
    caveat: Caveat | None = None
    has_caveat_key: bool = field(default=True, compare=False, repr=False)
    """An old file has none, and is written again as it was."""

    @property
    def format(self) -> int:
        is_new = self.policy is not None or _DECLARES_A_NUMBER.search(self.source)
        return 3 if is_new else 2 if self._keys_since_format_2 else 1

    @property
    def _keys_since_format_2(self) -> tuple[str, ...]:
        if isinstance(self.criterion, GoalCost):
            return _WITHOUT_DISCOUNT if self.policy is None else _WITH_RULES
        return () if self.bound_fixed is None else _WITH_SUMS

    @property
    def criterion(self) -> Criterion:
        return criterion_for(self.exact_discount)

    @property
    def why_no_ratio(self) -> Caveat | None:
        """None, unless a ratio was sought and there is none."""
        if self.ratio is None and self.policy is None and isinstance(self.criterion, GoalCost):
            return self.caveat or caveats.caveat(caveats.NONE_FOUND, ".")
        return None

    @property
    def exact_discount(self) -> Fraction:
        return Fraction(self.certificate["discount"])

    @cached_property
    def parsed_source(self) -> "Domain":
        from foalp_cli.formats.fomdp.reader import read_domain

        return read_domain(self.source, "source")

    @cached_property
    def parsed_policy(self) -> "RulePolicy":
        from foalp_cli.formats.policy.reader import read_policy

        if self.policy is None:
            raise InputError("the policy `rules` needs a solution from `foalp prove`")
        return read_policy(self.policy, self.parsed_source, "policy")

    @property
    def moves(self) -> Moves:
        """The bound of a rule policy."""
        rates = {count: Fraction(repr(it)) for count, it in (self.moves_per_count or {}).items()}
        return Moves(Fraction(repr(self.moves_fixed)), rates)

    @property
    def has_bound(self) -> bool:
        return self.bound is not None or self.bound_fixed is not None

    def loss(self) -> Loss:
        fixed = self.bound if self.bound_fixed is None else self.bound_fixed
        if isinstance(self.criterion, GoalCost):
            raise InputError("with no discount there is no bound on a loss; see `ratio`")
        if fixed is None:
            raise InputError("a decomposed solution has no bound and no single value function")
        rates = {sort: Fraction(repr(rate)) for sort, rate in (self.bound_per_object or {}).items()}
        if min(rates.values(), default=0) < 0:
            raise FalseClaimError("`bound_per_object` is below 0, which no proof can show")
        return Loss(Fraction(repr(fixed)), rates)

    def bound_for(self, instance: "Instance") -> float:
        """The bound on an instance of that size, rounded up. For a rule policy, on its steps."""
        if self.policy is not None:
            from foalp_cli.model.policy.setting import covered_starts

            return float(
                round_up(self.moves.steps_from(covered_starts(self.parsed_policy, instance)))
            )
        self.require_same_terms(instance)
        return float(round_up(self.loss().on(instance.start.objects)))

    def require_same_terms(self, instance: "Instance") -> None:
        from foalp_cli.formats.solution.terms import require_same_terms

        if self.policy is None:  # or else it speaks of steps, whatever they cost
            require_same_terms(self.parsed_source, instance, bool(self.goals))

    def save(self, file: str | os.PathLike[str]) -> None:
        write_atomically(Path(file), write_solution(self))


def write_solution(solution: Solution) -> str:
    keys = [it.name for it in fields(solution) if it.name in _SCHEMA and it.name not in _LATER]
    keys[(at := keys.index("bound") + 1) : at] = solution._keys_since_format_2
    keys[(at := keys.index("notes") + 1) : at] = ["caveat"] * solution.has_caveat_key
    return json.dumps({key: getattr(solution, key) for key in ("format", *keys)}, indent=2) + "\n"


def looks_like_solution(text: str) -> bool:
    """No domain starts with a brace."""
    return text.lstrip().startswith("{")


def read_solution(text: str, name: str) -> Solution:
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        place = f"{name}:{error.lineno}:{error.colno}"
        raise InputError(f"{place}: this is not a whole solution file: {error.msg}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} has a number or a nesting past the limits of JSON") from error
    if not isinstance(content, dict) or not _is_number(content.get("format")):
        raise InputError(f"{name} is not a solution file: it has no `format` number")
    if (number := content["format"]) not in range(1, LATEST_FORMAT + 1):
        advice = "; upgrade foalp to read it" * (number > LATEST_FORMAT)
        raise InputError(
            f"{name} has format {number}, and this foalp reads formats 1 to {LATEST_FORMAT}{advice}"
        )

    has_ratio_key = content.get("discount") == 1 and "ratio" in content
    later = {*(() if number == 1 else _WITHOUT_DISCOUNT if has_ratio_key else _WITH_SUMS)}
    if number == 3 and (
        "policy" in content or not _DECLARES_A_NUMBER.search(str(content.get("source")))
    ):
        later = {*_WITH_RULES}
    elif number == 3 and content.keys().isdisjoint(later):  # it is of format 1, but for its numbers
        later = set()
    later |= content.keys() & {"caveat"}
    schema = {key: it for key, it in _SCHEMA.items() if key in later or key not in _LATER}
    content = {"objective_name": "paper", **{key: [] for key in _OPTIONAL_LISTS}, **content}
    for key, (expected, valid) in schema.items():
        if key not in content or not valid(content[key]):
            raise InputError(f"{name} is not a valid solution file: `{key}` must be {expected}")
    content |= {key: tuple(value) for key, value in content.items() if isinstance(value, list)}
    solution = Solution(**{key: content[key] for key in schema})
    if "caveat" not in schema:
        found = caveats.caveat_in_old_notes(solution.notes)
        solution = replace(solution, caveat=found, has_caveat_key=False)
    if (is_for_a_goal := isinstance(solution.criterion, GoalCost)) or "ratio" in schema:
        has_more = solution.has_bound or solution.bound_paper is not None or solution.goals
        has_both = solution.ratio is not None and solution.policy is not None
        if has_more or has_both or not (is_for_a_goal and "ratio" in schema):
            reason = "a `discount` of 1 goes with `ratio`, and with no bound"
            raise InputError(f"{name} is not a valid solution file: {reason}")
    elif solution.has_bound == bool(solution.goals):
        raise InputError(f"{name} is not a valid solution file: it must have a `bound` or `goals`")
    return solution


def _is_number(value: object) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, int) and not isinstance(value, bool) and abs(value) < 10**300


def _is_bound(value: Any) -> bool:
    return value is None or (_is_number(value) and bool(value >= 0))


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_texts(value: object) -> bool:
    return isinstance(value, list) and all(map(_is_text, value))


def _is_weights(value: object) -> bool:
    return isinstance(value, dict) and all(map(_is_number, value.values()))


def _is_figure(value: object) -> bool:
    return value is None or _is_number(value)


def _records(**keys: Callable[[Any], bool]) -> Callable[[Any], bool]:
    def fits(record: Any) -> bool:
        return isinstance(record, dict) and all(k in record and keys[k](record[k]) for k in keys)

    return lambda value: isinstance(value, list) and all(map(fits, value))


def _is_certificate(value: object) -> bool:
    discount = value.get("discount") if isinstance(value, dict) else None
    if not isinstance(discount, str) or not re.fullmatch(r"0|1|\d{1,99}/[1-9]\d{0,99}", discount):
        return False
    return Fraction(discount) <= 1


_is_caveats = _records(
    kind=lambda kind: _is_text(kind) and kind in caveats.HEADLINES, note=_is_text
)
_is_basis = _records(formula=_is_text, weight=_is_number)
_is_goals = _records(relation=_is_text, variables=_is_texts, basis=_is_basis)
_OPTIONAL_LISTS = ("notes", "history", "worst_states", "goals")
_SCHEMA: Mapping[str, tuple[str, Callable[[Any], bool]]] = {
    "domain": ("a name", _is_text),
    "discount": ("a number from 0 to 1", lambda value: _is_number(value) and 0 <= value <= 1),
    "weights": ("an object of numbers", _is_weights),
    "objective": ("a number", _is_number),
    "objective_name": ("a name", _is_text),
    "bound": ("a number that is not negative", _is_bound),
    "bound_fixed": ("a number that is not negative", lambda it: it is not None and _is_bound(it)),
    "bound_per_object": ("an object of numbers", _is_weights),
    "ratio": (
        "null, or a number of at least 1",
        lambda it: it is None or (_is_number(it) and it >= 1),
    ),
    "policy": ("the text of a policy", _is_text),
    "moves_fixed": ("a number that is not negative", lambda it: it is not None and _is_bound(it)),
    "moves_per_count": (
        "an object of numbers that are not negative",
        lambda it: _is_weights(it) and all(map(_is_bound, it.values())),
    ),
    "bound_paper": ("null, or a number that is not negative", _is_bound),
    "assumed": ("a list of names", _is_texts),
    "notes": ("a list of sentences", _is_texts),
    "caveat": ("null, or a `kind` and a `note`", lambda it: it is None or _is_caveats([it])),
    "stats": ("an object", lambda value: isinstance(value, dict)),
    "history": ("a list of rounds", _records(objective=_is_figure, violation=_is_figure)),
    "worst_states": ("a list of states", _records(gap=_is_number, state=_is_text)),
    "goals": ("a list of value functions", _is_goals),
    "source": ("the text of a domain", _is_text),
    "certificate": ("an object with the exact `discount`", _is_certificate),
}
