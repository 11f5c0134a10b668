"""Where one step sets a number to two values (see `updates`).

Two `:=` of the agent's choice, or of different draws, can always land together. Two of one draw can
only if they belong to the same choice.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from foalp_cli.logic.simplify import disjoin, simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import FALSE, And, Equal, Exists, Formula, Not, Var
from foalp_cli.model.case import where_positive
from foalp_cli.model.effects import on_numbers
from foalp_cli.model.per_object.events import Event
from foalp_cli.model.regression import Transition
from foalp_cli.model.updates import Update, normalised


class _Assignment(NamedTuple):
    update: Update
    """Its condition says that it may land."""
    event: Event | None = None
    choice: str = ""


def clashes(transition: Transition, events: Sequence[Event] = ()) -> dict[str, Formula]:
    """For each number that may have one, the condition on the state and the move."""
    found: dict[str, list[Formula]] = {}
    for one, other in combinations(_assignments(transition, events), 2):
        first, second = one.update, other.update
        if first.number == second.number and first.amount != second.amount:
            found.setdefault(first.number.relation, []).append(_together(one, other))
    return {name: it for name, cases in found.items() if (it := disjoin(cases)) != FALSE}


def _assignments(transition: Transition, events: Sequence[Event]) -> Iterator[_Assignment]:
    yield from (_Assignment(update) for update in transition.updates if update.assigns)
    for event in events:
        for choice in event.choices:
            for update in normalised((it for it in on_numbers(choice.effects) if it.assigns), {}):
                may = event.precondition, where_positive(choice.probability), update.condition
                yield _Assignment(replace(update, condition=And(may)), event, choice.name)


def _together(one: _Assignment, other: _Assignment) -> Formula:
    mine, theirs = (it.event.parameters if it.event else () for it in (one, other))
    renamed = {x: Var("&another", x.sort) for x in theirs}
    parts = [one.update.condition, substitute(other.update.condition, renamed)]
    if one.event is other.event and one.choice != other.choice:
        parts.append(Not(And(tuple(map(Equal, renamed.keys(), renamed.values())))))
    return simplify(Exists((*one.update.variables, *mine, *renamed.values()), And(tuple(parts))))
