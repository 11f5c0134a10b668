"""PDDL's numeric fluents as whole numbers.

PDDL may leave one without a value. If a problem at hand does, a relation `Has_f` says where `f` has
one. A comparison that reads no value is then neither true nor false, so no condition is met by it.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from math import ceil, floor, prod
from typing import NamedTuple

from foalp_cli.formats.ppddl.ranges import ranges_of
from foalp_cli.formats.ppddl.syntax.arithmetic import application_of
from foalp_cli.formats.ppddl.syntax.documents import Document
from foalp_cli.formats.ppddl.syntax.lists import typed_list
from foalp_cli.logic.structure import Relation
from foalp_cli.logic.syntax import FALSE, TRUE, And, Atom, Formula, Sort
from foalp_cli.logic.thresholds import at_most, compared, comparison, mirrored

HAS = "Has_"


class Number(NamedTuple):
    atom: Atom
    values: range
    is_defined: Formula


def numeric_relations(
    domain: Document,
    problems: Sequence[Document],
    names: Mapping[str, str],
    sort_of: Mapping[str, Sort],
) -> Iterator[Relation]:
    """`names` is by the functions' words, and `sort_of` by the types'."""
    ranges = ranges_of(domain, problems)
    for word, function in {it.head: it for it in domain.numbers}.items():
        sorts = tuple(sort_of[types[0]] for _, types in typed_list(function.rest))
        yield Relation(names[word], sorts, False, values=ranges[word])
        for problem in problems:
            objects = (*domain.typed(":constants"), *problem.typed(":objects"))
            sort_by_word = {name.text: sort_of.get(types[0]) for name, types in objects}
            given = {application_of(form.rest[0]) for form in problem.initial_values}
            tuples = prod(list(sort_by_word.values()).count(sort) for sort in sorts)
            if sum(head == word for head, _ in given) < tuples:
                yield Relation(HAS + names[word], sorts, False)
                break


def compare(left: Number, operator: str, right: Number | None, offset: Fraction) -> Formula:
    """left `operator` right + offset"""
    if operator == "=" and offset.denominator > 1:
        return FALSE
    whole = ceil(offset) if operator in ("<", ">=") else floor(offset)
    if right is None:
        return compared(left.atom, left.values, operator, whole)
    strict = {("<=", -1): "<", ("<", 1): "<=", (">=", 1): ">", (">", -1): ">="}
    if plain := operator if whole == 0 else strict.get((operator, whole)):
        return comparison(left.atom, left.values, plain, right.atom, right.values)
    if operator == "=":
        return And(tuple(compare(left, it, right, offset) for it in ("<=", ">=")))
    if operator in (">", ">="):
        return compare(right, mirrored(operator), left, -offset)
    return at_most(left.atom, left.values, right.atom, right.values, whole - (operator == "<"))


def compare_constants(difference: Fraction, operator: str) -> Formula:
    holds = (
        "<" in operator if difference < 0 else ">" in operator if difference else "=" in operator
    )
    return TRUE if holds else FALSE
