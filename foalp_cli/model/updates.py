"""Effects on whole numbers, and the successor state axioms of their thresholds.

    n(z) afterwards  =  clip(start + Σ amount, over the `+=` that land on n(z))

where `start` is what a `:=` sets, or else n(z) before. Two different `:=` are a *clash*, which is a
fault of the model. If Tᵢ is the total after i amounts, and the next one is d under the condition c,

    Tᵢ₊₁ ≥ k   ≡   Tᵢ ≥ k ∨ (c ∧ Tᵢ ≥ k − d)         if d > 0
                   Tᵢ ≥ k − d ∨ (¬c ∧ Tᵢ ≥ k)        if d < 0
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple, Protocol, TypeVar

from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Binding, Fact, Structure
from foalp_cli.logic.substitution import substitute, substitute_terms
from foalp_cli.logic.syntax import (
    FALSE,
    TRUE,
    And,
    Atom,
    Equal,
    Exists,
    Formula,
    Not,
    Or,
    Term,
    Var,
)
from foalp_cli.logic.thresholds import at_least, rows_between, value_in
from foalp_cli.system.errors import InputError

Node = TypeVar("Node")

MOST_REGRESSED = 10  # updates of one number: each may double the formula


@dataclass(frozen=True)
class Update:
    """For all `variables` that meet the condition, add the amount to a number, or assign it."""

    number: Atom
    values: range
    amount: int
    assigns: bool = False
    variables: tuple[Var, ...] = ()
    condition: Formula = TRUE
    repeat: int = 0
    """It tells equal updates apart in a set, since each of them counts."""

    @property
    def atoms(self) -> tuple[Atom, ...]:
        return (self.number,)

    @property
    def counted(self) -> tuple[Var, ...]:
        """The variables for whose every object the amount is added again."""
        return () if self.assigns else tuple(x for x in self.variables if x not in self.number.args)

    @property
    def total(self) -> "Total":
        return Total(frozenset([self.amount])) if self.assigns else Total(shift=self.amount)

    def substituted(self, terms: Mapping[Var, Term]) -> "Update":
        """In its number and its condition, with no care for capture by its own variables."""
        number = Atom(self.number.relation, substitute_terms(self.number.args, terms))
        return replace(self, number=number, condition=substitute(self.condition, terms))

    def normalised(self, parameters: Mapping[Var, Var]) -> "Update":
        """On n(z). Its variables are z and then the counted ones, under names that no user has."""
        z = tuple(Var(f"&{at}", term.sort) for at, term in enumerate(self.number.args))
        counted = {x: Var(f"&counted{at}", x.sort) for at, x in enumerate(self.counted)}
        hidden = tuple(x for x in self.variables if x not in counted)
        cause = Exists(hidden, And((self.condition, *map(Equal, z, self.number.args))))
        return replace(
            self,
            number=Atom(self.number.relation, z),
            variables=(*z, *counted.values()),
            condition=simplify(substitute(cause, {**parameters, **counted})),
        )


def normalised(updates: Iterable[Update], parameters: Mapping[Var, Var]) -> list[Update]:
    """Without those that do nothing, and with no two equal."""
    found: list[Update] = []
    for update in (replace(it.normalised(parameters), repeat=0) for it in updates):
        while update in found:
            update = replace(update, repeat=update.repeat + 1)
        if update.condition != FALSE and (update.assigns or update.amount):
            found.append(update)
    return found


class Total(NamedTuple):
    """What some updates do to one number."""

    assigned: frozenset[int] = frozenset()
    shift: int = 0

    def plus(self, other: "Total") -> "Total":
        return Total(self.assigned | other.assigned, self.shift + other.shift)

    def applied(self, value: int, values: range) -> int:
        return min(max(max(self.assigned, default=value) + self.shift, values[0]), values[-1])


def updated(state: Structure, updates: Iterable[Update], binding: Binding) -> dict[Fact, bool]:
    """The thresholds that the updates change in a state, each with its new truth."""
    totals: dict[tuple[Fact, range], Total] = {}
    for update in updates:
        for inner in state.bindings(update.variables, binding):
            if state.holds(update.condition, inner):
                objects = tuple(state.denotation(term, inner) for term in update.number.args)
                key = (update.number.relation, objects), update.values
                totals[key] = totals.get(key, Total()).plus(update.total)
    truths: dict[Fact, bool] = {}
    for ((name, objects), values), total in totals.items():
        old = value_in({row for its, row in state.facts if its == name}, objects, values)
        new = total.applied(old, values)
        truths |= {(name, row): new > old for row in rows_between(objects, *sorted((old, new)))}
    return truths


class Connectives(Protocol[Node]):
    """Of formulas, or of the nodes of a circuit."""

    def conjoin(self, nodes: Iterable[Node]) -> Node: ...

    def disjoin(self, nodes: Iterable[Node]) -> Node: ...

    def negate(self, node: Node) -> Node: ...


def thresholds_after(
    levels: Sequence[int],
    before: Callable[[int], Node],
    causes: Sequence[tuple[Update, Node]],
    logic: Connectives[Node],
) -> list[Node]:
    """For one number, from its thresholds now, and the condition under which each update lands."""
    true, false, values = logic.conjoin(()), logic.disjoin(()), causes[0][0].values
    assigned = [(it.amount, when) for it, when in causes if it.assigns]
    shifts = [(it.amount, when) for it, when in causes if not it.assigns]
    starts = [values[0], values[-1], *(amount for amount, _ in assigned)]
    spans = [(min(starts), max(starts))]
    for amount, _ in shifts:
        spans.append((spans[-1][0] + min(amount, 0), spans[-1][1] + max(amount, 0)))
    wanted = [set(levels)]
    for (amount, _), (low, high) in zip(shifts[::-1], spans[-2::-1], strict=True):
        wanted.append({j for k in wanted[-1] for j in (k, k - amount) if low < j <= high})

    def at_the_start(k: int) -> Node:
        old = true if k <= values[0] else before(k) if k <= values[-1] else false
        kept = logic.conjoin([old, *(logic.negate(when) for to, when in assigned if to < k)])
        return logic.disjoin([kept, *(when for to, when in assigned if to >= k)])

    known = {k: at_the_start(k) for k in sorted(wanted.pop())}
    for (amount, when), (low, _) in zip(shifts, spans, strict=False):
        earlier, known = known, {}
        for k in sorted(wanted.pop()):
            stays, moves = (true if j <= low else earlier.get(j, false) for j in (k, k - amount))
            if when == true:
                known[k] = moves
            elif amount > 0:
                known[k] = logic.disjoin([stays, logic.conjoin([when, moves])])
            else:
                known[k] = logic.disjoin([moves, logic.conjoin([logic.negate(when), stays])])
    return [known[k] for k in levels]


def clash(causes: Iterable[tuple[Update, Node]], logic: Connectives[Node]) -> Node:
    """That two different `:=` land on the one number."""
    by_amount: dict[int, list[Node]] = {}
    for update, when in causes:
        if update.assigns:
            by_amount.setdefault(update.amount, []).append(when)
    pairs = combinations(map(logic.disjoin, by_amount.values()), 2)
    return logic.disjoin(map(logic.conjoin, pairs))


class NoRegressionError(InputError):
    def __str__(self) -> str:
        return (
            f"{self.args[0]}, so foalp has no formula for its value after a step; "
            "`foalp plan` and `foalp exact` need none"
        )


def regressed(number: Atom, level: int, updates: Sequence[Update]) -> Formula:
    """Regr of a threshold, through the normalised updates of its number."""
    name, values = number.relation, updates[0].values
    if any(it.counted for it in updates):
        raise NoRegressionError(f"`{name}` may change once for each of any number of objects")
    if sum(not it.assigns for it in updates) > MOST_REGRESSED:
        raise NoRegressionError(f"`{name}` is past the limit of {MOST_REGRESSED} updates at once")
    terms = dict(zip(updates[0].variables, number.args, strict=True))
    causes = [(it, substitute(it.condition, terms)) for it in updates]
    return thresholds_after([level], lambda k: at_least(number, k, values), causes, _Formulas())[0]


class _Formulas:
    def conjoin(self, nodes: Iterable[Formula]) -> Formula:
        return And(tuple(nodes))

    def disjoin(self, nodes: Iterable[Formula]) -> Formula:
        return Or(tuple(nodes))

    def negate(self, node: Formula) -> Formula:
        return Not(node)
